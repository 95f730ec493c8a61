"""The vertices that a user lists, in a file or after a flag, as the database spells them."""

import csv
import os
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import pyarrow as pa

import cbfs
from cbfs.ingest import read_pairs, read_vertices


def id_type(db: cbfs.Database) -> pa.DataType:
    return pa.int64() if db.info()["id_type"] == "integer" else pa.string()


def known_to(db: cbfs.Database) -> dict[str, Any]:
    """What a reader needs, so that it finds the columns and spells the ids as the build did."""
    return {"plan": db._snapshot.plan, "is_vertex": db.__contains__}


def as_ids(column: Any, kind: pa.DataType) -> Any:
    """An integer may be a name, and `12.0` may be 12."""
    if isinstance(column, np.ndarray):
        return column if kind == pa.int64() else pa.array(column).cast(kind)
    import pyarrow.compute as pc

    return pc.replace_substring_regex(column, r"^(-?[0-9]+)\.0+$", r"\1") if kind == pa.int64() else column


def unknown_vertex(db: cbfs.Database, name: str, line: int, vertex: Any, remedy: str) -> cbfs.InputError:
    origin = "standard input" if name == "-" else name
    vertex = plain(vertex)
    remedy = db._snapshot.plan.hint(vertex) or remedy
    return cbfs.InputError(f"{origin}, line {line}: unknown vertex {vertex!r}; {remedy}")


def plain(vertex: Any) -> int | str:
    """An element of a reader's column of ids."""
    return vertex.as_py() if isinstance(vertex, pa.Scalar) else int(vertex)


def vertices_in(db: cbfs.Database, name: str, reading: dict[str, Any]) -> pa.Array:
    """The vertices of a file, in its order."""
    batches = read_vertices(name, **known_to(db), **reading)
    parts = [_known(db, name, batch, batch.ids) for batch in batches]
    return pa.concat_arrays(parts) if parts else pa.array([], id_type(db))


def listed_in(db: cbfs.Database, names: Iterable[str], reading: dict[str, Any]) -> list[Any]:
    """The ids in some files, whether or not the graph has them."""
    batches = (batch for name in names for batch in read_vertices(name, **known_to(db), **reading))
    return [vertex for batch in batches for vertex in batch.ids.tolist()]


def with_lists_read(db: cbfs.Database, narrowing: dict[str, Any]) -> dict[str, Any]:
    """The library's keywords. Each value of --avoid and --avoid-edges is a list, or names a file."""
    readers = {"avoid": _vertices, "avoid_edges": _edges}
    return narrowing | {
        keyword: [item for value in narrowing[keyword] for item in read(db, value)]
        for keyword, read in readers.items()
        if keyword in narrowing
    }


def _vertices(db: cbfs.Database, value: str) -> Iterator[Any]:
    is_file = value not in db and os.path.exists(value)
    yield from vertices_in(db, value, {}).to_pylist() if is_file else _listed(db, "--avoid", value)


def _edges(db: cbfs.Database, value: str) -> Iterator[tuple[Any, Any]]:
    if os.path.exists(value):
        for batch in read_pairs(value, **known_to(db)):
            ends = (_known(db, value, batch, ids).to_pylist() for ids in (batch.sources, batch.targets))
            yield from zip(*ends, strict=True)
    elif len(listed := _listed(db, "--avoid-edges", value)) % 2:
        raise cbfs.InputError("--avoid-edges takes the two ends of each edge, as in C,D or C,D,E,F")
    else:
        yield from zip(listed[::2], listed[1::2], strict=True)


def _listed(db: cbfs.Database, flag: str, value: str) -> list[Any]:
    names = next(csv.reader([value], skipinitialspace=True), [])
    for name in names:
        if name not in db:
            hint = (
                f"write '\"{value}\"' to keep its commas" if value in db else "list vertices, or name a file"
            )
            raise cbfs.InputError(f"{flag}: unknown vertex {name!r}; {db._snapshot.plan.hint(name) or hint}")
    return [int(name.partition(".")[0]) for name in names] if id_type(db) == pa.int64() else names


def _known(db: cbfs.Database, name: str, batch: Any, ids: Any) -> pa.Array:
    if len(unknown := np.flatnonzero(~db.contains(ids))):
        row = int(unknown[0])
        raise unknown_vertex(db, name, batch.line(row), ids[row], "correct it, or remove that line")
    return pa.array(as_ids(ids, kind := id_type(db))).cast(kind)

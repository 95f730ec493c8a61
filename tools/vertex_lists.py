"""The vertices that a user lists, in a file or after a flag, as the database spells them."""

import csv
import os
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import pyarrow as pa

import cbfs
from cbfs.ingest import read_pairs, read_vertices
from cbfs.repl.parts import Tests, confined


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
    remedy = why_unknown(db, vertex) or remedy
    return cbfs.InputError(f"{origin}, line {line}: unknown vertex {vertex!r}; {remedy}")


def why_unknown(db: cbfs.Database, vertex: int | str) -> str | None:
    """`db` is the whole database, of which a part may lack the vertex."""
    if vertex in db:
        return "a vertex that fails --where-vertex counts as unknown"
    return db._snapshot.plan.hint(vertex)


def plain(vertex: Any) -> int | str:
    """An element of a reader's column of ids."""
    return vertex.as_py() if isinstance(vertex, pa.Scalar) else int(vertex)


def vertices_in(
    db: cbfs.Database, name: str, reading: dict[str, Any], part: cbfs.Database | None = None
) -> pa.Array:
    """The vertices of a file, in its order. All must be in `part`, if there is one."""
    batches = read_vertices(name, **known_to(db), **reading)
    parts = [known(db, name, batch, batch.ids, part) for batch in batches]
    return pa.concat_arrays(parts) if parts else pa.array([], id_type(db))


def listed_in(db: cbfs.Database, names: Iterable[str], reading: dict[str, Any]) -> list[Any]:
    """The ids in some files, whether or not the graph has them."""
    batches = (batch for name in names for batch in read_vertices(name, **known_to(db), **reading))
    return [vertex for batch in batches for vertex in batch.ids.tolist()]


def with_lists_read(db: cbfs.Database, keywords: dict[str, Any]) -> dict[str, Any]:
    """The library's keywords. Each value of a flag such as --avoid is a list, or names a file."""
    readers = {"avoid": _vertices, "sources": _vertices, "targets": _vertices, "avoid_edges": _edges}
    return keywords | {
        keyword: [
            item for value in keywords[keyword] for item in read(db, "--" + keyword.replace("_", "-"), value)
        ]
        for keyword, read in readers.items()
        if keyword in keywords
    }


def narrowed(db: cbfs.Database, narrowing: dict[str, Any]) -> tuple[cbfs.Database, dict[str, Any]]:
    """The part that passes the tests among some flags, and the others as its keywords."""
    keywords = with_lists_read(db, narrowing)
    tests = Tests().with_those_in(keywords)
    part = tests.part_of(db)
    return part, confined(part, keywords) if tests.where_vertex else keywords


def _vertices(db: cbfs.Database, flag: str, value: str) -> Iterator[Any]:
    is_file = value not in db and os.path.exists(value)
    yield from vertices_in(db, value, {}).to_pylist() if is_file else _listed(db, flag, value)


def _edges(db: cbfs.Database, flag: str, value: str) -> Iterator[tuple[Any, Any]]:
    if os.path.exists(value):
        for batch in read_pairs(value, **known_to(db)):
            ends = (known(db, value, batch, ids).to_pylist() for ids in (batch.sources, batch.targets))
            yield from zip(*ends, strict=True)
    elif len(listed := _listed(db, flag, value)) % 2:
        raise cbfs.InputError(f"{flag} takes the two ends of each edge, as in C,D or C,D,E,F")
    else:
        yield from zip(listed[::2], listed[1::2], strict=True)


def _listed(db: cbfs.Database, flag: str, value: str) -> list[Any]:
    names = next(csv.reader([value], skipinitialspace=True), [])
    for name in names:
        if name not in db:
            hint = (
                f"write '\"{value}\"' to keep its commas" if value in db else "list vertices, or name a file"
            )
            raise cbfs.InputError(f"{flag}: unknown vertex {name!r}; {why_unknown(db, name) or hint}")
    return [int(name.partition(".")[0]) for name in names] if id_type(db) == pa.int64() else names


def known(db: cbfs.Database, name: str, batch: Any, ids: Any, part: cbfs.Database | None = None) -> pa.Array:
    if len(unknown := np.flatnonzero(~(db if part is None else part).contains(ids))):
        row = int(unknown[0])
        raise unknown_vertex(db, name, batch.line(row), ids[row], "correct it, or remove that line")
    return pa.array(as_ids(ids, kind := id_type(db))).cast(kind)

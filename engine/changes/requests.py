"""What a user wants changed, read from whatever form it has. It is still in the user's ids."""

import unicodedata
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from cbfs.storage.errors import InputError, Option
from cbfs.storage.manifest import Marker

from ..graph import batches
from ..graph.edges import MAX_ID_BYTES, Names
from ..graph.ids import INT64, Vertex, decoded
from ..ingest import ReaderOptions, read_graph, read_vertex_data
from ..queries.snapshot import Snapshot

_FEW = 32  # pairs; plain Python is quicker for these than the readers and NumPy are


class Edges(NamedTuple):
    """Ids, and the places of each edge's ends among them. A few are lists, and many are arrays."""

    ids: Any
    sources: Any
    targets: Any
    data: Any = None  # an Arrow table of the kept columns that came with them

    def ends_at(self, row: int) -> list[Vertex]:
        ends = self.ids[self.sources[row]], self.ids[self.targets[row]]
        return [end.item() if isinstance(end, np.generic) else end for end in ends]


NO_EDGES = Edges([], [], [])


class Request(NamedTuple):
    add: Edges = NO_EDGES
    remove: Edges = NO_EDGES
    add_vertices: Sequence[Vertex] = ()
    remove_vertices: Sequence[Vertex] = ()
    vertex_data: tuple[list[Any], Any] | None = None  # ids, and a table
    marker: Marker = None


def read_edges(source: Any, snapshot: Snapshot, reader_options: ReaderOptions) -> Edges:
    if source is None:
        return NO_EDGES
    if not reader_options and snapshot.plan.is_plain and (ids := _plain_ids(source)) is not None:
        return Edges(ids, range(0, len(ids), 2), range(1, len(ids), 2))
    edges = read_graph(
        source,
        directed=bool(snapshot.graph.directed),
        plan=snapshot.plan,
        types=snapshot.edge_rows and snapshot.edge_rows.schema,
        id_type=snapshot.ids.type,
        is_vertex=snapshot.ids.has,
        **reader_options,
    )
    everyone = np.arange(len(edges.ids), dtype=np.uint32)
    read = decoded(edges.ids, everyone) if isinstance(edges.ids, Names) else edges.ids
    return Edges(read, edges.sources, edges.targets, edges.edge_data)


def read_vertices(batch: Any, snapshot: Snapshot) -> list[Vertex]:
    if batch is None:
        return []
    column = batches.as_column(batch)
    values = column if isinstance(column, list) else column.tolist()
    vertices = [_checked_id(value, position) for position, value in enumerate(values)]
    for vertex in vertices if snapshot.plan.all_prefixes else ():
        if str(vertex).isdecimal() and not snapshot.ids.has(vertex) and (hint := snapshot.plan.hint(vertex)):
            raise InputError(f"cannot tell which vertex {vertex!r} is: {hint}")
    return vertices


def read_values(table: Any, snapshot: Snapshot) -> tuple[list[Any], Any]:
    if snapshot.vertex_rows is None:
        raise InputError(
            f"the database keeps no column of its vertices; build it again with {Option.NODE_COLUMNS}"
        )
    return read_vertex_data(table, snapshot.plan, snapshot.vertex_rows.schema, snapshot.ids.has)


def _checked_id(value: Any, position: int) -> Vertex:
    if isinstance(value, str):
        name = unicodedata.normalize("NFC", value)
        if (
            name.strip()
            and len(encoded := name.encode(errors="replace")) <= MAX_ID_BYTES
            and encoded.decode() == name
        ):
            return name
    elif (number := batches.as_integer(value)) is not None:
        return number
    raise InputError(
        f"a vertex is an integer, or a name of 1 to {MAX_ID_BYTES:,} bytes, "
        f"not {value!r:.80} (at position {position})"
    )


def _plain_ids(source: Any) -> list[Vertex] | None:
    """The ends of a few pairs that leave nothing to interpret: all integers, or all ordinary names."""
    if (
        type(source) is np.ndarray
        and source.dtype.kind == "i"
        and source.shape[1:] == (2,)
        and len(source) <= _FEW
    ):
        return source.ravel().tolist()
    if type(source) not in (list, tuple) or len(source) > _FEW:
        return None
    ids: list[Any] = []
    for pair in source:
        if type(pair) not in (tuple, list, np.ndarray) or getattr(pair, "ndim", 1) != 1 or len(pair) != 2:
            return None
        ids += [int(end) if isinstance(end, np.integer) else end for end in pair]
    if all(type(end) is int and end in INT64 for end in ids) or all(map(_is_plain_name, ids)):
        return ids
    return None


def _is_plain_name(name: Any) -> bool:
    return (
        type(name) is str
        and 0 < 4 * len(name) <= MAX_ID_BYTES
        and name.isprintable()
        and name == name.strip()
        and unicodedata.is_normalized("NFC", name)
    )

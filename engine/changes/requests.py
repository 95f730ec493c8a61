"""What a user wants changed, read from whatever form it has. It is still in the user's ids."""

import unicodedata
from typing import Any, NamedTuple

import numpy as np

from cbfs.storage.errors import DatabaseError, InputError, Option
from cbfs.storage.manifest import Manifest, Marker

from .. import ingest
from ..graph import batches
from ..graph.edges import MAX_ID_BYTES, Names
from ..graph.ids import INT64, Vertex, decoded
from ..ingest import ReaderOptions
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
    add: Edges
    remove: Edges
    add_vertices: list[Vertex]
    remove_vertices: list[Vertex]
    vertex_data: tuple[list[Any], Any] | None  # ids, and a table
    marker: Marker
    read_for: Manifest

    def check_fits(self, manifest: Manifest) -> None:
        """The database may have been built again since this was read."""
        is_rebuilt = manifest["lineage"]["origin"] != self.read_for["lineage"]["origin"]
        if is_rebuilt and _shape(manifest) != _shape(self.read_for):
            raise DatabaseError(
                "the database was built again, with other columns, meanwhile; repeat the call"
            )


class Given(NamedTuple):
    """The arguments of a call, as they came."""

    add: Any = None
    remove: Any = None
    add_vertices: Any = None
    remove_vertices: Any = None
    marker: Marker = None
    reader_options: ReaderOptions = {}  # noqa: RUF012
    vertex_data: Any = None

    def is_brief(self) -> bool:
        """Whether it is a few pairs, which take no time to read."""
        return self.add_vertices is self.remove_vertices is self.vertex_data is None and all(
            edges is None or _plain_ids(edges) is not None for edges in (self.add, self.remove)
        )

    def read(self, snapshot: Snapshot) -> Request:
        rows = self.remove if type(self.remove) in (list, tuple) else ()
        if len({len(row) == 2 for row in rows if type(row) is tuple}) > 1:
            raise InputError(
                "some removals give only ends, which takes all their rows, and some values; make two calls"
            )
        return Request(
            _edges(self.add, snapshot, self.reader_options),
            _edges(self.remove, snapshot, self.reader_options),
            _vertices(self.add_vertices, snapshot),
            _vertices(self.remove_vertices, snapshot),
            None if self.vertex_data is None else _values(self.vertex_data, snapshot),
            self.marker,
            snapshot.stored.manifest,
        )


def _shape(manifest: Manifest) -> tuple[Any, ...]:
    return manifest["source"].get("plan"), manifest["edge_columns"], manifest["vertex_columns"]


def _as_kept(table: Any, kept: Any, ends: dict[str, str]) -> Any:
    """One of our own tables with its kept columns under their names again, where ours had displaced them."""
    names = getattr(table, "column_names", None) or list(getattr(table, "columns", ()))
    if kept is None or not any(f"{name}_" in names and name in kept.schema.names for name in ends):
        return table
    import pyarrow as pa

    table = pa.table(table)
    new_names = ends | {f"{name}_": name for name in ends if name in kept.schema.names}
    return table.rename_columns([new_names.get(name, name) for name in table.column_names])


def _edges(source: Any, snapshot: Snapshot, reader_options: ReaderOptions) -> Edges:
    if source is None:
        return NO_EDGES
    if not reader_options and snapshot.plan.is_plain and (ids := _plain_ids(source)) is not None:
        return Edges(ids, range(0, len(ids), 2), range(1, len(ids), 2))
    edges = ingest.read_graph(
        _as_kept(source, snapshot.edge_rows, {"source": "from", "target": "to"}),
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


def _vertices(batch: Any, snapshot: Snapshot) -> list[Vertex]:
    if batch is None:
        return []
    column = batches.as_column(batch)
    values = column if isinstance(column, list) else column.tolist()
    vertices = [_checked_id(value, position) for position, value in enumerate(values)]
    for vertex in vertices if snapshot.plan.all_prefixes else ():
        if str(vertex).isdecimal() and not snapshot.ids.has(vertex) and (hint := snapshot.plan.hint(vertex)):
            raise InputError(f"cannot tell which vertex {vertex!r} is: {hint}")
    return vertices


def _values(table: Any, snapshot: Snapshot) -> tuple[list[Any], Any]:
    if snapshot.vertex_rows is None:
        raise InputError(
            f"the database keeps no column of its vertices; build it again with {Option.NODE_COLUMNS}"
        )
    table = _as_kept(table, snapshot.vertex_rows, {"vertex": "id"})
    return ingest.read_vertex_data(table, snapshot.plan, snapshot.vertex_rows.schema, snapshot.ids.has)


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
    if type(source) is np.ndarray and source.dtype.kind == "i" and source.shape[1:] == (2,):
        return source.ravel().tolist() if len(source) <= _FEW else None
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

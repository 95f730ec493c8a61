"""The vertices and edges, their kept columns, and parts of the graph."""

from pathlib import Path
from typing import TYPE_CHECKING, Any, Self, Unpack

import numpy as np
from numpy.typing import NDArray

from cbfs.storage.errors import InputError

from ..changes.follower import Fixed
from ..graph import batches
from ..graph.ids import Vertex
from ..kernels.ids import EMPTY
from ..measures import distribution
from ..queries import neighbourhoods, subgraphs
from ..queries.narrowing import NOTHING, Avoidance, Edges, ForPaths, Vertices, narrowed
from ..runtime import memory
from ..runtime.limits import check_count, check_flag
from ..runtime.threads import Team
from ..runtime.workspace import Workspace
from .handle import Handle, PathLike

if TYPE_CHECKING:
    import pyarrow as pa


class Contents(Handle):
    @property
    def vertices(self) -> NDArray[Any]:
        """All ids, ascending, in a read-only array.

        >>> import cbfs
        >>> cbfs.build([(7, 2)]).vertices.tolist()
        [2, 7]
        """
        snapshot = self._snapshot
        vertices = snapshot.derived("vertices", lambda: snapshot.ids.array(snapshot.ids.ascending))
        vertices.flags.writeable = False
        return vertices

    def edges(self, vertices: Vertices | None = None) -> NDArray[Any]:
        """Every edge once, or those among some vertices, as ascending rows of two ids.

        >>> import cbfs
        >>> cbfs.build([(2, 1), (2, 3), (3, 4)]).edges([1, 2, 3]).tolist()
        [[1, 2], [2, 3]]
        """
        return neighbourhoods.edges(self._ask(), vertices)

    def contains(self, vertices: Vertices) -> NDArray[np.bool_]:
        """For each of a batch, whether the graph has it.

        >>> import cbfs
        >>> cbfs.build([(1, 2)]).contains([2, 3]).tolist()
        [True, False]
        """
        snapshot = self._snapshot
        return snapshot.ids.lookup_all(batches.as_column(vertices), Team(self._threads)) != EMPTY

    def find(self, prefix: str, limit: int = 20, *, anywhere: bool = False) -> list[Vertex]:
        """The first ids that start with the prefix, ascending. Integers count as they are written.

        With `anywhere`, the names that hold it in any case and at any place follow.

        >>> import cbfs
        >>> cbfs.build([("Paris", "Parma"), ("Parma", "Rome")]).find("Par")
        ['Paris', 'Parma']
        """
        snapshot = self._snapshot
        ids, limit = snapshot.ids.whole, check_count("limit", limit)
        if check_flag("anywhere", anywhere):
            from ..graph.name_search import containing

            return ids.array(containing(ids, str(prefix), limit, Team(self._threads))).tolist()
        return ids.array(ids.starting_with(str(prefix), limit)).tolist()

    def sample(self, count: int, seed: int | None = None) -> NDArray[Any]:
        """Random ids, with repeats.

        >>> import cbfs
        >>> set(cbfs.build([(1, 2)]).sample(100, seed=0).tolist())
        {1, 2}
        """
        snapshot = self._snapshot
        ids, count = snapshot.ids, check_count("count", count)
        _, seed = distribution.checked_sampling(None, seed)
        if count and not len(ids.ascending):
            raise InputError("the graph has no vertices to sample")
        memory.require(24 * count, f"a sample of {count} vertices", "ask for fewer")
        return ids.array(np.random.default_rng(seed).choice(ids.ascending, count))

    def vertex_ids(self, values: Any, column: str | int) -> list[Vertex]:
        """The vertices that some values of an input column became. Two kinds of vertex get prefixes.

        >>> import cbfs, pyarrow as pa
        >>> db = cbfs.build(pa.table({"user": [1, 2], "film": [2, 3]}), bipartite=True)
        >>> db.vertex_ids([3], "film")
        ['R3']
        """
        snapshot, given = self._snapshot, batches.as_column(values)
        vertices = snapshot.plan.vertex_ids(given, column)
        return [own if (own := snapshot.ids.spelled(vertex)) is not None else vertex for vertex in vertices]

    def edge_table(self, edges: Edges | None = None) -> "pa.Table":
        """The rows of all edges or of some pairs, as an Arrow table: `source`, `target` and the kept columns.

        >>> import cbfs, pyarrow as pa
        >>> rows = pa.table({"source": [1, 1], "target": [2, 2], "by": ["bus", "rail"]})
        >>> cbfs.build(rows, edge_columns="all").edge_table([(1, 2)])["by"].to_pylist()
        ['bus', 'rail']
        """
        from ..queries.tables import edge_table

        return edge_table(self._ask(), edges)

    def vertex_table(self, vertices: Vertices | None = None) -> "pa.Table":
        """A row for each vertex, as an Arrow table: `vertex` and the kept columns.

        >>> import cbfs, pyarrow as pa
        >>> nodes = pa.table({"id": [1, 2], "age": [30, 41]})
        >>> cbfs.build([(1, 2)], nodes=nodes, node_columns="all").vertex_table([2]).to_pylist()
        [{'vertex': 2, 'age': 41}]
        """
        from ..queries.tables import vertex_table

        return vertex_table(self._ask(), vertices)

    @narrowed
    def path_edges(self, u: Vertex, v: Vertex, **narrowing: Unpack[ForPaths]) -> "pa.Table | None":
        """The rows along `path`, or None. `step` counts from 1; a row is `backwards` if it points towards u.

        >>> import cbfs, pyarrow as pa
        >>> rows = pa.table({"source": ["Ann"], "target": ["Bob"], "is": ["parent"]})
        >>> cbfs.build(rows, edge_columns="all").path_edges("Bob", "Ann").to_pylist()
        [{'step': 1, 'source': 'Ann', 'target': 'Bob', 'is': 'parent', 'backwards': True}]
        """
        from ..queries.tables import path_edges

        return path_edges(self._ask(ForPaths, narrowing), u, v)

    def subgraph(
        self,
        vertices: Vertices | None = None,
        where: Any = None,
        where_vertex: Any = None,
        avoid: Vertices = NOTHING,
        avoid_edges: Edges = NOTHING,
        path: PathLike | None = None,
        *,
        overwrite: bool = False,
        **index_options: Any,
    ) -> Self:
        """A part of the graph as it is now, as a read-only database. With a `path` it is saved too.

        `where` keeps the rows that pass, and the edges that have one; the other arguments remove vertices or
        edges. A condition is a dict from column to values, or a `pyarrow.compute` expression. The part has no
        index unless `index_options`, which are those of `reindex`, ask for one.

        >>> import cbfs, pyarrow as pa
        >>> rows = pa.table({"source": [1, 2, 1], "target": [2, 3, 3], "by": ["bus", "bus", "air"]})
        >>> cbfs.build(rows, edge_columns="all").subgraph(where={"by": "bus"}).path(1, 3)
        [1, 2, 3]
        """
        narrowing = {} if avoid is avoid_edges is NOTHING else {"avoid": avoid, "avoid_edges": avoid_edges}
        part = subgraphs.subgraph(self._ask(Avoidance, narrowing), vertices, where, where_vertex)
        origin = self._origin or self._file
        if path is not None or index_options:
            from ..builder.parts import indexed

            target, overwrite = None if path is None else Path(path), check_flag("overwrite", overwrite)
            part = indexed(part, origin, target, overwrite, self._threads, index_options)
        database = object.__new__(type(self))
        vars(database).update(vars(self), _follower=Fixed(part), _file=part.stored.path, _origin=origin)
        return database

    def export(
        self, path: PathLike, *, format: str | None = None, raw: bool = False, overwrite: bool = False
    ) -> None:
        """Write the graph and its edges' kept columns as CSV, Parquet or Matrix Market.

        The suffix decides, unless `format` says.
        `raw` leaves unguarded the names that a spreadsheet would run as formulas.

        >>> import cbfs
        >>> cbfs.build([(1, 2), (2, 3)]).export("exported.csv")
        >>> cbfs.build("exported.csv").distance(1, 3)
        2
        """
        from ..builder.sources import edges_of
        from ..export.edge_list import export_graph

        export_graph(
            edges_of(self._snapshot, Workspace()),
            path,
            format=format,
            raw=check_flag("raw", raw),
            overwrite=check_flag("overwrite", overwrite),
        )

"""`Database`: the public face of an open database. It checks arguments and translates ids."""

import math
import os
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, NoReturn, Self

import numpy as np
from numpy.typing import NDArray

from cbfs.storage import reader
from cbfs.storage.errors import DatabaseError, InputError

from .export import summary
from .graph import batches
from .graph.csr import Numbers, as_edges
from .graph.ids import Vertex
from .kernels.graph import Graph
from .kernels.ids import EMPTY, UNKNOWN
from .kernels.search import UNCAPPED
from .queries import explanation, info, matrix, verification
from .queries.cluster_bfs import ClusterDistances
from .queries.contents import Contents
from .queries.pairs import PairQueries
from .queries.paths import PathGraph
from .runtime import memory
from .runtime.limits import check_count, check_flag, check_integer, check_not_rounded
from .runtime.threads import Team, thread_count

Distance = int | float  # an int, or math.inf
Batch = Vertex | Iterable[Vertex]
PathLike = str | os.PathLike[str]
_ARCS_PER_PAIR_QUERY = 100  # how far a plain search gets in the time of one


def open(path: PathLike, *, threads: int | None = None, verify: bool | None = None) -> "Database":
    """Open a database. Its files are mapped, not loaded.

    `threads` is the most that one query uses; by default, all cores. `verify` says whether to check
    every checksum first; by default, only a database under 256 MB is checked.

    >>> import cbfs
    >>> cbfs.build([(1, 2), (2, 3)], "opened.h5").close()
    >>> with cbfs.open("opened.h5") as db:
    ...     db.distance(1, 3)
    2
    """
    threads = thread_count(threads)
    return Database(reader.read(Path(path), verify), threads, verify)


def _reopen(path: Path, build_id: str, verify: bool | None) -> "Database":
    database = open(path, verify=verify)
    if database._contents.stored.build_id != build_id:
        raise DatabaseError(f"{path} now holds another build than the one that was pickled; open it again")
    return database


class _Closed:
    def __getattr__(self, name: str) -> NoReturn:
        raise DatabaseError("the database is closed")


class Database:
    """A graph and its indexes, from `cbfs.build` or `cbfs.open`. Any number of threads may share one.

    Vertices are your own ids. Where there is no path, the distance is `inf`. A batch is a list,
    a NumPy array, or a pandas, Polars or Arrow column.

    >>> import cbfs
    >>> db = cbfs.build([("a", "b"), ("b", "c"), ("x", "y")])
    >>> len(db), "a" in db, db.distance("a", "x")
    (5, True, inf)
    """

    __networkx_backend__ = "cbfs"  # so NetworkX's functions take a database for a graph

    def __init__(self, stored: reader.Stored, threads: int, verify: bool | None = None) -> None:
        self._contents = Contents(stored)
        self._file, self._threads, self._verify = stored.path, threads, verify
        self._vertices: NDArray[Any] | None = None

    def distance(self, u: Vertex, v: Vertex) -> Distance:
        """The exact number of hops from u to v.

        >>> import cbfs
        >>> cbfs.build([(1, 2), (2, 3)]).distance(1, 3)
        2
        """
        return self._contents.exact.one(u, v, UNCAPPED)

    def distances(self, us: Batch, vs: Batch) -> NDArray[np.float32]:
        """The exact distance of each pair, in order. Either side may be one vertex.

        >>> import cbfs
        >>> cbfs.build([(1, 2), (2, 3)]).distances(1, [1, 2, 3]).tolist()
        [0.0, 1.0, 2.0]
        """
        contents = self._contents
        return self._pairs(contents, contents.exact, us, vs, UNCAPPED)

    def estimate(self, u: Vertex, v: Vertex, search: int = 0) -> Distance:
        """A distance from the landmarks: never too small, and `inf` only when there is no path.

        `search` adds a bidirectional search of that many vertices a side, which can only improve it.

        >>> import cbfs
        >>> cbfs.build([(1, 2), (2, 3)]).estimate(1, 3)
        2
        """
        return self._contents.approximate.one(u, v, check_count("search", search))

    def estimates(self, us: Batch, vs: Batch, search: int = 0) -> NDArray[np.float32]:
        """The estimate of each pair, in order. Either side may be one vertex.

        >>> import cbfs
        >>> cbfs.build([(1, 2), (2, 3)]).estimates([1, 2], [3, 3], search=64).tolist()
        [2.0, 1.0]
        """
        contents = self._contents
        return self._pairs(contents, contents.approximate, us, vs, check_count("search", search))

    def bounds(self, u: Vertex, v: Vertex) -> tuple[Distance, Distance]:
        """A lower and an upper bound from the landmarks alone. An upper `inf` may mean "unknown".

        >>> import cbfs
        >>> cbfs.build([(1, 2), (2, 3)]).bounds(1, 3)
        (2, 2)
        """
        contents = self._contents
        return explanation.bounds(contents, contents.ids.number(u), contents.ids.number(v))

    def distance_matrix(self, sources: Batch, targets: Batch | None = None) -> NDArray[np.float32]:
        """The distance from each source (rows) to each target (columns); by default, to all `vertices`.

        >>> import cbfs
        >>> cbfs.build([(1, 2), (2, 3)]).distance_matrix([1, 2]).tolist()
        [[0.0, 1.0, 2.0], [1.0, 0.0, 1.0]]
        """
        contents, team = self._contents, Team(self._threads)
        ids, sources = contents.ids, batches.as_column(sources)
        targets = None if targets is None else batches.as_column(targets)
        matrix.require_room(len(sources), len(ids.ascending if targets is None else targets))
        rows, columns = (
            ids.numbers(sources, team),
            ids.ascending if targets is None else ids.numbers(targets, team),
        )
        result = matrix.distance_matrix(contents.graph, contents.exact, rows, columns, team)
        check_not_rounded(result, len(ids.ascending))
        return result

    def path(self, u: Vertex, v: Vertex) -> list[Vertex] | None:
        """A shortest path from u to v, the same one each time; or None.

        >>> import cbfs
        >>> cbfs.build([(1, 2), (2, 3)]).path(1, 3)
        [1, 2, 3]
        """
        contents = self._contents
        ids, finders = contents.ids, contents.path_finders
        ends = ids.number(u), ids.number(v)
        finder = finders.take()
        numbers = finder.path(*ends)
        path = None if numbers is None else ids.array(numbers).tolist()
        finders.idle.append(finder)
        return path

    def paths(self, u: Vertex, v: Vertex) -> Iterator[list[Vertex]]:
        """All shortest paths from u to v, lazily.

        >>> import cbfs
        >>> sorted(cbfs.build([(1, 2), (2, 4), (1, 3), (3, 4)]).paths(1, 4))
        [[1, 2, 4], [1, 3, 4]]
        """
        contents = self._contents
        graph = self._path_graph(contents, u, v)
        if graph is None:
            return iter(())
        ids = contents.ids.array(graph.vertices).tolist()
        return ([ids[place] for place in walk] for walk in graph.walks())

    def count_paths(self, u: Vertex, v: Vertex) -> int:
        """The number of shortest paths from u to v, however large.

        >>> import cbfs
        >>> cbfs.build([(1, 2), (2, 4), (1, 3), (3, 4)]).count_paths(1, 4)
        2
        """
        graph = self._path_graph(self._contents, u, v)
        return 0 if graph is None else graph.count()

    def neighbors(self, u: Vertex) -> list[Vertex]:
        """The vertices one hop from u, ascending.

        >>> import cbfs
        >>> cbfs.build([(1, 2), (2, 3)]).neighbors(2)
        [1, 3]
        """
        contents = self._contents
        return np.sort(contents.ids.array(contents.graph.forward.of(contents.ids.number(u)))).tolist()

    def within(self, u: Vertex, hops: int) -> dict[Vertex, int]:
        """The vertices at most `hops` from u, with their distances: nearest first, then ascending.

        >>> import cbfs
        >>> cbfs.build([(1, 2), (2, 3), (3, 4)]).within(2, 1)
        {2: 0, 1: 1, 3: 1}
        """
        contents = self._contents
        centre, hops = contents.ids.number(u), check_count("hops", hops)
        with contents.explorers.borrowed() as explorer:
            return dict(contents.ids.nearest_first(*explorer.around(centre, hops)))

    def nearest(self, u: Vertex, candidates: Batch, k: int = 10) -> list[tuple[Vertex, int]]:
        """The k nearest candidates that u reaches, with their distances: nearest first, then ascending.

        >>> import cbfs
        >>> cbfs.build([(1, 2), (2, 3), (3, 4)]).nearest(1, [4, 3, 2], k=2)
        [(2, 1), (3, 2)]
        """
        contents, team, k = self._contents, Team(self._threads), check_count("k", k)
        centre, chosen = contents.ids.number(u), np.unique(contents.ids.numbers(candidates, team))
        with contents.explorers.borrowed() as explorer:
            found = explorer.nearest(centre, chosen, k, _ARCS_PER_PAIR_QUERY * len(chosen))
        if found is None:
            hops = matrix.distance_matrix(
                contents.graph, contents.exact, np.array([centre], np.uint32), chosen, team
            )[0]
            check_not_rounded(hops, len(contents.ids.ascending))
            found = chosen[np.isfinite(hops)], hops[np.isfinite(hops)]
        return contents.ids.nearest_first(*found)[:k]

    def cluster_bfs(self, sources: Batch, diameter: int | None = None) -> ClusterDistances:
        """The distances from a cluster of sources to every vertex, in the paper's compact form.

        The sources' diameter is found; a stated `diameter` only caps it.

        >>> import cbfs
        >>> cbfs.build([(1, 2), (2, 3)]).cluster_bfs([1, 3]).diameter
        2
        """
        contents, team = self._contents, Team(self._threads)
        cap = None if diameter is None else check_count("diameter", diameter)
        return contents.clusters.run(contents.ids.numbers(sources, team), cap, team)

    def explain(self, u: Vertex, v: Vertex) -> dict[str, Any]:
        """The distance, with the method that found it, the bounds, the landmark or hub passed, and the cost.

        >>> import cbfs
        >>> facts = cbfs.build([(1, 2), (2, 3)], budget=1, width=1).explain(1, 3)
        >>> facts["distance"], facts["method"], facts["via"]
        (2, 'landmarks', 2)
        """
        contents = self._contents
        return explanation.explain(contents, contents.ids.number(u), contents.ids.number(v))

    def contains(self, vertices: Batch) -> NDArray[np.bool_]:
        """For each of a batch, whether the graph has it.

        >>> import cbfs
        >>> cbfs.build([(1, 2)]).contains([2, 3]).tolist()
        [True, False]
        """
        return self._contents.ids.lookup_all(batches.as_column(vertices), Team(self._threads)) != EMPTY

    def find(self, prefix: str, limit: int = 20, *, anywhere: bool = False) -> list[Vertex]:
        """The first ids that start with the prefix, ascending. Integers count as they are written.

        With `anywhere`, the names that hold it in any case and at any place follow.

        >>> import cbfs
        >>> cbfs.build([("Paris", "Parma"), ("Parma", "Rome")]).find("Par")
        ['Paris', 'Parma']
        """
        ids, limit = self._contents.ids, check_count("limit", limit)
        if check_flag("anywhere", anywhere):
            from .graph.name_search import containing

            return ids.array(containing(ids, str(prefix), limit, Team(self._threads))).tolist()
        return ids.array(ids.starting_with(str(prefix), limit)).tolist()

    def sample(self, count: int, seed: int | None = None) -> NDArray[Any]:
        """Random ids, with repeats.

        >>> import cbfs
        >>> set(cbfs.build([(1, 2)]).sample(100, seed=0).tolist())
        {1, 2}
        """
        ids, count = self._contents.ids, check_count("count", count)
        seed = None if seed is None else check_integer("seed", seed, 0, 2**64 - 1)
        if count and not len(ids.ascending):
            raise InputError("the graph has no vertices to sample")
        memory.require(24 * count, f"a sample of {count} vertices", "ask for fewer")
        return ids.array(np.random.default_rng(seed).choice(ids.ascending, count))

    @property
    def vertices(self) -> NDArray[Any]:
        """All ids, ascending, in a read-only array.

        >>> import cbfs
        >>> cbfs.build([(7, 2)]).vertices.tolist()
        [2, 7]
        """
        ids, vertices = self._contents.ids, self._vertices
        if vertices is None:
            vertices = self._vertices = ids.array(ids.ascending)
            vertices.flags.writeable = False
        return vertices

    @property
    def landmarks(self) -> NDArray[Any]:
        """The ids of the landmarks, cluster by cluster.

        >>> import cbfs
        >>> cbfs.build([(1, 2), (2, 3)], budget=1, width=1).landmarks.tolist()
        [2]
        """
        contents = self._contents
        return contents.ids.array(contents.tables.numbers())

    @property
    def directed(self) -> bool:
        """Whether distances follow the direction of the arcs.

        >>> import cbfs
        >>> cbfs.build([(1, 2)], directed=True).directed
        True
        """
        return bool(self._graph.directed)

    def is_directed(self) -> bool:
        """As `directed`. NetworkX asks this of whatever stands in for a graph.

        >>> import cbfs
        >>> cbfs.build([(1, 2)]).is_directed()
        False
        """
        return self.directed

    def is_multigraph(self) -> bool:
        """Never, since repeated edges are dropped. NetworkX asks this too.

        >>> import cbfs
        >>> cbfs.build([(1, 2), (1, 2)]).is_multigraph()
        False
        """
        return False

    @property
    def file(self) -> Path | None:
        """The path of the `.h5` file, or None in memory.

        >>> import cbfs
        >>> cbfs.build([(1, 2)], "named.h5").file.name
        'named.h5'
        """
        return self._file

    def info(self) -> dict[str, Any]:
        """Sizes, indexes and origin, as `cbfs info --json` prints them.

        >>> import cbfs
        >>> cbfs.build([(1, 2), (2, 1), (3, 4)]).info()["edges"]
        2
        """
        return info.info(self._contents)

    def verify(self) -> list[str]:
        """Check checksums, the graph and sampled answers: list the checks, or raise `DatabaseError`.

        >>> import cbfs
        >>> cbfs.build([(1, 2)]).verify()[-1]
        '2,000 sampled answers agree with a plain breadth-first search'
        """
        return verification.verify(self._contents, Team(self._threads))

    def export(
        self, path: PathLike, *, format: str | None = None, raw: bool = False, overwrite: bool = False
    ) -> None:
        """Write the graph as CSV, Parquet or Matrix Market: by the file's suffix, unless `format` says.

        `raw` leaves unguarded the names that a spreadsheet would run as formulas.

        >>> import cbfs
        >>> cbfs.build([(1, 2), (2, 3)]).export("exported.csv")
        >>> cbfs.build("exported.csv").distance(1, 3)
        2
        """
        from .export.edge_list import export_graph

        contents = self._contents
        edges = as_edges(contents.graph, contents.ids.in_order(), contents.ids.ascending)
        export_graph(
            edges,
            path,
            format=format,
            raw=check_flag("raw", raw),
            overwrite=check_flag("overwrite", overwrite),
        )

    def close(self) -> None:
        """Let go of the files. Queries under way finish, and arrays already returned stay valid.

        >>> import cbfs
        >>> db = cbfs.build([(1, 2)])
        >>> db.close()
        >>> db
        <cbfs.Database, closed>
        """
        self._contents, self._vertices = _Closed(), None  # type: ignore[assignment]

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __len__(self) -> int:
        return len(self._graph.component)

    def __contains__(self, vertex: object) -> bool:
        return self._contents.ids.lookup(vertex) != UNKNOWN

    def __reduce__(self) -> tuple[Any, ...]:
        build_id = self._contents.stored.build_id
        if self._file is None:
            raise DatabaseError(
                "a database in memory cannot be pickled: it needs a path, as in build(source, path)"
            )
        return _reopen, (self._file, build_id, self._verify)

    def __repr__(self) -> str:
        return (
            "<cbfs.Database, closed>" if isinstance(self._contents, _Closed) else summary.as_repr(self.info())
        )

    def _repr_html_(self) -> str | None:
        return None if isinstance(self._contents, _Closed) else summary.as_html(self.info(), self.find("", 5))

    @property
    def _graph(self) -> Graph:
        return self._contents.graph

    def _pairs(
        self, contents: Contents, queries: PairQueries, us: Batch, vs: Batch, cap: int
    ) -> NDArray[np.float32]:
        team = Team(self._threads)
        columns = [batches.as_column(side) for side in (us, vs)]
        lengths = {
            len(column) for side, column in zip((us, vs), columns, strict=True) if not batches.is_single(side)
        }
        if len(lengths) > 1:
            raise InputError(
                f"the batches differ in length: {len(columns[0])} sources and {len(columns[1])} targets"
            )
        count = lengths.pop() if lengths else 1
        sources, targets = (_repeated(contents.ids.numbers(column, team), count) for column in columns)
        result = queries.many(sources, targets, cap, team)
        check_not_rounded(result, len(contents.ids.ascending))
        return result

    def _path_graph(self, contents: Contents, u: Vertex, v: Vertex) -> PathGraph | None:
        hops = contents.exact.one(u, v, UNCAPPED)
        if hops == math.inf:
            return None
        with contents.path_graphers.borrowed() as grapher:
            return grapher.between(contents.ids.number(u), contents.ids.number(v), int(hops))


def _repeated(numbers: Numbers, count: int) -> Numbers:
    return numbers if len(numbers) == count else np.repeat(numbers, count)

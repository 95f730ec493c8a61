"""`Database`: the public face of an open database. It checks arguments and translates ids."""

import functools
import math
import os
import weakref
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any, NoReturn, Self, Unpack

import numpy as np
from numpy.typing import NDArray

from cbfs.storage import reader
from cbfs.storage.change_log import START, Position
from cbfs.storage.errors import DatabaseError, InputError

from .changes.change import Changed
from .changes.follower import Follower
from .changes.history import changed_edges, snapshot_of
from .changes.requests import read_edges
from .export import summary
from .graph import batches
from .graph.csr import as_edges
from .graph.ids import Vertex
from .ingest import ReaderOptions
from .kernels.graph import Graph
from .kernels.ids import EMPTY, UNKNOWN
from .kernels.pairs import NO_PATH
from .kernels.search import UNCAPPED
from .measures import centrality, distribution, eccentricity
from .measures.census import Census
from .queries import explanation, info, neighbourhoods, routes, verification
from .queries.cluster_bfs import ClusterDistances
from .queries.narrowing import NOTHING, Question
from .queries.pairs import PLAIN_INTEGERS
from .queries.snapshot import Snapshot
from .runtime import memory
from .runtime.limits import MAX_COUNT, check_count, check_flag, check_integer
from .runtime.progress import Progress
from .runtime.sharing import SharedBuild
from .runtime.threads import Team, thread_count

if TYPE_CHECKING:
    from .export.picture import Picture

Distance = int | float  # an int, or math.inf
Batch = Vertex | Iterable[Vertex]
Edges = Iterable[tuple[Vertex, Vertex]]
PathLike = str | os.PathLike[str]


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


def _reopen(path: Path, build_id: str, verify: bool | None, position: tuple[int, int] = START) -> "Database":
    stored = reader.read_state(path, build_id, Position(*position), verify)
    if stored is None:
        raise DatabaseError(f"{path} now holds another build than the one that was pickled; open it again")
    return Database(stored, thread_count(None), verify)


class _Closed:
    def __getattr__(self, name: str) -> NoReturn:
        raise DatabaseError("the database is closed")


class Database:
    """A graph and its indexes, from `cbfs.build` or `cbfs.open`. Any number of threads may share one.

    Vertices are your own ids. Where there is no path, the distance is `inf`. A batch is a list,
    a NumPy array, or a pandas, Polars or Arrow column.

    Keywords narrow a question. `direction` is "out", "in" or "both". Beyond `max_hops`, all is out of
    reach. `avoid` and `avoid_edges` list what to do without, and `skip_direct` adds each pair's own edge.
    With `unknown="nan"`, an unknown id in a batch gives NaN instead of an error.

    >>> import cbfs
    >>> db = cbfs.build([("a", "b"), ("b", "c"), ("x", "y")])
    >>> len(db), "a" in db, db.distance("a", "x")
    (5, True, inf)
    """

    __networkx_backend__ = "cbfs"  # so NetworkX's functions take a database for a graph

    def __init__(self, stored: reader.Stored, threads: int, verify: bool | None = None) -> None:
        self._file, self._threads, self._verify = stored.path, threads, verify
        self._snapshot: Snapshot
        show = functools.partial(_show, weakref.ref(self))
        self._follower = Follower(stored, threads, verify, show, functools.partial(_fold, threads))

    def distance(
        self,
        u: Vertex,
        v: Vertex,
        *,
        direction: str = "out",
        max_hops: int | None = None,
        avoid: Batch = NOTHING,
        avoid_edges: Edges = NOTHING,
        skip_direct: bool = False,
    ) -> Distance:
        """The exact number of hops from u to v.

        >>> import cbfs
        >>> cbfs.build([(1, 2), (2, 3)]).distance(1, 3)
        2
        """
        if (
            direction == "out"
            and max_hops is None
            and avoid is avoid_edges is NOTHING
            and skip_direct is False
        ):
            snapshot = self._snapshot
            look_up = snapshot.exact.look_up  # every call of Python's here would add a tenth
            if look_up is not None and (type(u) is int is type(v) or {type(u), type(v)} <= PLAIN_INTEGERS):
                try:
                    if (hops := look_up(u, v)) >= 0:
                        return hops
                    if hops == NO_PATH:
                        return math.inf
                except OverflowError:
                    pass
            return snapshot.exact.one(u, v, UNCAPPED)
        return routes.distance(self._ask(direction, max_hops, avoid, avoid_edges, skip_direct), u, v)

    def distances(
        self,
        us: Batch,
        vs: Batch,
        *,
        direction: str = "out",
        max_hops: int | None = None,
        avoid: Batch = NOTHING,
        avoid_edges: Edges = NOTHING,
        skip_direct: bool = False,
        unknown: str = "error",
    ) -> NDArray[np.float32]:
        """The exact distance of each pair, in order. Either side may be one vertex.

        >>> import cbfs
        >>> cbfs.build([(1, 2), (2, 3)]).distances(1, [1, 2, 3]).tolist()
        [0.0, 1.0, 2.0]
        """
        question = self._ask(direction, max_hops, avoid, avoid_edges, skip_direct)
        return routes.distances(question, us, vs, unknown)

    def estimate(self, u: Vertex, v: Vertex, search: int = 0) -> Distance:
        """A distance from the landmarks: never too small, and `inf` only when there is no path.

        `search` adds a bidirectional search of that many vertices a side, which can only improve it.

        >>> import cbfs
        >>> cbfs.build([(1, 2), (2, 3)]).estimate(1, 3)
        2
        """
        snapshot = self._snapshot
        return snapshot.approximate.one(u, v, check_count("search", search))

    def estimates(
        self, us: Batch, vs: Batch, search: int = 0, *, unknown: str = "error"
    ) -> NDArray[np.float32]:
        """The estimate of each pair, in order. Either side may be one vertex.

        >>> import cbfs
        >>> cbfs.build([(1, 2), (2, 3)]).estimates([1, 2], [3, 3], search=64).tolist()
        [2.0, 1.0]
        """
        return routes.distances(self._ask(), us, vs, unknown, check_count("search", search))

    def bounds(self, u: Vertex, v: Vertex) -> tuple[Distance, Distance]:
        """A lower and an upper bound from the landmarks alone. An upper `inf` may mean "unknown".

        >>> import cbfs
        >>> cbfs.build([(1, 2), (2, 3)]).bounds(1, 3)
        (2, 2)
        """
        snapshot = self._snapshot
        return explanation.bounds(snapshot, snapshot.ids.number(u), snapshot.ids.number(v))

    def distance_matrix(
        self,
        sources: Batch,
        targets: Batch | None = None,
        *,
        direction: str = "out",
        max_hops: int | None = None,
        unknown: str = "error",
    ) -> NDArray[np.float32]:
        """The distance from each source (rows) to each target (columns); by default, to all `vertices`.

        >>> import cbfs
        >>> cbfs.build([(1, 2), (2, 3)]).distance_matrix([1, 2]).tolist()
        [[0.0, 1.0, 2.0], [1.0, 0.0, 1.0]]
        """
        return routes.distance_matrix(self._ask(direction, max_hops), sources, targets, unknown)

    def path(
        self,
        u: Vertex,
        v: Vertex,
        *,
        direction: str = "out",
        max_hops: int | None = None,
        avoid: Batch = NOTHING,
        avoid_edges: Edges = NOTHING,
        skip_direct: bool = False,
    ) -> list[Vertex] | None:
        """A shortest path from u to v, the same one each time; or None.

        >>> import cbfs
        >>> cbfs.build([(1, 2), (2, 3)]).path(1, 3)
        [1, 2, 3]
        """
        return routes.path(self._ask(direction, max_hops, avoid, avoid_edges, skip_direct), u, v)

    def batch_paths(
        self,
        us: Batch,
        vs: Batch,
        *,
        direction: str = "out",
        max_hops: int | None = None,
        avoid: Batch = NOTHING,
        avoid_edges: Edges = NOTHING,
        skip_direct: bool = False,
        unknown: str = "error",
    ) -> list[list[Vertex] | None]:
        """The `path` of each pair, in order. Either side may be one vertex.

        >>> import cbfs
        >>> cbfs.build([(1, 2), (2, 3), (8, 9)]).batch_paths(1, [3, 9])
        [[1, 2, 3], None]
        """
        question = self._ask(direction, max_hops, avoid, avoid_edges, skip_direct)
        return routes.batch_paths(question, us, vs, unknown)

    def paths(
        self,
        u: Vertex,
        v: Vertex,
        *,
        direction: str = "out",
        avoid: Batch = NOTHING,
        avoid_edges: Edges = NOTHING,
    ) -> Iterator[list[Vertex]]:
        """All shortest paths from u to v, lazily.

        >>> import cbfs
        >>> sorted(cbfs.build([(1, 2), (2, 4), (1, 3), (3, 4)]).paths(1, 4))
        [[1, 2, 4], [1, 3, 4]]
        """
        question = self._ask(direction, None, avoid, avoid_edges)
        graph = routes.path_graph(question, u, v)
        if graph is None:
            return iter(())
        ids = question.ids.array(graph.vertices).tolist()
        return ([ids[place] for place in walk] for walk in graph.walks())

    def count_paths(
        self,
        u: Vertex,
        v: Vertex,
        *,
        direction: str = "out",
        avoid: Batch = NOTHING,
        avoid_edges: Edges = NOTHING,
    ) -> int:
        """The number of shortest paths from u to v, however large.

        >>> import cbfs
        >>> cbfs.build([(1, 2), (2, 4), (1, 3), (3, 4)]).count_paths(1, 4)
        2
        """
        graph = routes.path_graph(self._ask(direction, None, avoid, avoid_edges), u, v)
        return 0 if graph is None else graph.count()

    def neighbors(self, u: Vertex, *, direction: str = "out") -> list[Vertex]:
        """The vertices one hop from u, ascending.

        >>> import cbfs
        >>> cbfs.build([(1, 2), (2, 3)]).neighbors(2)
        [1, 3]
        """
        return neighbourhoods.neighbors(self._ask(direction), u)

    def degrees(self, vertices: Batch | None = None, *, direction: str = "out") -> NDArray[np.int64]:
        """The number of `neighbors` of each vertex; by default, of all `vertices`.

        >>> import cbfs
        >>> cbfs.build([(1, 2), (2, 3)]).degrees().tolist()
        [1, 2, 1]
        """
        return neighbourhoods.degrees(self._ask(direction), vertices)

    def components(self, vertices: Batch | None = None, strong: bool = False) -> NDArray[np.int64]:
        """The component of each vertex, numbered from the largest. `strong` ones respect direction.

        >>> import cbfs
        >>> cbfs.build([(1, 2), (7, 8), (8, 9)]).components().tolist()
        [1, 1, 0, 0, 0]
        """
        question, strong = self._ask(), check_flag("strong", strong)
        numbers = neighbourhoods.chosen(question, vertices)
        return question.snapshot.components(strong)[numbers]

    def edges(self, vertices: Batch | None = None) -> NDArray[Any]:
        """Every edge once, or those among some vertices, as ascending rows of two ids.

        >>> import cbfs
        >>> cbfs.build([(2, 1), (2, 3), (3, 4)]).edges([1, 2, 3]).tolist()
        [[1, 2], [2, 3]]
        """
        return neighbourhoods.edges(self._ask(), vertices)

    def within(
        self,
        u: Vertex,
        hops: int,
        *,
        direction: str = "out",
        avoid: Batch = NOTHING,
        avoid_edges: Edges = NOTHING,
    ) -> dict[Vertex, int]:
        """The vertices at most `hops` from u, with their distances: nearest first, then ascending.

        >>> import cbfs
        >>> cbfs.build([(1, 2), (2, 3), (3, 4)]).within(2, 1)
        {2: 0, 1: 1, 3: 1}
        """
        question = self._ask(direction, None, avoid, avoid_edges)
        return neighbourhoods.within(question, u, check_count("hops", hops))

    def nearest(
        self,
        u: Vertex,
        candidates: Batch,
        k: int = 10,
        *,
        direction: str = "out",
        max_hops: int | None = None,
    ) -> list[tuple[Vertex, int]]:
        """The k nearest candidates that u reaches, with their distances: nearest first, then ascending.

        >>> import cbfs
        >>> cbfs.build([(1, 2), (2, 3), (3, 4)]).nearest(1, [4, 3, 2], k=2)
        [(2, 1), (3, 2)]
        """
        return neighbourhoods.nearest(self._ask(direction, max_hops), u, candidates, check_count("k", k))

    def nearest_source(
        self,
        sources: Batch,
        targets: Batch | None = None,
        *,
        direction: str = "out",
        max_hops: int | None = None,
    ) -> tuple[NDArray[np.float32], NDArray[np.int64]]:
        """For each target, the distance from the nearest source, and that one's place in `sources`.

        Ties go to the first source, and the place is -1 without a path. By default, all are targets.

        >>> import cbfs
        >>> hops, which = cbfs.build([(1, 2), (2, 3), (3, 4)]).nearest_source([4, 1])
        >>> hops.tolist(), which.tolist()
        ([0.0, 1.0, 1.0, 0.0], [1, 1, 0, 0])
        """
        return neighbourhoods.nearest_source(self._ask(direction, max_hops), sources, targets)

    def draw(self, u: Vertex, v: Vertex, path: PathLike | None = None) -> "Picture":
        """All shortest paths from u to v as a picture, which a notebook shows. `path` is a .svg or .dot file.

        >>> import cbfs
        >>> picture = cbfs.build([(1, 2), (2, 4), (1, 3), (3, 4)]).draw(1, 4, "paths.svg")
        >>> "<svg" in open("paths.svg").read()
        True
        """
        from .export.picture import Picture

        question = self._ask()
        picture = Picture(*routes.layers_and_arcs(question, u, v), bool(question.snapshot.graph.directed))
        if path is not None:
            picture.write(path)
        return picture

    def eccentricity(
        self,
        vertices: Batch | None = None,
        *,
        direction: str = "out",
        progress: bool = False,
        client: Any = None,
    ) -> NDArray[np.int64]:
        """The greatest finite distance from each vertex; by default, from all `vertices`.

        >>> import cbfs
        >>> cbfs.build([(1, 2), (2, 3)]).eccentricity().tolist()
        [2, 1, 2]
        """
        question = self._ask(direction)
        numbers = neighbourhoods.chosen(question, vertices)
        return eccentricity.eccentricities(_census(question, progress, client), numbers)

    def diameter(self, *, progress: bool = False, client: Any = None) -> int:
        """The greatest finite distance.

        >>> import cbfs
        >>> cbfs.build([(1, 2), (2, 3), (8, 9)]).diameter()
        2
        """
        question = self._ask()
        return eccentricity.diameter(_census(question, progress, client))[0]

    def closeness(
        self,
        vertices: Batch | None = None,
        harmonic: bool = False,
        *,
        direction: str = "out",
        progress: bool = False,
        client: Any = None,
    ) -> NDArray[np.float64]:
        """With r others reached, r / (their distances) × r / (n − 1); if `harmonic`, the sum of 1 / distance.

        >>> import cbfs
        >>> cbfs.build([(1, 2), (2, 3)]).closeness(harmonic=True).tolist()
        [1.5, 2.0, 1.5]
        """
        question, harmonic = self._ask(direction), check_flag("harmonic", harmonic)
        numbers = neighbourhoods.chosen(question, vertices)
        census = _census(question, progress, client)
        return census.take(numbers).closeness(len(census.graph.component), harmonic)

    def most_central(
        self,
        k: int = 10,
        harmonic: bool = False,
        *,
        direction: str = "out",
        progress: bool = False,
        client: Any = None,
    ) -> list[tuple[Vertex, float]]:
        """The k vertices of greatest `closeness`, with it: best first, then ascending.

        >>> import cbfs
        >>> cbfs.build([(1, 2), (2, 3)]).most_central(1)
        [(2, 1.0)]
        """
        question, harmonic = self._ask(direction), check_flag("harmonic", harmonic)
        k = min(check_count("k", k), len(question.snapshot.graph.component))
        vertices, scores, _ = centrality.most_central(_census(question, progress, client), k, harmonic)
        return distribution.ranked(question.ids, vertices, scores, k)

    def distance_counts(
        self,
        samples: int | None = None,
        seed: int | None = None,
        *,
        progress: bool = False,
        client: Any = None,
    ) -> NDArray[Any]:
        """The ordered pairs at each distance from 0 on. With `samples`, as estimated from so many sources.

        >>> import cbfs
        >>> cbfs.build([(1, 2), (2, 3)]).distance_counts().tolist()
        [3, 4, 2]
        """
        return self._distribution(samples, seed, progress, client).counts

    def mean_distance(
        self,
        samples: int | None = None,
        seed: int | None = None,
        *,
        progress: bool = False,
        client: Any = None,
    ) -> float:
        """The mean over the ordered pairs of distinct vertices that a path joins; NaN if there are none.

        >>> import cbfs
        >>> cbfs.build([(1, 2), (2, 3), (3, 1)], directed=True).mean_distance()
        1.5
        """
        return self._distribution(samples, seed, progress, client).mean

    def stats(
        self,
        *,
        samples: int | None = None,
        exact: bool = False,
        top: int = 10,
        progress: bool = False,
        client: Any = None,
    ) -> dict[str, Any]:
        """The measures that `cbfs stats --json` prints: exact where that is cheap, and otherwise sampled.

        >>> import cbfs
        >>> facts = cbfs.build([(1, 2), (2, 3)]).stats(top=1)
        >>> facts["diameter"], facts["samples"], facts["most_central"]
        (2, None, [[2, 1.0]])
        """
        question, samples, top = self._ask(), _checked_samples(samples), check_count("top", top)
        if check_flag("exact", exact) and samples is not None:
            raise InputError("exact and samples exclude each other; give only one")
        return distribution.summary(_census(question, progress, client), question.ids, samples, exact, top)

    def cluster_bfs(self, sources: Batch, diameter: int | None = None) -> ClusterDistances:
        """The distances from a cluster of sources to every vertex, in the paper's compact form.

        The sources' diameter is found; a stated `diameter` only caps it.

        >>> import cbfs
        >>> cbfs.build([(1, 2), (2, 3)]).cluster_bfs([1, 3]).diameter
        2
        """
        snapshot, team = self._snapshot, Team(self._threads)
        cap = None if diameter is None else check_count("diameter", diameter)
        return snapshot.clusters.run(snapshot.ids.numbers(sources, team), cap, team)

    def add_edges(self, edges: Any, **reader_options: Unpack[ReaderOptions]) -> Changed:
        """Add edges, given in any form that `build` takes. New ids become vertices. See `update`.

        >>> import cbfs
        >>> db = cbfs.build([(1, 2)])
        >>> db.add_edges([(2, 1), (2, 3)]), db.distance(1, 3)
        (Changed(added=1, removed=0), 2)
        """
        return self.update(_required(edges), None, **reader_options)

    def remove_edges(self, edges: Any, **reader_options: Unpack[ReaderOptions]) -> Changed:
        """Remove edges. Their vertices stay. See `update`.

        >>> import cbfs
        >>> db = cbfs.build([(1, 2), (2, 3)])
        >>> db.remove_edges([(2, 3), (7, 8)]), db.distance(1, 3)
        (Changed(added=0, removed=1), inf)
        """
        return self.update(None, _required(edges), **reader_options)

    def update(self, add: Any = None, remove: Any = None, **reader_options: Unpack[ReaderOptions]) -> Changed:
        """Remove some edges and then add others, all or nothing, and count those that really changed.

        The database is refreshed first. Once this returns, the change survives a crash.

        >>> import cbfs
        >>> cbfs.build([(1, 2), (2, 3)], "updated.h5").update(add=[(1, 3)], remove=[(1, 2)])
        Changed(added=1, removed=1)
        >>> cbfs.open("updated.h5").path(1, 2)
        [1, 3, 2]
        """
        additions = read_edges(add, self._snapshot, reader_options)
        return self._follower.update(additions, read_edges(remove, self._snapshot, reader_options))

    def refresh(self) -> bool:
        """Move to the file's newest state, a rebuild included, and say whether that is another.

        >>> import cbfs
        >>> db = cbfs.build([(1, 2)], "refreshed.h5")
        >>> changed = cbfs.open("refreshed.h5").add_edges([(2, 3)])
        >>> 3 in db, db.refresh(), 3 in db
        (False, True, True)
        """
        return self._follower.refresh()

    def explain(self, u: Vertex, v: Vertex) -> dict[str, Any]:
        """The distance, with the method that found it, the bounds, the landmark or hub passed, and the cost.

        >>> import cbfs
        >>> facts = cbfs.build([(1, 2), (2, 3)], budget=1, width=1).explain(1, 3)
        >>> facts["distance"], facts["method"], facts["via"]
        (2, 'landmarks', 2)
        """
        snapshot = self._snapshot
        return explanation.explain(snapshot, snapshot.ids.number(u), snapshot.ids.number(v))

    def contains(self, vertices: Batch) -> NDArray[np.bool_]:
        """For each of a batch, whether the graph has it.

        >>> import cbfs
        >>> cbfs.build([(1, 2)]).contains([2, 3]).tolist()
        [True, False]
        """
        return self._snapshot.ids.lookup_all(batches.as_column(vertices), Team(self._threads)) != EMPTY

    def find(self, prefix: str, limit: int = 20, *, anywhere: bool = False) -> list[Vertex]:
        """The first ids that start with the prefix, ascending. Integers count as they are written.

        With `anywhere`, the names that hold it in any case and at any place follow.

        >>> import cbfs
        >>> cbfs.build([("Paris", "Parma"), ("Parma", "Rome")]).find("Par")
        ['Paris', 'Parma']
        """
        ids, limit = self._snapshot.ids, check_count("limit", limit)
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
        ids, count = self._snapshot.ids, check_count("count", count)
        seed = _checked_seed(seed)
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
        snapshot = self._snapshot
        vertices = snapshot.derived("vertices", lambda: snapshot.ids.array(snapshot.ids.ascending))
        vertices.flags.writeable = False
        return vertices

    @property
    def landmarks(self) -> NDArray[Any]:
        """The ids of the landmarks, cluster by cluster.

        >>> import cbfs
        >>> cbfs.build([(1, 2), (2, 3)], budget=1, width=1).landmarks.tolist()
        [2]
        """
        snapshot = self._snapshot
        return snapshot.ids.array(snapshot.tables.numbers())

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
        return info.info(self._snapshot.as_stored())

    def verify(self) -> list[str]:
        """Check checksums, the graph and sampled answers: list the checks, or raise `DatabaseError`.

        >>> import cbfs
        >>> cbfs.build([(1, 2)]).verify()[-1]
        '2,000 sampled answers agree with a plain breadth-first search'
        """
        return verification.verify(self._snapshot, Team(self._threads))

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

        snapshot = self._snapshot
        edges = as_edges(snapshot.graph, snapshot.ids.in_order(), snapshot.ids.ascending)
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
        self._follower = self._snapshot = _Closed()  # type: ignore[assignment]

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __len__(self) -> int:
        return len(self._graph.component)

    def __contains__(self, vertex: object) -> bool:
        return self._snapshot.ids.lookup(vertex) != UNKNOWN

    def __reduce__(self) -> tuple[Any, ...]:
        stored = self._snapshot.stored
        if self._file is None:
            raise DatabaseError(
                "a database in memory cannot be pickled: it needs a path, as in build(source, path)"
            )
        return _reopen, (self._file, stored.build_id, self._verify, tuple(stored.position))

    def __repr__(self) -> str:
        return (
            "<cbfs.Database, closed>" if isinstance(self._snapshot, _Closed) else summary.as_repr(self.info())
        )

    def _repr_html_(self) -> str | None:
        return None if isinstance(self._snapshot, _Closed) else summary.as_html(self.info(), self.find("", 5))

    @property
    def _graph(self) -> Graph:
        return self._snapshot.graph

    def _distribution(
        self, samples: int | None, seed: int | None, progress: bool, client: Any
    ) -> distribution.Distribution:
        question, samples, seed = self._ask(), _checked_samples(samples), _checked_seed(seed)
        return distribution.distribution(_census(question, progress, client), question.ids, samples, seed)

    def _ask(self, *keywords: Any) -> Question:
        return Question(self._snapshot, self._threads, *keywords)


def _show(owner: "weakref.ref[Database]", snapshot: Snapshot) -> None:
    """The reference is weak, so that a database lets go of its files as soon as it is dropped."""
    if (database := owner()) is not None and not isinstance(getattr(database, "_snapshot", None), _Closed):
        database._snapshot = snapshot


def _fold(threads: int, stored: reader.Stored) -> reader.Stored:
    from .builder import pipeline

    return pipeline.rebuild(stored, {}, pipeline.Means(threads), changed_edges)


def _required(edges: Any) -> Any:
    if edges is None:
        raise InputError("edges must be pairs, a table or a file, not None")
    return edges


def _checked_seed(seed: int | None) -> int | None:
    return None if seed is None else check_integer("seed", seed, 0, 2**64 - 1)


def _checked_samples(samples: int | None) -> int | None:
    return None if samples is None else check_integer("samples", samples, 1, MAX_COUNT)


def _census(question: Question, progress: bool, client: Any) -> Census:
    snapshot, direction = question.snapshot, question.direction
    load = (
        None
        if client is None
        else functools.partial(_graph_on_worker, SharedBuild.of(snapshot.stored), direction)
    )
    graph = snapshot.oriented(direction, question.team)
    return Census(graph, question.team, Progress(check_flag("progress", progress)), client, load)


def _graph_on_worker(build: SharedBuild, direction: str) -> Graph:
    return snapshot_of(build.read(with_labels=False), Team(1), with_landmarks=False).oriented(
        direction, Team(1)
    )

"""A graph under test: its edges, its random pairs, and the ways to time work on them."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any, Self

import h5py
import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

import cbfs

from .baseline import Baseline
from .checking import Pairs, accuracy, check_estimates, check_exact
from .timing import Paced, Trial, in_turn, timed

COLUMN = "value"
DIAMETERS = range(2, 7)
_ENDS = ("source", "target")
_CHECKED_EVERY = 10
_FIRST_BATCH = 4096
_CALLS = 100_000
# The paper's index is the rule here, and what `build` would choose is the exception.
_PAPERS: dict[str, Any] = {"pll": False, "selection": "degree"}
AUTOMATIC: dict[str, Any] = dict.fromkeys(_PAPERS)

Bulk = Callable[[NDArray[np.int64], NDArray[np.int64]], Any]


@dataclass(frozen=True)
class Effort:
    rounds: int
    seconds: float  # after which a trial takes no further pairs
    pairs: int
    bfs_sources: int
    budgets: tuple[int, ...]
    label_clusters: tuple[int, ...]
    memory_bytes: int = 1 << 29  # to measure bandwidth with: more than any cache
    changes: int = 1000
    shape_vertices: int = 2000


FULL = Effort(3, 1.0, 1_000_000, 200, (64, 128, 256, 512, 1024, 2048, 4096), (0, 4, 16, 64))
QUICK = Effort(1, 0.2, 200_000, 50, (64, 256, 1024), (4, 16), changes=200, shape_vertices=500)


class Workload:
    """The graph's ids are replaced by their ranks, 0 to n - 1, which every peer understands."""

    def __init__(self, db: cbfs.Database, *, threads: int, quick: bool) -> None:
        self.threads, self.quick, self.directed = threads, quick, db.directed
        self.effort = QUICK if quick else FULL
        self.edges = Baseline(db).edges()
        self.edge_count = len(self.edges)
        self.input_of = partial(_with_every_vertex, vertices=len(db))
        self.input = self.input_of(self.edges)
        self.db = self.build(budget=0)
        self.baseline: Any = Baseline(self.db)
        self.weights: NDArray[np.float64] | None = None  # of `edges`

    @classmethod
    def load(
        cls, path: Path, reading: dict[str, Any], column: str | None, *, threads: int, quick: bool
    ) -> Self:
        is_database = path.suffix == ".h5" or h5py.is_hdf5(path)
        build = partial(
            cbfs.build, path, budget=0, threads=threads, edge_columns=column and [column], **reading
        )
        with cbfs.open(path) if is_database else build() as db:
            if reading.get("directed") and not db.directed:
                raise cbfs.InputError(
                    f"{path} is an undirected database; give its graph file, or no --directed"
                )
            work = cls(db, threads=threads, quick=quick)
            if column:
                rows, ids = db.edge_table(), pa.array(db.vertices)
                if column not in rows.column_names[2:]:
                    raise cbfs.InputError(f"{path} keeps no column named {column!r}")
                ends = [pc.index_in(rows[end], ids).cast(pa.int64()) for end in _ENDS]
                work.rows = pa.table([*ends, rows[column]], [*_ENDS, COLUMN])
            return work

    @cached_property
    def rows(self) -> pa.Table:
        """The edges with a column: that which the user named, or else random numbers from 1 to 100."""
        return pa.table([*self.input.T, _random_weights(len(self.input))], [*_ENDS, COLUMN])

    def weigh(self) -> pa.Table:
        """From now on the edges have `weights`. Return the rows that give them."""
        rows = self.rows
        if not (pa.types.is_integer(rows[COLUMN].type) or pa.types.is_floating(rows[COLUMN].type)):
            rows = rows.set_column(2, COLUMN, [_random_weights(len(rows))])
        ends, weights = np.column_stack([rows[end] for end in _ENDS]), rows[COLUMN].to_numpy().astype(float)
        order = np.argsort(weights)[(ends[:, 0] != ends[:, 1])[np.argsort(weights)]]
        self.edges, lightest = np.unique((ends if self.directed else np.sort(ends))[order], True, axis=0)
        self.weights = weights[order[lightest]]
        vars(self).pop("pairs", None)
        return rows

    def build_from(self, rows: pa.Table, **options: Any) -> cbfs.Database:
        ends = dict(zip(("source_column", "target_column"), _ENDS, strict=True))
        return self.builder(**ends, bipartite=False, **options)(rows, nodes=np.arange(len(self.db)))

    def rows_by_search(self, sources: Any, targets: Any) -> NDArray[np.float64]:
        columns = slice(None) if targets is None else targets
        return np.array([self.baseline.distances(source)[columns] for source in sources], np.float64)

    def build(self, **index: Any) -> cbfs.Database:
        return self.builder(**index)(self.input)

    def builder(self, **index: Any) -> Callable[..., cbfs.Database]:
        return partial(cbfs.build, directed=self.directed, **{"threads": self.threads, **_PAPERS, **index})

    def of_edges(self, edges: NDArray[np.int64]) -> "Workload":
        """The same vertices with other edges."""
        with self.builder(budget=0)(self.input_of(edges)) as db:
            return Workload(db, threads=self.threads, quick=self.quick)

    @cached_property
    def pairs(self) -> Pairs:
        """Random pairs. Every tenth starts at one of a few sources, from which a plain BFS was run."""
        rng = np.random.default_rng(0)
        sources, targets = rng.integers(len(self.db), size=(2, self.effort.pairs))
        truth = np.full(self.effort.pairs, np.nan)
        for turn, source in enumerate(rng.integers(len(self.db), size=self.effort.bfs_sources)):
            places = slice(turn * _CHECKED_EVERY, None, self.effort.bfs_sources * _CHECKED_EVERY)
            sources[places] = source
            truth[places] = self.baseline.distances(source)[targets[places]]
        return Pairs(sources, targets, truth)

    @cached_property
    def mutual_graph(self) -> tuple[cbfs.Database, NDArray[np.int64]]:
        """The edges that run both ways, along which clusters grow, and each vertex's number of them."""
        db, edges = self.db, self.edges
        if self.directed:
            ends, counts = np.unique(np.sort(edges, axis=1), axis=0, return_counts=True)
            edges = ends[counts == 2]
            db = cbfs.build(self.input_of(edges), budget=0, threads=self.threads)
        return db, np.bincount(edges.ravel(), minlength=len(db))

    def in_bulk(
        self,
        ask: Bulk,
        *,
        exact: bool = True,
        who: str = "cbfs",
        pairs: Pairs | None = None,
        read: Any = None,
    ) -> Paced:
        """`read` turns an answer into a distance, off the clock."""
        asked, judge = self.pairs if pairs is None else pairs, check_exact if exact else check_estimates

        def check(part: slice, found: Any) -> None:
            judge(who, np.array(list(map(read, found))) if read else found, asked.truth[part])

        def ask_some(part: slice) -> Any:
            return ask(asked.sources[part], asked.targets[part])

        return Paced(ask_some, check, len(asked), self.effort.seconds, _FIRST_BATCH)

    def call_by_call(
        self, ask: Any, *, pairs: Pairs | None = None, read: Any = float, **checks: Any
    ) -> Paced:
        asked = (self.pairs if pairs is None else pairs)[:_CALLS]
        sources, targets = asked.sources.tolist(), asked.targets.tolist()
        trial = self.in_bulk(ask, pairs=asked, read=read, **checks)
        return replace(trial, ask=lambda part: list(map(ask, sources[part], targets[part])), first=1)

    def median(self, trial: Trial) -> float:
        return in_turn({0: trial}, self.effort.rounds)[0]

    def accuracy(self, estimate: Bulk) -> dict[str, float | None]:
        known = self.pairs.known()
        estimates = estimate(known.sources, known.targets)
        check_estimates("cbfs", estimates, known.truth)
        return accuracy(estimates, known.truth)


class IndexBuild:
    """A trial that gives what an index adds to the time of a build. `db` is its latest result."""

    def __init__(self, work: Workload, **index: Any) -> None:
        self._whole = partial(work.build, **index)
        self._bare = partial(self._whole, budget=0, **_PAPERS)
        self.db = self._whole()  # compiles

    def __call__(self) -> float:
        self.db.close()
        bare = timed(self._bare)[0]
        whole, self.db = timed(self._whole)
        return max(0.0, whole - bare)


def _random_weights(count: int) -> NDArray[np.int64]:
    return np.random.default_rng(0).integers(1, 101, count)


def _with_every_vertex(edges: NDArray[np.int64], vertices: int) -> NDArray[np.int64]:
    """The edges, and a self-loop to keep each vertex that has none."""
    isolated = np.flatnonzero(np.bincount(edges.ravel(), minlength=vertices) == 0)
    return np.concatenate([edges, np.column_stack([isolated, isolated])])

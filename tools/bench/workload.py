"""A graph under test: its edges, its random pairs, and the ways to time work on them."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path
from typing import Any, Self

import h5py
import numpy as np
from numpy.typing import NDArray

import cbfs

from .baseline import Baseline
from .checking import Pairs, accuracy, check_estimates, check_exact
from .timing import Paced, Trial, in_turn, timed

DIAMETERS = range(2, 7)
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


FULL = Effort(3, 1.0, 1_000_000, 200, (64, 128, 256, 512, 1024, 2048, 4096), (0, 4, 16, 64))
QUICK = Effort(1, 0.2, 200_000, 50, (64, 256, 1024), (4, 16))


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
        self.baseline = Baseline(self.db)

    @classmethod
    def load(cls, path: Path, reading: dict[str, Any], *, threads: int, quick: bool) -> Self:
        is_database = path.suffix == ".h5" or h5py.is_hdf5(path)
        with cbfs.open(path) if is_database else cbfs.build(path, budget=0, threads=threads, **reading) as db:
            if reading.get("directed") and not db.directed:
                raise cbfs.InputError(
                    f"{path} is an undirected database; give its graph file, or no --directed"
                )
            return cls(db, threads=threads, quick=quick)

    def build(self, **index: Any) -> cbfs.Database:
        return self.builder(**index)(self.input)

    def builder(self, **index: Any) -> Callable[..., cbfs.Database]:
        return partial(cbfs.build, directed=self.directed, **{"threads": self.threads, **_PAPERS, **index})

    def with_edges(self, is_kept: Any) -> "Workload":
        """The same vertices with fewer edges."""
        with self.builder(budget=0)(self.input_of(self.edges[is_kept])) as db:
            return Workload(db, threads=self.threads, quick=self.quick)

    def time_index(self, **index: Any) -> tuple[float, cbfs.Database]:
        """What an index adds to the time of a warm build, and a database that has it."""
        trial = IndexBuild(self, **index)
        return self.median(trial), trial.db

    @cached_property
    def pairs(self) -> Pairs:
        """Random pairs. Every tenth starts at one of a few sources, from which a plain BFS was run."""
        rng = np.random.default_rng(0)
        sources, targets = rng.integers(len(self.db), size=(2, self.effort.pairs))
        truth = np.full(self.effort.pairs, np.nan, np.float32)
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
        self, ask: Bulk, *, exact: bool = True, pairs: Pairs | None = None, read: Any = None
    ) -> Paced:
        """`read` turns an answer into a distance, off the clock."""
        asked = self.pairs if pairs is None else pairs
        return Paced(
            lambda part: ask(asked.sources[part], asked.targets[part]),
            _checker("cbfs", asked, exact, read),
            len(asked),
            self.effort.seconds,
            _FIRST_BATCH,
        )

    def call_by_call(
        self,
        ask: Callable[[int, int], Any],
        *,
        exact: bool = True,
        who: str = "cbfs",
        pairs: Pairs | None = None,
        read: Any = float,
    ) -> Paced:
        asked = (self.pairs if pairs is None else pairs)[:_CALLS]
        sources, targets = asked.sources.tolist(), asked.targets.tolist()
        return Paced(
            lambda part: list(map(ask, sources[part], targets[part])),
            _checker(who, asked, exact, read),
            len(asked),
            self.effort.seconds,
        )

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


def _checker(who: str, pairs: Pairs, exact: bool, read: Any) -> Callable[[slice, Any], None]:
    check = check_exact if exact else check_estimates
    return lambda part, found: check(
        who, np.array(list(map(read, found))) if read else found, pairs.truth[part]
    )


def _with_every_vertex(edges: NDArray[np.int64], vertices: int) -> NDArray[np.int64]:
    """The edges, and a self-loop to keep each vertex that has none."""
    isolated = np.flatnonzero(np.bincount(edges.ravel(), minlength=vertices) == 0)
    return np.concatenate([edges, np.column_stack([isolated, isolated])])

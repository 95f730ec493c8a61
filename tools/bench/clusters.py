"""One cluster of sources by plain BFS and by cluster-BFS: the gain from bits, and from threads."""

from collections.abc import Iterator
from functools import partial
from statistics import median

import numpy as np
from numpy.typing import NDArray

import cbfs

from ..units import counted
from .checking import check_exact
from .results import Chart, Table
from .timing import Trial, in_turn, timed
from .workload import Workload

WIDTH = 64
_CHECKED_VERTICES = 100_000
_REPEATS = 5  # one traversal is too short to time well


class Cluster:
    """Up to 64 random sources within `diameter` of one another, and trials that traverse from them."""

    def __init__(self, work: Workload, diameter: int) -> None:
        self.work = work
        self.sources = _random_cluster(work, diameter)
        self.diameter = work.db.cluster_bfs(self.sources, diameter).diameter
        self._checked = slice(None, None, -(-len(work.db) // _CHECKED_VERTICES))
        self._truth = np.array([work.baseline.distances(s)[self._checked].copy() for s in self.sources])

    def sequential(self) -> float:
        return sum(timed(partial(self.work.baseline.search, source))[0] for source in self.sources)

    def one_by_one(self) -> float:
        return sum(self._traverse(self.work.db, slice(i, i + 1)) for i in range(len(self.sources)))

    def together(self, db: cbfs.Database) -> Trial:
        return partial(self._traverse, db, slice(None), _REPEATS)

    def _traverse(self, db: cbfs.Database, part: slice, repeats: int = 1) -> float:
        times = []
        for _ in range(repeats):
            seconds, result = timed(partial(db.cluster_bfs, self.sources[part]))
            times.append(seconds)
        check_exact("cluster-BFS", result.distances()[:, self._checked], self._truth[part])
        return median(times)


def _random_cluster(work: Workload, diameter: int) -> NDArray[np.int64]:
    """Vertices near a random centre that can fill a star, or near two adjacent ones for an odd diameter."""
    rng = np.random.default_rng(diameter)
    mutual, degrees = work.mutual_graph
    centres = [int(rng.choice(np.flatnonzero(degrees >= min(WIDTH - 1, degrees.max()))))]
    if diameter % 2 and degrees.any():
        centres.append(int(rng.choice(mutual.neighbors(centres[0]))))
    near = {vertex for centre in centres for vertex in mutual.within(centre, diameter // 2)}
    others = rng.permutation(np.array(sorted(near - set(centres)), np.int64))
    return np.concatenate([centres, others])[:WIDTH]


def run(work: Workload) -> Iterator[Table]:
    star = Cluster(work, diameter=2)
    threads = counted(work.threads, "thread")
    trials = {
        "sequential BFS": star.sequential,
        f"direction-optimising BFS, {threads}": star.one_by_one,
        "cluster-BFS, 1 thread": star.together(work.build(budget=0, threads=1)),
        f"cluster-BFS, {threads}": star.together(work.db),
    }
    times = in_turn(trials, work.effort.rounds)
    title = f"Distances from a star of {counted(len(star.sources), 'source')} to every vertex"
    table = Table("clusters", title, Chart("method", ("seconds",)))
    for method, seconds in times.items():
        table.add(method=method, seconds=seconds, speedup=times["sequential BFS"] / seconds)
    table.notes.append("Direction-optimising BFS is `cluster_bfs`, called for one source at a time.")
    table.notes.append("Every method but the first also puts its result in the order of `db.vertices`.")
    yield table

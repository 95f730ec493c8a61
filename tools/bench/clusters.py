"""One cluster of sources by plain BFS and by cluster-BFS: the gain from bits, and from threads."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from statistics import median

import numpy as np
from numpy.typing import NDArray

import cbfs
from cbfs.runtime.units import counted

from .baseline import Baseline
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
        self._truth = self._rows(work.baseline)

    def one_by_one(self, threads: int, *, optimising: bool) -> Trial:
        """A BFS from each source, with the sources shared out among the threads."""
        searchers = [Baseline(self.work.db, optimising=optimising) for _ in range(threads)]
        check_exact("BFS", self._rows(searchers[0]), self._truth)

        def search(searcher: Baseline, sources: NDArray[np.int64]) -> None:
            for source in sources:
                searcher.search(source)

        def search_all() -> None:
            with ThreadPoolExecutor(threads) as pool:
                list(pool.map(search, searchers, np.array_split(self.sources, threads)))

        return lambda: timed(search_all)[0]

    def together(self, db: cbfs.Database) -> Trial:
        def trial() -> float:
            times = []
            for _ in range(_REPEATS):
                seconds, result = timed(partial(db.cluster_bfs, self.sources))
                times.append(seconds)
            check_exact("cluster-BFS", self._sampled(result).distances(), self._truth)
            return median(times)

        return trial

    def _rows(self, searcher: Baseline) -> NDArray[np.float32]:
        return np.array([searcher.distances(source)[self._checked].copy() for source in self.sources])

    def _sampled(self, result: cbfs.ClusterDistances) -> cbfs.ClusterDistances:
        rows = np.arange(len(result.delta))[self._checked]
        return replace(result, delta=result.delta[rows], subsets=result.subsets[rows])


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
    teams = {counted(count, "thread"): count for count in (1, work.threads)}
    trials = {"sequential BFS": star.one_by_one(1, optimising=False)}
    for team, count in teams.items():
        trials[f"direction-optimising BFS, {team}"] = star.one_by_one(count, optimising=True)
    for team, count in teams.items():
        trials[f"cluster-BFS, {team}"] = star.together(work.build(budget=0, threads=count))
    times = in_turn(trials, work.effort.rounds)
    title = f"Distances from a star of {counted(len(star.sources), 'source')} to every vertex"
    table = Table("clusters", title, Chart("method", ("seconds",)))
    for method, seconds in times.items():
        table.add(method=method, seconds=seconds, speedup=times["sequential BFS"] / seconds)
    table.notes.append("The direction-optimising searches share the sources out among the threads.")
    table.notes.append("Only cluster-BFS also puts its result in the order of `db.vertices`.")
    yield table

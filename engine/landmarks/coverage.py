"""Coverage: how many sampled shortest paths pass a vertex, among those that no landmark lies on yet."""

import numpy as np
from numpy.typing import NDArray

from ..kernels import forests
from ..kernels.graph import Graph
from ..runtime.job import Job
from ..runtime.threads import Team, checkpoint

ROUNDS = 8
_TREES = range(4, 32)  # in a round: fewer, the larger the graph
_ARCS_PER_ROUND = 1 << 28
_BYTES_PER_VERTEX = 52  # of one thread's tree


class Coverage:
    def __init__(self, graph: Graph, job: Job) -> None:
        self._arcs, self._count = graph.forward, graph.vertex_count()
        self._workspace, self._random = job.workspace, np.random.default_rng(0)
        affordable = _ARCS_PER_ROUND // (len(graph.forward.neighbours) + self._count)
        self._trees = min(max(affordable, _TREES.start), _TREES.stop)
        self._threads = max(1, min(job.threads, job.workspace.room() // (_BYTES_PER_VERTEX * self._count)))

    def factors(self, taken: NDArray[np.bool_]) -> NDArray[np.float32]:
        """What each vertex's degree is worth. Degree alone misses bridges, and coverage alone is noisy."""
        roots = self._random.integers(0, self._count, self._trees, np.uint32)
        shares = [roots[first :: self._threads].copy() for first in range(min(self._threads, len(roots)))]
        coverage = sum(Team(self._threads).map(lambda share: self._coverage(share, taken), shares))
        return np.sqrt(np.add(coverage, 1, dtype=np.float32))

    def _coverage(self, roots: NDArray[np.uint32], taken: NDArray[np.bool_]) -> NDArray[np.int64]:
        """In whole numbers, so that the sum is the same however the trees are shared out."""
        columns = self._workspace.empty((10, self._count + 2), np.uint32)
        columns[:] = 0
        forest = forests.Forest(*columns[:7], taken)  # type: ignore[call-arg]
        search = forests.TreeSearch(self._arcs, *columns[7:, : self._count])
        weights, coverage = np.zeros(self._count + 2, np.float32), np.zeros(self._count, np.int64)
        for place in range(len(roots)):
            checkpoint()
            nodes = forests.grow_trees(forest, search, roots[place : place + 1], 1, 1)[1]
            forests.add_coverage(forest, nodes, weights, coverage)
        return coverage

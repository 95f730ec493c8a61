"""The textbook BFS, one source and one thread, on a database's own adjacency lists.

It is the baseline for speed and the judge of every answer. This is the only module of the benchmark that
looks behind the public API.
"""

import numpy as np
from numpy.typing import NDArray

import cbfs
from cbfs.kernels.graph import Adjacency
from cbfs.kernels.machine import Span, kernel

_UNSEEN = -1


@kernel
def _breadth_first(arcs: Adjacency, source: int, depth: Span, queue: Span) -> None:
    depth[source] = 0
    queue[0] = source
    head, tail = 0, 1
    while head < tail:
        u = queue[head]
        head += 1
        for v in arcs.of(u):
            if depth[v] == _UNSEEN:
                depth[v] = depth[u] + 1
                queue[tail] = v
                tail += 1


class Baseline:
    """Vertices are named by their places in `db.vertices`."""

    def __init__(self, db: cbfs.Database) -> None:
        self._directed = db.directed
        self._arcs = db._graph.forward
        self._numbers = db._contents.ids.ascending
        self._depth, self._queue = np.empty((2, len(db)), np.int32)

    def search(self, source: int) -> None:
        self._depth.fill(_UNSEEN)
        _breadth_first(self._arcs, int(self._numbers[source]), self._depth, self._queue)

    def distances(self, source: int) -> NDArray[np.float32]:
        self.search(source)
        return np.where(self._depth == _UNSEEN, np.inf, self._depth).astype(np.float32)[self._numbers]

    def edges(self) -> NDArray[np.int64]:
        """Each edge once, as a row."""
        places = np.argsort(self._numbers)
        sources = np.repeat(places, np.diff(self._arcs.offsets))
        edges = np.column_stack([sources, places[self._arcs.neighbours]])
        return edges if self._directed else edges[edges[:, 0] < edges[:, 1]]

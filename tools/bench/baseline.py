"""BFS from one source on one thread, on a database's own adjacency lists.

The textbook search is the judge of every answer. The direction-optimising one (Beamer, Asanović and
Patterson, 2012) is the stronger baseline for speed.
"""

import numpy as np
from numpy.typing import NDArray

import cbfs
from cbfs.graph.lists import inverse, lists_of
from cbfs.kernels.graph import Adjacency, Graph
from cbfs.kernels.machine import Span, kernel, step

_UNSEEN = -1
_DENSE_SHARE = 20  # a frontier that holds one in this many arcs is pulled from, as in Ligra


@step
def _push(arcs: Adjacency, frontier: Span, depth: Span, found: Span) -> int:
    count = 0
    for u in frontier:
        for v in arcs.of(u):
            if depth[v] == _UNSEEN:
                depth[v] = depth[u] + 1
                found[count] = v
                count += 1
    return count


@step
def _pull(arcs: Adjacency, level: int, depth: Span, found: Span) -> int:
    count = 0
    for v in range(len(depth)):
        if depth[v] == _UNSEEN:
            for u in arcs.of(v):
                if depth[u] == level:
                    depth[v] = level + 1
                    found[count] = v
                    count += 1
                    break
    return count


@step
def _is_dense(arcs: Adjacency, frontier: Span) -> bool:
    work = len(frontier)
    for u in frontier:
        work += arcs.degree(u)
    return work * _DENSE_SHARE > len(arcs.neighbours)


@kernel
def _breadth_first(graph: Graph, source: int, may_pull: int, depth: Span, queue: Span) -> None:
    depth[source] = 0
    queue[0] = source
    head, tail = 0, 1
    while head < tail:
        frontier, found = queue[head:tail], queue[tail : len(queue)]
        head = tail
        if may_pull and _is_dense(graph.forward, frontier):
            tail += _pull(graph.backward, depth[frontier[0]], depth, found)
        else:
            tail += _push(graph.forward, frontier, depth, found)


class Baseline:
    """Vertices are named by their places in `db.vertices`. Each thread needs its own."""

    def __init__(self, db: cbfs.Database, *, optimising: bool = False) -> None:
        self._graph = db._graph
        self._numbers = db._snapshot.ids.ascending
        self._may_pull = int(optimising)
        self._depth, self._queue = np.empty((2, self._graph.vertex_count()), np.int32)

    def search(self, source: int) -> None:
        self._depth.fill(_UNSEEN)
        _breadth_first(self._graph, int(self._numbers[source]), self._may_pull, self._depth, self._queue)

    def distances(self, source: int) -> NDArray[np.float32]:
        self.search(source)
        return np.where(self._depth == _UNSEEN, np.inf, self._depth).astype(np.float32)[self._numbers]

    def edges(self) -> NDArray[np.int64]:
        """Each edge once, as a row."""
        places = inverse(self._numbers, self._graph.vertex_count()).astype(np.int64)
        tails = np.sort(self._numbers)
        heads, degrees = lists_of(self._graph.forward, tails)
        edges = np.column_stack([np.repeat(places[tails], degrees), places[heads]])
        return edges if self._graph.directed else edges[edges[:, 0] < edges[:, 1]]

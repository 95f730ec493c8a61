"""Exact distances without labels: the landmarks' estimate, then a search for anything shorter.

A shortest path either touches a landmark, and then the estimate is exact, or avoids them all. So a
bidirectional search may skip the landmarks, which are the hubs, and stop one hop short of the
estimate. The paper's local search is the same search with a cap on the vertices of each side.

A search unmarks what it marked, so its cost never depends on the size of the graph.
"""

from .graph import UNREACHABLE, Adjacency, Graph
from .machine import Record, Span, prefetch, step
from .tables import Landmarks

FORWARD, BACKWARD, LANDMARK = 1, 2, 4  # marks
UNCAPPED = 1 << 40

# The fields of `Side.status`. A side's frontier is `queue[HEAD:TAIL]`.
HEAD, TAIL, FRONTIER_ARCS, MET = range(4)
SIDE_FIELDS = 4
NOT_MET = -1
_FULL = 1 << 60  # in FRONTIER_ARCS: the side has reached its cap


class Side(Record):
    arcs: Adjacency
    mark: int
    queue: Span
    parents: Span  # for each place in the queue, the place of the vertex that led there
    status: Span


class Searcher(Record):
    """One thread's means of answering. Between queries only the landmarks are marked."""

    graph: Graph
    landmarks: Landmarks
    marks: Span
    forward: Side
    backward: Side

    def prefetch_far(self, u: int, v: int) -> None:
        self.landmarks.prefetch_deltas(u, v)
        prefetch(self.graph.forward.offsets, u)
        prefetch(self.graph.backward.offsets, v)

    def prefetch_near(self, u: int, v: int, cap: int) -> None:
        self.landmarks.prefetch_subsets(u, v)
        if cap:
            self.graph.forward.prefetch(u)
            self.graph.backward.prefetch(v)

    def bound(self, u: int, v: int) -> int:
        return 0 if u == v else self.landmarks.shorten(u, v, UNREACHABLE)

    def distance(self, u: int, v: int, cap: int) -> int:
        """Exact if UNCAPPED; otherwise an upper bound that is finite whenever a path exists."""
        forward, backward = self.forward.status, self.backward.status
        forward[TAIL] = backward[TAIL] = 0
        forward[MET] = backward[MET] = NOT_MET
        bound = self.bound(u, v)
        if bound == UNREACHABLE:
            if not self.graph.may_reach(u, v):
                return UNREACHABLE
            cap = UNCAPPED
        if cap == 0 or bound <= 1 or self.marks[u] | self.marks[v]:
            return bound
        return _search(self, u, v, bound, cap)

    def work(self) -> int:
        """The vertices that the last query searched."""
        return self.forward.status[TAIL] + self.backward.status[TAIL]


@step
def _search(searcher: Searcher, u: int, v: int, bound: int, cap: int) -> int:
    marks, near, far = searcher.marks, searcher.forward, searcher.backward
    _begin(near, marks, u)
    _begin(far, marks, v)
    length = 1
    while length < bound:
        if far.status[FRONTIER_ARCS] < near.status[FRONTIER_ARCS]:
            near, far = far, near
        if not 0 < near.status[FRONTIER_ARCS] < _FULL:
            break
        if _grow(near, marks, far.mark, cap + 1, length + 1 == bound and cap == UNCAPPED):
            bound = length
        length += 1
    for side in (near, far):
        for w in side.queue[: side.status[TAIL]]:
            marks[w] = 0
    return bound


@step
def _begin(side: Side, marks: Span, v: int) -> None:
    side.queue[0] = v
    marks[v] = side.mark
    side.status[HEAD], side.status[TAIL], side.status[FRONTIER_ARCS] = 0, 1, side.arcs.degree(v)


@step
def _grow(side: Side, marks: Span, goal: int, room: int, is_last: bool) -> bool:
    """Move the frontier one hop; return whether it met the other side.

    After a meeting, HEAD is the place of this side's last vertex and MET is the other side's vertex.
    The last hop that could still beat the estimate only looks, and queues nothing.
    """
    status, queue = side.status, side.queue
    stop = tail = status[TAIL]
    for place in range(status[HEAD], stop):
        for w in side.arcs.of(queue[place]):
            mark = marks[w]
            if mark == goal:
                status[HEAD], status[TAIL], status[MET] = place, tail, w
                return True
            if not is_last:
                if tail == room:
                    status[TAIL], status[FRONTIER_ARCS] = tail, _FULL
                    return False
                queue[tail], side.parents[tail] = w, place  # kept only if new: this spares a branch
                marks[w] = mark | side.mark * (mark == 0)
                tail += mark == 0
    arcs = 0
    for w in queue[stop:tail]:
        side.arcs.prefetch(w)
        arcs += side.arcs.degree(w)
    status[HEAD], status[TAIL], status[FRONTIER_ARCS] = stop, tail, arcs
    return False

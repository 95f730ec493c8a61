"""Exact distances by bidirectional search, with the landmarks' help.

A shortest path either touches a landmark, and then their estimate is exact, or avoids them all. So a
plain search skips the landmarks, which are the hubs, and stops one hop short of the estimate. The
paper's local search is the same search with a cap on the vertices of each side.

A search that has grown costly also asks the landmarks for lower bounds, and expands no vertex from
which the other end is too far (Goldberg and Harrelson, SODA 2005).

A search unmarks what it marked, so its cost never depends on the size of the graph.
"""

from typing import Any

from .descent import descend
from .graph import UNREACHABLE, Graph, first_at_least
from .machine import Record, Span, kernel, prefetch, step
from .rules import Arcs, Rules
from .tables import Landmarks

FORWARD, BACKWARD, SKIPPED = 1, 2, 4  # marks; landmarks are skipped, or else the avoided vertices
_BARRED, _PASSED = 8, 16  # more marks: no first step may lead there; the path has come through there
UNCAPPED = 1 << 40
GAVE_UP = -2  # in place of a distance: the search would follow more arcs than it was allowed

# The fields of `Side.status`. A side's frontier is `queue[HEAD:TAIL]`.
HEAD, TAIL, FRONTIER_ARCS, MET, DEPTH = range(5)
SIDE_FIELDS = 5
NOT_MET = -1
# The fields of `Searcher.effort`, all in arcs: what a search may follow, its work so far, and its credit.
ALLOWANCE, WORK, CREDIT = range(3)
EFFORT_FIELDS = 3

_FULL = 1 << 60  # in FRONTIER_ARCS: the side has reached its cap
_CHEAP_ARCS = 1 << 15  # a narrowed search of this size costs less than asking the index
_TEST_COST = 32  # of asking for a lower bound, in arcs
_LEAST_PRICE, _PRICES_PER_PATIENCE = 8, 16  # of a lower bound that proves nothing
_LONG_LIST = 512  # worth a binary search for its leaves
_SAMPLED_VERTICES = 64
_ROWS_AHEAD = 4


class Side(Record):
    arcs: Arcs
    mark: int
    queue: Span
    parents: Span  # for each place in the queue, the place of the vertex that led there
    status: Span


class Searcher(Record):
    """One thread's means of answering. Between queries only the skipped vertices are marked."""

    graph: Graph
    landmarks: Landmarks
    index: Any  # what a path is read from when the search finds none shorter
    rules: Rules
    first_leaf: int  # no vertex from here on has two arcs, so no path passes it
    patience: int  # the arcs that a search follows before it asks for lower bounds
    marks: Span
    forward: Side
    backward: Side
    effort: Span

    def prefetch_far(self, u: int, v: int) -> None:
        self.landmarks.prefetch_deltas(u, v)
        prefetch(self.graph.forward.starts, u)
        prefetch(self.graph.backward.starts, v)

    def prefetch_near(self, u: int, v: int, cap: int) -> None:
        self.landmarks.prefetch_subsets(u, v)
        if cap:
            self.graph.forward.prefetch(u)
            self.graph.backward.prefetch(v)

    def distance(self, u: int, v: int, cap: int, too_far: int) -> int:
        """Exact if UNCAPPED and below `too_far`; if capped, an upper bound that is finite where it can be."""
        _reset(self)
        bound = self.landmarks.bound(u, v)
        if bound == UNREACHABLE:
            if not self.graph.may_reach(u, v) or self.landmarks.rules_out(u, v, UNREACHABLE):
                return UNREACHABLE
            cap = UNCAPPED
        if cap == 0 or bound <= 1 or self.marks[u] | self.marks[v]:
            return bound
        return _search(self, u, v, min(bound, too_far), cap, self.effort[ALLOWANCE], self.rules.avoided[:0])

    def trace(self, rules: Rules, u: int, v: int, path: Span) -> None:
        """Write the path whose length `distance` has just returned."""
        if self.forward.status[MET] == NOT_MET and self.backward.status[MET] == NOT_MET:
            descend(self.index, rules, u, v, path)
        else:
            _join_halves(self, path)

    def work(self) -> int:
        return self.effort[WORK]


class NarrowedSearcher(Searcher):
    """It cannot skip the landmarks, since their paths may break the rules."""

    def prefetch_far(self, u: int, v: int) -> None:
        prefetch(self.graph.forward.starts, u)
        prefetch(self.graph.backward.starts, v)

    def prefetch_near(self, u: int, v: int, cap: int) -> None:
        self.graph.forward.prefetch(u)
        self.graph.backward.prefetch(v)

    def distance(self, u: int, v: int, cap: int, too_far: int) -> int:
        """Search a little. If that does not end it, see whether the index's path obeys the rules."""
        _reset(self)
        if u == v or not self.graph.may_reach(u, v):
            return 0 if u == v else UNREACHABLE
        bound, is_first = too_far, True
        while True:
            allowance = _CHEAP_ARCS if is_first else self.effort[ALLOWANCE]
            hops = _search(self, u, v, bound, UNCAPPED, allowance, self.rules.avoided[:0])
            if hops != GAVE_UP or not is_first:
                return hops
            is_first, hops, room = False, self.index.bound(u, v), self.forward.parents
            obeys = hops < min(too_far, len(room)) and descend(self.index, self.rules, u, v, room[: hops + 1])
            if self.index.is_exact() and (obeys or hops >= too_far):
                return hops
            bound = hops if obeys else too_far


@step
def _reset(searcher: Searcher) -> None:
    forward, backward = searcher.forward.status, searcher.backward.status
    forward[TAIL] = backward[TAIL] = searcher.effort[WORK] = searcher.effort[CREDIT] = 0
    forward[MET] = backward[MET] = NOT_MET


@step
def _search(searcher: Searcher, u: int, v: int, bound: int, cap: int, allowance: int, barred: Span) -> int:
    """The distance if it is below the bound, and otherwise the bound. The first step avoids the `barred`."""
    marks, near, far, effort = searcher.marks, searcher.forward, searcher.backward, searcher.effort
    own_marks = marks[u], marks[v]  # a pair's own ends are never avoided
    _begin(near, marks, u)
    _begin(far, marks, v)
    length = 1
    while length < bound:
        has_bars = searcher.rules.narrowed != 0 and length == 1 and len(barred) > 0
        if far.status[FRONTIER_ARCS] < near.status[FRONTIER_ARCS] and not has_bars:
            near, far = far, near
        if length == 1 and searcher.rules.forbids_direct():  # this bar holds from either end
            has_bars, barred = True, far.queue[:1]
        if not 0 < near.status[FRONTIER_ARCS] < _FULL:
            break
        effort[WORK] += near.status[FRONTIER_ARCS]
        if effort[WORK] > allowance:
            bound = GAVE_UP
            break
        if (
            effort[WORK] > searcher.patience
            and cap == UNCAPPED
            and (bound < UNREACHABLE or searcher.graph.directed)
        ):
            _prune(searcher, near, far.queue[0], bound - near.status[DEPTH], bound - length)
        if has_bars:
            _mark(marks, barred, _BARRED, True)
        if _grow(searcher, near, far, cap, length + 1 == bound and cap == UNCAPPED):
            bound = length
        if has_bars:
            _mark(marks, barred, _BARRED, False)
            marks[near.queue[0]] = SKIPPED  # or the other side could still take a barred arc
        length += 1
    for side in (near, far):
        for w in side.queue[: side.status[TAIL]]:
            marks[w] = 0
    marks[u], marks[v] = own_marks
    return bound


@kernel
def find_detour(searcher: Searcher, path: Span, passed: int, place: int, given: Span, too_far: int) -> int:
    """The hops of the shortest way from `path[place]` to the path's end that meets no earlier vertex of it.

    The first `passed` of those are marked already, and all of them are afterwards. `given` holds a count,
    and so many vertices that the next step may not lead to; the way is written over it.
    """
    _mark(searcher.marks, path[min(place, passed) : max(place, passed)], _PASSED, place > passed)
    _reset(searcher)
    u, v = path[place], path[len(path) - 1]
    hops = _search(searcher, u, v, too_far, UNCAPPED, UNREACHABLE, given[1 : 1 + given[0]])
    if hops < too_far:
        _join_halves(searcher, given)
    return hops


@kernel
def forget_path(searcher: Searcher, passed: Span) -> None:
    _mark(searcher.marks, passed, _PASSED, False)


@step
def _mark(marks: Span, vertices: Span, mark: int, is_set: bool) -> None:
    for v in vertices:
        marks[v] = marks[v] | mark if is_set else marks[v] & ~mark


@step
def _join_halves(searcher: Searcher, path: Span) -> None:
    """The first half comes out backwards, so it is traced twice: once to learn its length."""
    forward, backward = searcher.forward, searcher.backward
    place = _meeting_place(forward, backward)
    half = _climb(forward, place, path, 0, 1)
    _climb(forward, place, path, half - 1, -1)
    _climb(backward, _meeting_place(backward, forward), path, half, 1)


@step
def _begin(side: Side, marks: Span, v: int) -> None:
    side.queue[0] = v
    marks[v] = side.mark
    side.status[HEAD], side.status[TAIL], side.status[FRONTIER_ARCS] = 0, 1, side.arcs.degree(v)
    side.status[DEPTH] = 0


@step
def _grow(searcher: Searcher, side: Side, other: Side, cap: int, is_last: bool) -> bool:
    """Move the frontier one hop; return whether it met the other side.

    After a meeting, HEAD is the place of this side's last vertex and MET is the other side's vertex.
    The last hop that could still beat the bound only looks, and queues nothing.
    """
    status, queue, marks, arcs = side.status, side.queue, searcher.marks, side.arcs
    stop = tail = status[TAIL]
    # The other end may itself be a leaf, and must be seen until its side has moved on.
    first_leaf = searcher.first_leaf if other.status[DEPTH] and cap == UNCAPPED else len(marks)
    for place in range(status[HEAD], stop):
        v = queue[place]
        if stop - place > _SAMPLED_VERTICES // 2:
            prefetch(arcs.first.starts, queue[place + 4 * _ROWS_AHEAD])
            arcs.first.prefetch(queue[place + 2 * _ROWS_AHEAD])
        for which in range(arcs.lists()):
            row = arcs.of(v, which)
            if len(row) >= _LONG_LIST:
                row = row[: first_at_least(row, first_leaf)]
            for w in row:
                mark = marks[w]
                if mark == other.mark:
                    status[HEAD], status[TAIL], status[MET] = place, tail, w
                    return True
                if not is_last:
                    if tail > cap:
                        status[TAIL], status[FRONTIER_ARCS] = tail, _FULL
                        return False
                    queue[tail], side.parents[tail] = w, place  # kept only if new: this spares a branch
                    marks[w] = mark | side.mark * (mark == 0)
                    tail += mark == 0
    # Most of a large frontier is never expanded, so its arcs are only estimated, from a sample.
    stride = 1 + (tail - stop) // _SAMPLED_VERTICES
    frontier_arcs = stride - 1
    sampled = stop
    while sampled < tail:  # a range with a step would cost a division
        arcs.first.prefetch(queue[sampled])
        frontier_arcs += stride * arcs.degree(queue[sampled])
        sampled += stride
    status[HEAD], status[TAIL], status[FRONTIER_ARCS] = stop, tail, frontier_arcs
    status[DEPTH] += 1
    return False


@step
def _prune(searcher: Searcher, side: Side, end: int, hops_left: int, rounds_left: int) -> None:
    """Move hopeless vertices out of the frontier.

    A search earns credit for the arcs that it follows or is spared, and pays for each test that proves
    nothing. So testing goes on where it works, and costs little where it does not.
    """
    queue, parents, arcs, status = side.queue, side.parents, side.arcs, side.status
    head, stop, credit = status[HEAD], status[TAIL], searcher.effort[CREDIT]
    price = _LEAST_PRICE + searcher.patience // _PRICES_PER_PATIENCE
    for place in range(head, stop):
        v, coming = queue[place], queue[min(place + _ROWS_AHEAD, stop - 1)]
        credit += arcs.degree(v)
        if credit < price or not arcs.degree(v):
            continue
        if credit + arcs.degree(coming) >= 2 * price:
            searcher.landmarks.prefetch_leads(coming)
        searcher.effort[WORK] += _TEST_COST
        if _is_hopeless(searcher, side, v, end, hops_left):
            queue[place], queue[head] = queue[head], v
            parents[place], parents[head] = parents[head], parents[place]
            head += 1
            credit += 2 * arcs.degree(v) * min(rounds_left, _TEST_COST)
        else:
            credit -= price
    status[HEAD], searcher.effort[CREDIT] = head, credit


@step
def _is_hopeless(searcher: Searcher, side: Side, v: int, end: int, hops_left: int) -> bool:
    """Whether every way between v and the other end takes `hops_left` hops or more."""
    source, target = (v, end) if side.mark == FORWARD else (end, v)
    return not searcher.graph.may_reach(source, target) or searcher.landmarks.rules_out(
        source, target, hops_left
    )


@step
def _climb(side: Side, place: int, path: Span, at: int, direction: int) -> int:
    """Write the vertices from a place in the queue back to its start; return how many."""
    count = 1
    path[at] = side.queue[place]
    while place:
        place = side.parents[place]
        path[at + direction * count] = side.queue[place]
        count += 1
    return count


@step
def _meeting_place(side: Side, other: Side) -> int:
    if side.status[MET] != NOT_MET:
        return side.status[HEAD]
    place = side.status[TAIL] - 1
    while side.queue[place] != other.status[MET]:
        place -= 1
    return place

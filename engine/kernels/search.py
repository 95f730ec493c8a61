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
from .estimates import PAIRS_AT_ONCE
from .graph import UNREACHABLE, Graph
from .machine import Record, Span, bit_count, kernel, prefetch, step
from .machine.vectors import bits_of, load, load_within, store, widen
from .oracle import FAR, NEAR, Oracle
from .rules import Arcs, Rules
from .tables import Landmarks

FORWARD, BACKWARD, SKIPPED = 1, 2, 4  # marks; landmarks are skipped, or else the avoided vertices
_BARRED, _PASSED = 8, 16  # more marks: no first step may lead there; the path has come through there
UNCAPPED = 1 << 40
GAVE_UP = -2  # in place of a distance: the search would follow more arcs than it was allowed

# The fields of `Side.status`. A side's frontier is `queue[HEAD:STOP]`, and it holds SIZE vertices in all.
HEAD, STOP, FRONTIER_ARCS, DEPTH, SIZE = range(5)
SIDE_FIELDS = 5
# The fields of `Searcher.status`. The first three are in arcs: what a search may follow, its work so far,
# and its credit. The queue ends at TAIL. MEETING is the entry for the arc that led to the other side.
ALLOWANCE, WORK, CREDIT, TAIL, MEETING = range(5)
SEARCH_FIELDS = 5

_ARCS_AT_ONCE, _LANES = 256, 16
QUEUE_SLACK = _ARCS_AT_ONCE + _LANES
_VERTEX = 0xFFFFFFFF
_NOT_MET = -1
_FULL = 1 << 60  # in FRONTIER_ARCS: the side has reached its cap
_CHEAP_ARCS = 1 << 15  # a narrowed search of this size costs less than asking the index
_TEST_COST = 32  # of asking for a lower bound, in arcs
_LEAST_PRICE, _PRICES_PER_PATIENCE = 8, 16  # of a lower bound that proves nothing
_SAMPLED_VERTICES = 64
_ROWS_AHEAD = 4


class Side(Record):
    arcs: Arcs
    mark: int
    status: Span


class Searcher(Oracle):
    """One thread's means of answering. Between queries only the skipped vertices are marked.

    Both sides share the queue, which starts with the two ends. An entry is `parent << 32 | vertex`,
    where the parent is the place of the vertex that led there.
    """

    graph: Graph
    landmarks: Landmarks
    index: Any  # what a path is read from when the search finds none shorter
    rules: Rules
    first_leaf: int  # no vertex from here on has two arcs, so no path passes it
    usual_degree: int  # 0 if the search may meet hubs
    patience: int  # the arcs that a search follows before it asks for lower bounds
    marks: Span
    queue: Span
    forward: Side
    backward: Side
    status: Span
    estimator: Any  # an Estimator, which a narrowed searcher lacks

    def prefetch_far(self, u: int, v: int) -> None:
        self.landmarks.prefetch_deltas(u, v)
        _prefetch_starts(self.graph, u, v)

    def prefetch_near(self, u: int, v: int, cap: int) -> None:
        self.landmarks.prefetch_subsets(u, v)
        if cap:
            _prefetch_lists(self.graph, u, v)

    def distance(self, u: int, v: int, cap: int, too_far: int) -> int:
        """Exact if UNCAPPED and below `too_far`; if capped, an upper bound that is finite where it can be."""
        return _improve(self, u, v, self.landmarks.bound(u, v), cap, too_far)

    def distance_at(self, us: Span, vs: Span, i: int, cap: int, too_far: int) -> int:
        """Many pairs are estimated at once, so that the tables do not drive the graph out of the cache."""
        if i & PAIRS_AT_ONCE - 1 == 0:
            stop = i + PAIRS_AT_ONCE
            self.estimator.estimate_all(us[i:stop], vs[i:stop])
        if cap:
            far, near = min(i + FAR, len(us) - 1), min(i + NEAR, len(us) - 1)
            _prefetch_starts(self.graph, us[far], vs[far])
            _prefetch_lists(self.graph, us[near], vs[near])
        return _improve(self, us[i], vs[i], self.estimator.estimates[i & PAIRS_AT_ONCE - 1], cap, too_far)

    def trace(self, rules: Rules, u: int, v: int, path: Span) -> None:
        """Write the path whose length `distance` has just returned."""
        if self.status[MEETING] == _NOT_MET:
            descend(self.index, rules, u, v, path)
        else:
            _join_halves(self, path)

    def work(self) -> int:
        return self.status[WORK]


class NarrowedSearcher(Searcher):
    """It cannot skip the landmarks, since their paths may break the rules."""

    distance_at = Oracle.distance_at

    def prefetch_far(self, u: int, v: int) -> None:
        _prefetch_starts(self.graph, u, v)

    def prefetch_near(self, u: int, v: int, cap: int) -> None:
        _prefetch_lists(self.graph, u, v)

    def distance(self, u: int, v: int, cap: int, too_far: int) -> int:
        """Search a little. If that does not end it, see whether the index's path obeys the rules."""
        _reset(self)
        if u == v or not self.graph.may_reach(u, v):
            return 0 if u == v else UNREACHABLE
        bound, is_first = too_far, True
        while True:
            allowance = _CHEAP_ARCS if is_first else self.status[ALLOWANCE]
            hops = _search(self, u, v, bound, UNCAPPED, allowance, self.rules.avoided[:0])
            if hops != GAVE_UP or not is_first:
                return hops
            is_first, hops, room = False, self.index.bound(u, v), self.queue
            obeys = hops < min(too_far, len(room)) and descend(self.index, self.rules, u, v, room[: hops + 1])
            if self.index.is_exact() and (obeys or hops >= too_far):
                return hops
            bound = hops if obeys else too_far


@step
def _prefetch_starts(graph: Graph, u: int, v: int) -> None:
    prefetch(graph.forward.starts, u)
    prefetch(graph.backward.starts, v)


@step
def _prefetch_lists(graph: Graph, u: int, v: int) -> None:
    graph.forward.prefetch(u)
    graph.backward.prefetch(v)


@step
def _improve(searcher: Searcher, u: int, v: int, estimate: int, cap: int, too_far: int) -> int:
    """Look for a path that avoids the landmarks and is shorter than their estimate."""
    _reset(searcher)
    if estimate == UNREACHABLE:
        graph = searcher.graph
        is_stuck = min(graph.forward.degree(u), graph.backward.degree(v)) == 0
        if is_stuck or not graph.may_reach(u, v) or searcher.landmarks.rules_out(u, v, UNREACHABLE):
            return UNREACHABLE
        cap = UNCAPPED
    if cap == 0 or estimate <= 1 or searcher.marks[u] | searcher.marks[v]:
        return estimate
    allowance = searcher.status[ALLOWANCE]
    return _search(searcher, u, v, min(estimate, too_far), cap, allowance, searcher.rules.avoided[:0])


@step
def _reset(searcher: Searcher) -> None:
    status = searcher.status
    status[WORK], status[CREDIT], status[TAIL], status[MEETING] = 0, 0, 0, _NOT_MET


@step
def _search(searcher: Searcher, u: int, v: int, bound: int, cap: int, allowance: int, barred: Span) -> int:
    """The distance if it is below the bound, and otherwise the bound. The first step avoids the `barred`."""
    marks, queue, status = searcher.marks, searcher.queue, searcher.status
    near, far = searcher.forward, searcher.backward
    own_marks = marks[u], marks[v]  # a pair's own ends are never avoided
    _begin(searcher, near, 0, u)
    _begin(searcher, far, 1, v)
    status[TAIL], length = 2, 1
    while length < bound:
        is_first = searcher.rules.narrowed != 0 and length == 1
        if far.status[FRONTIER_ARCS] < near.status[FRONTIER_ARCS] and not (is_first and len(barred) > 0):
            near, far = far, near
        if not 0 < near.status[FRONTIER_ARCS] < _FULL:
            break
        status[WORK] += near.status[FRONTIER_ARCS]
        if status[WORK] > allowance:
            bound = GAVE_UP
            break
        start, end = (u, v) if near.mark == FORWARD else (v, u)
        if (
            status[WORK] > searcher.patience
            and cap == UNCAPPED
            and (bound < UNREACHABLE or searcher.graph.directed)
        ):
            _prune(searcher, near, end, bound - near.status[DEPTH], bound - length)
        has_bars = is_first and (len(barred) > 0 or searcher.rules.forbids_direct())
        if has_bars:
            _mark(marks, barred, _BARRED, True)
            marks[end] |= _BARRED * searcher.rules.forbids_direct()
        if _grow(searcher, near, far, cap, length + 1 == bound and cap == UNCAPPED):
            bound = length
        if has_bars:
            _mark(marks, barred, _BARRED, False)
            marks[end] &= ~_BARRED
            marks[start] = SKIPPED  # or the other side could still take a barred arc
        length += 1
    for entry in queue[: status[TAIL]]:
        marks[entry & _VERTEX] = 0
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
def _begin(searcher: Searcher, side: Side, place: int, v: int) -> None:
    searcher.queue[place], searcher.marks[v], status = v, side.mark, side.status
    status[HEAD], status[STOP], status[FRONTIER_ARCS] = place, place + 1, side.arcs.degree(v)
    status[DEPTH], status[SIZE] = 0, 1


@step
def _grow(searcher: Searcher, side: Side, other: Side, cap: int, is_last: bool) -> bool:
    """Move the frontier one hop; return whether it met the other side.

    Most lists are short, so a loop over each would end in a mispredicted branch. They are copied
    behind the queue, a vector at a time, and followed there in one loop.
    """
    queue, arcs, status = searcher.queue, side.arcs, side.status
    stop, fresh = status[STOP], searcher.status[TAIL]
    # The other end may itself be a leaf, and must be seen until its side has moved on.
    first_leaf = searcher.first_leaf if other.status[DEPTH] and cap == UNCAPPED else len(searcher.marks)
    full = fresh + cap + 1 - status[SIZE]
    copied, room = fresh, min(fresh + _ARCS_AT_ONCE, full)
    for place in range(status[HEAD], stop):
        if stop - place > _SAMPLED_VERTICES // 2:
            prefetch(arcs.first.starts, queue[place + 4 * _ROWS_AHEAD] & _VERTEX)
            arcs.first.prefetch(queue[place + 2 * _ROWS_AHEAD] & _VERTEX)
        for which in range(arcs.lists()):
            row = arcs.of(queue[place] & _VERTEX, which)
            while True:
                heads = load(row, 0, _LANES) if len(row) > _LANES else load_within(row, _LANES)
                store(queue, copied, widen(heads, 8) & _VERTEX | place << 32)
                count = bit_count(bits_of(heads < first_leaf))
                if copied + count >= room:
                    row = row[room - copied :]
                    if _follow(searcher, side, other, room, is_last):
                        return True
                    copied = searcher.status[TAIL]
                    room = min(copied + _ARCS_AT_ONCE, full)
                    if copied >= full:
                        status[FRONTIER_ARCS] = _FULL
                        return False
                    continue
                copied += count
                if len(row) <= _LANES or row[_LANES] >= first_leaf:
                    break
                row = row[_LANES:]
    if _follow(searcher, side, other, copied, is_last):
        return True
    tail = searcher.status[TAIL]
    status[HEAD], status[STOP] = fresh, tail
    status[FRONTIER_ARCS] = _count_arcs(searcher, arcs, queue[fresh:tail], cap)
    status[DEPTH] += 1
    status[SIZE] += tail - fresh
    return False


@step
def _follow(searcher: Searcher, side: Side, other: Side, stop: int, is_last: bool) -> bool:
    """Queue the new vertices among the entries from TAIL to `stop`; return whether one is the other side's.

    The last hop that could still beat the bound only looks.
    """
    queue, marks, status = searcher.queue, searcher.marks, searcher.status
    tail, starts, own_mark, other_mark = status[TAIL], side.arcs.first.starts, side.mark, other.mark
    for entry in queue[tail:stop]:
        mark = marks[entry & _VERTEX]
        if mark == other_mark:
            status[TAIL], status[MEETING] = tail, entry
            return True
        if not is_last:
            # Only a new vertex is kept and marked, since any mark shifts ours away. That spares a branch.
            queue[tail], marks[entry & _VERTEX] = entry, mark | own_mark >> mark
            prefetch(starts, entry & _VERTEX)
            tail += mark == 0
    status[TAIL] = tail
    return False


@step
def _count_arcs(searcher: Searcher, arcs: Arcs, frontier: Span, cap: int) -> int:
    """Many a frontier is never expanded, so a small one is only guessed at, and a large one sampled."""
    if searcher.usual_degree and cap == UNCAPPED and len(frontier) < _SAMPLED_VERTICES:
        return len(frontier) * searcher.usual_degree
    stride = 1 + len(frontier) // _SAMPLED_VERTICES
    count, place = stride - 1, 0
    while place < len(frontier):  # a range with a step would cost a division
        arcs.first.prefetch(frontier[place] & _VERTEX)
        count += stride * arcs.degree(frontier[place] & _VERTEX)
        place += stride
    return count


@step
def _prune(searcher: Searcher, side: Side, end: int, hops_left: int, rounds_left: int) -> None:
    """Move hopeless vertices out of the frontier.

    A search earns credit for the arcs that it follows or is spared, and pays for each test that proves
    nothing. So testing goes on where it works, and costs little where it does not.
    """
    queue, arcs, status = searcher.queue, side.arcs, side.status
    head, stop, credit = status[HEAD], status[STOP], searcher.status[CREDIT]
    price = _LEAST_PRICE + searcher.patience // _PRICES_PER_PATIENCE
    for place in range(head, stop):
        v, coming = queue[place] & _VERTEX, queue[min(place + _ROWS_AHEAD, stop - 1)] & _VERTEX
        credit += arcs.degree(v)
        if credit < price or not arcs.degree(v):
            continue
        if credit + arcs.degree(coming) >= 2 * price:
            searcher.landmarks.prefetch_leads(coming)
        searcher.status[WORK] += _TEST_COST
        if _is_hopeless(searcher, side, v, end, hops_left):
            queue[place], queue[head] = queue[head], queue[place]
            head += 1
            credit += 2 * arcs.degree(v) * min(rounds_left, _TEST_COST)
        else:
            credit -= price
    status[HEAD], searcher.status[CREDIT] = head, credit


@step
def _is_hopeless(searcher: Searcher, side: Side, v: int, end: int, hops_left: int) -> bool:
    """Whether every way between v and the other end takes `hops_left` hops or more."""
    source, target = (v, end) if side.mark == FORWARD else (end, v)
    return not searcher.graph.may_reach(source, target) or searcher.landmarks.rules_out(
        source, target, hops_left
    )


@step
def _join_halves(searcher: Searcher, path: Span) -> None:
    """The first half comes out backwards, so it is traced twice: once to learn its length."""
    queue, meeting = searcher.queue, searcher.status[MEETING]
    first, second = _parent(meeting), searcher.status[TAIL] - 1
    while (queue[second] ^ meeting) & _VERTEX:
        second -= 1
    half = _climb(queue, first, path, 0, 1)
    if path[half - 1] != queue[0]:
        first, second = second, first
        half = _climb(queue, first, path, 0, 1)
    _climb(queue, first, path, half - 1, -1)
    _climb(queue, second, path, half, 1)


@step
def _climb(queue: Span, place: int, path: Span, at: int, direction: int) -> int:
    """Write the vertices from a place in the queue back to one of the two ends; return how many."""
    count = 1
    path[at] = queue[place] & _VERTEX
    while place > 1:
        place = _parent(queue[place])
        path[at + direction * count] = queue[place] & _VERTEX
        count += 1
    return count


@step
def _parent(entry: int) -> int:
    return entry >> 32 & _VERTEX

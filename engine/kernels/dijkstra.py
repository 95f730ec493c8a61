"""Dijkstra's search: from both ends for a pair, and outwards from some centres.

Every kernel stops after some milliseconds of work, and goes on where it was when it is called again.
"""

from math import inf

from .frontier import Frontier
from .graph import Graph, first_at_least, holds
from .machine import Record, Span, kernel, scramble, step
from .rules import Arcs, Rules

# The fields of `PairSearch.status`: whether a search is under way, the arc at which its sides meet, and
# the arcs that each has followed. `PairSearch.sums` has the greatest sum that counts, and the best so far.
IS_UNDER_WAY, LAST_FORWARD, FIRST_BACKWARD, FORWARD_WORK, BACKWARD_WORK = range(5)
STATUS_FIELDS = 5
LIMIT, BEST = range(2)
EVERYONE = -(1 << 40)
_WORK_PER_CALL = 1 << 20
_MEAN_CHAIN = 64
_VERTEX_COST = 8  # in arcs


class Side(Record):
    arcs: Arcs
    frontier: Frontier
    parents: Span  # for each vertex that has been reached; a centre is its own

    def begin(self, centres: Span) -> None:
        self.frontier.clear()
        for v in centres:
            self.frontier.lower(v, 0.0)
            self.parents[v] = v

    def climb(self, v: int, path: Span, at: int, direction: int) -> int:
        """Write the vertices from v back to its centre; return how many."""
        count = 1
        path[at] = v
        while self.parents[v] != v:
            v = self.parents[v]
            path[at + direction * count] = v
            count += 1
        return count


class PairSearch(Record):
    graph: Graph
    rules: Rules
    forward: Side
    backward: Side
    is_passed: Span  # for each vertex, whether the path has come through it already
    promising: Span  # room for the places in one list
    status: Span
    sums: Span


@step
def _meet(search: PairSearch, u: int, v: int, barred: Span, allowance: int) -> int:
    """Search until the best sum is proved, or the allowance is spent; return what is left of that.

    The first step may not lead to a `barred` vertex; those ascend.
    """
    status, best = search.status, search.sums[BEST]
    while allowance > 0:
        if search.forward.frontier.least() + search.backward.frontier.least() >= best:
            status[IS_UNDER_WAY] = 0
            break
        is_forward = status[FORWARD_WORK] <= status[BACKWARD_WORK]
        side, other = (search.forward, search.backward) if is_forward else (search.backward, search.forward)
        sums, beyond, ahead = side.frontier.sums, other.frontier.sums, other.frontier.least()
        x = side.frontier.settle()
        base, work = sums[x], side.arcs.degree(x) + _VERTEX_COST
        for which in range(side.arcs.lists()):
            row, lengths = side.arcs.of(x, which), side.arcs.lengths_of(x, which)
            count = 0  # most arcs improve nothing, and are sifted out without a branch
            for i in range(len(row)):
                w, total = row[i], base + lengths[i]
                search.promising[count] = i
                count += (total + min(ahead, beyond[w]) < best) & (total < sums[w])
            for i in search.promising[:count]:
                y, w, total = x, row[i], base + lengths[i]
                # Each turn takes one arc. After the first, those are the arcs of a chain.
                while total + min(ahead, beyond[w]) < best and total < sums[w]:
                    tail, head = (y, w) if is_forward else (w, y)
                    if tail == u and holds(barred, head):
                        break
                    if total + beyond[w] < best:
                        best, status[LAST_FORWARD], status[FIRST_BACKWARD] = total + beyond[w], tail, head
                    if total + ahead >= best or search.is_passed[w] or search.rules.avoids(w):
                        break
                    side.parents[w] = y
                    if not _is_link(side.arcs, other.arcs, w):
                        side.frontier.lower(w, total)
                        break
                    side.frontier.reach(w, total)
                    y, w, total = _along(side.arcs, y, w, total)
                    work += 2
        status[FORWARD_WORK if is_forward else BACKWARD_WORK] += work
        allowance -= work
    search.sums[BEST] = best
    return allowance


@step
def _is_link(arcs: Arcs, reverse: Arcs, v: int) -> bool:
    """Whether a path through v has only one way on. Such a vertex need not wait in the heap.

    Most vertices of a road network are links. A few wait all the same, so that no walk along them is long.
    """
    row = arcs.first.of(v)
    if arcs.lists() == 2 or len(row) > 2 or scramble(v) & (_MEAN_CHAIN - 1) == 0:
        return False
    back = reverse.first.of(v)
    return len(row) < 2 or (len(back) == 2 and row[0] == back[0] and row[1] == back[1])


@step
def _along(arcs: Arcs, before: int, link: int, total: float) -> tuple[int, int, float]:
    """The arc that leads on from a link, and the sum after it. That is infinite at a dead end."""
    onward = arcs.of(link, 0)
    place = int(len(onward) > 0 and onward[0] == before)
    if place >= len(onward):
        return link, link, inf
    return link, onward[place], total + arcs.lengths_of(link, 0)[place]


@step
def _trace(search: PairSearch, path: Span) -> int:
    half = search.forward.climb(search.status[LAST_FORWARD], path, 0, 0)
    search.forward.climb(search.status[LAST_FORWARD], path, half - 1, -1)
    return half + search.backward.climb(search.status[FIRST_BACKWARD], path, half, 1)


@kernel
def answer_pairs(
    search: PairSearch, us: Span, vs: Span, barred: Span, sums: Span, sizes: Span, paths: Span
) -> tuple[int, int]:
    """Write the least sums and, unless `sizes` is empty, the paths in a row; return how many of each."""
    status, allowance, written = search.status, _WORK_PER_CALL, 0
    for i in range(len(us)):
        u, v = us[i], vs[i]
        if len(sizes) and len(paths) - written < len(search.is_passed):
            return i, written
        if not status[IS_UNDER_WAY]:
            search.forward.begin(us[i : i + 1])
            search.backward.begin(vs[i : i + search.graph.may_reach(u, v)])
            status[IS_UNDER_WAY], status[FORWARD_WORK], status[BACKWARD_WORK] = 1, 0, 0
            search.sums[BEST], status[LAST_FORWARD] = 0.0 if u == v else search.sums[LIMIT], -1
        allowance = _meet(
            search, u, v, vs[i : i + 1] if search.rules.forbids_direct() else barred, allowance - 1
        )
        if status[IS_UNDER_WAY]:
            return i, written
        is_found = status[LAST_FORWARD] >= 0
        sums[i] = search.sums[BEST] if is_found or u == v else inf
        if len(sizes):
            paths[written] = u
            sizes[i] = _trace(search, paths[written:]) if is_found else u == v
            written += sizes[i]
    return len(us), written


@kernel
def begin(side: Side, centres: Span) -> None:
    side.begin(centres)


@kernel
def grow(side: Side, reverse: Arcs, rules: Rules, is_wanted: Span, missing: Span, radius: Span) -> bool:
    """Settle the vertices within `radius[0]`; return whether that is done.

    When `missing[0]` of the wanted vertices have been settled, the radius shrinks to the last of them.
    If it is EVERYONE, links need not be settled in their turn, and are walked.
    An avoided vertex is reached, but leads no further unless it is a centre.
    """
    frontier, arcs, sums, allowance = side.frontier, side.arcs, side.frontier.sums, _WORK_PER_CALL
    while frontier.waiting() and frontier.least() <= radius[0]:
        if allowance < 0:
            return False
        v = frontier.settle()
        allowance -= arcs.degree(v) + _VERTEX_COST
        if is_wanted[v]:
            missing[0] -= 1
            radius[0] = sums[v] if missing[0] == 0 else radius[0]
        base = sums[v]
        for which in range(arcs.lists() * (side.parents[v] == v or not rules.avoids(v))):
            row, lengths = arcs.of(v, which), arcs.lengths_of(v, which)
            for i in range(len(row)):
                y, w, total = v, row[i], base + lengths[i]
                while total < sums[w]:
                    side.parents[w] = y
                    if missing[0] != EVERYONE or not _is_link(arcs, reverse, w) or rules.avoids(w):
                        frontier.lower(w, total)
                        break
                    frontier.reach(w, total)
                    y, w, total = _along(arcs, y, w, total)
    return True


@kernel
def assign_origins(side: Side, rules: Rules, centres: Span, origins: Span, stack: Span) -> None:
    """Give each vertex the place of the first of its nearest centres, in `origins`, which holds -1."""
    arcs, sums = side.arcs, side.frontier.sums
    for place in range(len(centres)):
        size = int(origins[centres[place]] < 0)
        stack[0] = centres[place]
        origins[stack[0]] = place if size else origins[stack[0]]
        while size:
            size -= 1
            v = stack[size]
            for which in range(arcs.lists() * (side.parents[v] == v or not rules.avoids(v))):
                row, lengths = arcs.of(v, which), arcs.lengths_of(v, which)
                for i in range(len(row)):
                    if origins[row[i]] < 0 and sums[v] + lengths[i] == sums[row[i]]:
                        origins[row[i]], stack[size] = place, row[i]
                        size += 1


@kernel
def add_up(arcs: Arcs, path: Span, sums: Span) -> None:
    """Write the sum from the start of a path to each of its vertices."""
    sums[0] = 0.0
    for i in range(1, len(path)):
        sums[i] = inf
        for which in range(arcs.lists()):
            row = arcs.of(path[i - 1], which)
            if holds(row, path[i]):
                length = arcs.lengths_of(path[i - 1], which)[first_at_least(row, path[i])]
                sums[i] = min(sums[i], sums[i - 1] + length)

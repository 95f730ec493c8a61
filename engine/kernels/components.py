"""Connected components by union-find, and strong components by Tarjan's depth-first search."""

from .graph import Adjacency
from .machine import Record, Span, kernel, step

_UNVISITED = 0
_ASSIGNED = 0xFFFFFFFF


@step
def _root(parent: Span, v: int) -> int:
    while parent[v] != v:
        parent[v] = parent[parent[v]]
        v = parent[v]
    return v


@kernel
def join_components(arcs: Adjacency, parent: Span, first: int, stop: int) -> None:
    """Unite each vertex in the range with its neighbours. A parent is never above its child.

    A vertex that has reached vertex 0, the greatest hub, skips its other arcs: their other ends either
    reach that hub too or go through all their own. So the arcs must be given in both directions.
    """
    for u in range(first, stop):
        mine = _root(parent, u)
        for v in arcs.of(u):
            if mine == 0:
                break
            if parent[v] != mine:
                other = _root(parent, v)
                parent[max(mine, other)] = min(mine, other)
                mine = min(mine, other)


@kernel
def number_components(parent: Span) -> None:
    """Replace each parent by a component number, in the order of the components' first vertices."""
    count = 0
    for v in range(len(parent)):
        if parent[v] == v:
            parent[v] = count
            count += 1
        else:
            parent[v] = parent[parent[v]]


class StrongSearch(Record):
    """Tarjan's search with its recursion in arrays, so that it can pause."""

    arcs: Adjacency
    visit_time: Span
    low_link: Span
    next_arc: Span
    trail: Span  # the path from the root to the current vertex
    pending: Span  # visited vertices that have no component yet
    finish_order: Span  # the result: no arc leads to a higher value
    paused: Span  # the next root, the clock, the sizes of `trail` and `pending`, the components found


@kernel
def find_strong_components(search: StrongSearch, steps: int) -> bool:
    """Take some steps of the search; return whether it is complete."""
    arcs, time, low, paused = search.arcs, search.visit_time, search.low_link, search.paused
    root, clock, depth, waiting, found = paused[0], paused[1], paused[2], paused[3], paused[4]
    for _ in range(steps):
        u = search.trail[depth - 1] if depth else root
        if depth == 0 and root == arcs.vertex_count():
            return True
        if depth and search.next_arc[u] == arcs.degree(u):
            depth -= 1
            if low[u] < time[u]:
                parent = search.trail[depth - 1]
                low[parent] = min(low[parent], low[u])
                continue
            while time[u] != _ASSIGNED:
                waiting -= 1
                time[search.pending[waiting]] = _ASSIGNED
                search.finish_order[search.pending[waiting]] = found
            found += 1
            continue
        if depth:
            v = arcs.of(u)[search.next_arc[u]]
            search.next_arc[u] += 1
        else:
            v = root
            root += 1
        if time[v] == _UNVISITED:
            clock += 1
            time[v] = low[v] = clock
            search.trail[depth] = search.pending[waiting] = v
            depth += 1
            waiting += 1
        elif depth:
            low[u] = min(low[u], time[v])
    paused[0], paused[1], paused[2], paused[3], paused[4] = root, clock, depth, waiting, found
    return False

"""Putting sources into groups that lie close together."""

from .graph import Graph
from .machine import Record, Span, kernel, step


class Grouping(Record):
    graph: Graph
    size: int
    waiting: Span  # for each vertex, whether it is a source that has no place yet
    seen: Span  # zero between searches
    queue: Span
    order: Span  # the result


@step
def _place(g: Grouping, v: int, placed: int, tail: int) -> int:
    g.seen[v], g.queue[tail] = 1, v
    if g.waiting[v]:
        g.waiting[v], g.order[placed] = 0, v
        return placed + 1
    return placed


@step
def _fill_group(g: Grouping, seed: int, placed: int) -> tuple[int, int]:
    """Search around a source until its group is full; return the sources placed, and the arcs followed."""
    full = min(placed - placed % g.size + g.size, len(g.order))
    placed, head, tail, arcs = _place(g, seed, placed, 0), 0, 1, 1
    while head < tail and placed < full:
        for side in range(1 + g.graph.directed):
            for w in (g.graph.backward if side else g.graph.forward).of(g.queue[head]):
                if placed == full:
                    break
                arcs += 1
                if not g.seen[w]:
                    placed, tail = _place(g, w, placed, tail), tail + 1
        head += 1
    for v in g.queue[:tail]:
        g.seen[v] = 0
    return placed, arcs


@kernel
def fill_groups(g: Grouping, seeds: Span, placed: int, allowance: int) -> tuple[int, int]:
    """Make groups around seeds for about `allowance` arcs; return the seeds used and the sources placed."""
    used = 0
    while used < len(seeds) and allowance > 0:
        if g.waiting[seeds[used]]:
            placed, arcs = _fill_group(g, seeds[used], placed)
            allowance -= arcs
        used += 1
    return used, placed

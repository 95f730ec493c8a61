"""One shortest path, from the search that found the distance or by descending an oracle's distances."""

from .graph import UNREACHABLE, Graph
from .machine import Span, kernel, step
from .pairs import Oracle
from .search import HEAD, MET, NOT_MET, UNCAPPED, Searcher, Side


@step
def _trace(side: Side, place: int, path: Span, at: int, direction: int) -> int:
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
    place = 0
    while side.queue[place] != other.status[MET]:
        place += 1
    return place


@step
def _descend(oracle: Oracle, graph: Graph, path: Span) -> None:
    """Fill a path between its ends, given that the oracle's bound for them is exact.

    Each step leaves the end with fewer neighbours. With landmarks, that end may be the last landmark
    on the path, and then no neighbour's bound is exact; the other end still has one.
    """
    first, last = 0, len(path) - 1
    stuck = forward = False
    while last - first > 1:
        u, v = path[first], path[last]
        forward = not forward if stuck else graph.forward.degree(u) <= graph.backward.degree(v)
        stuck = True
        for w in graph.forward.of(u) if forward else graph.backward.of(v):
            if oracle.bound(w if forward else u, v if forward else w) == last - first - 1:
                first, last = first + forward, last - (not forward)
                path[first if forward else last] = w
                stuck = False
                break


@kernel
def path_by_labels(labels: Oracle, graph: Graph, u: int, v: int, path: Span) -> int:
    """Write a shortest path, and return its hops or UNREACHABLE."""
    hops = labels.bound(u, v)
    if hops != UNREACHABLE:
        path[0], path[hops] = u, v
        _descend(labels, graph, path[: hops + 1])
    return hops


@kernel
def path_by_search(searcher: Searcher, graph: Graph, u: int, v: int, path: Span) -> int:
    """Write a shortest path, and return its hops or UNREACHABLE."""
    forward, backward = searcher.forward, searcher.backward
    searcher.prefetch_far(u, v)
    hops = searcher.distance(u, v, UNCAPPED)
    if forward.status[MET] != NOT_MET or backward.status[MET] != NOT_MET:
        # The first half comes out backwards, so it is traced twice: once to learn its length.
        place = _meeting_place(forward, backward)
        half = _trace(forward, place, path, 0, 1)
        _trace(forward, place, path, half - 1, -1)
        _trace(backward, _meeting_place(backward, forward), path, half, 1)
    elif hops != UNREACHABLE:
        path[0], path[hops] = u, v
        _descend(searcher, graph, path[: hops + 1])
    return hops

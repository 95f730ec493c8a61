"""Finding the vertices that no shortest path needs, and the lists of the graph without them."""

from .graph import Adjacency, Graph, first_at_least
from .machine import Span, kernel, step

DOMINATED = 0xFFFFFFFF  # in place of a vertex's number in the skeleton
_SCANNED_BELOW = 4  # a list so many times as long as another is searched, not scanned


@step
def _covers(arcs: Adjacency, w: int, v: int) -> bool:
    """Whether every neighbour of v, other than w, is a neighbour of w."""
    mine, theirs = arcs.of(v), arcs.of(w)
    is_long = len(theirs) > _SCANNED_BELOW * len(mine)
    place = 0
    for x in mine:
        if x != w:
            if is_long:
                place += first_at_least(theirs[place:], x)
            while place < len(theirs) and theirs[place] < x:
                place += 1
            if place == len(theirs) or theirs[place] != x:
                return False
    return True


@kernel
def find_needed(graph: Graph, needed: Span, first: int, stop: int) -> None:
    """Mark each vertex unless a lower one has all its neighbours, and so can stand in for it on any path.

    Two candidates find nearly all: its greatest neighbour, and the vertex before it, which is often a twin.
    """
    for v in range(first, stop):
        hub = graph.forward.of(v)[0] if graph.forward.degree(v) else v
        needed[v] = 1
        for w in (v - 1, hub):
            if (
                0 <= w < v
                and _covers(graph.forward, w, v)
                and (not graph.directed or _covers(graph.backward, w, v))
            ):
                needed[v] = 0
                break


@kernel
def copy_needed(arcs: Adjacency, numbers: Span, copies: Adjacency, first: int, stop: int) -> None:
    """Copy each list without its dominated vertices, and in the skeleton's numbers."""
    for v in range(first, stop):
        row, copy = arcs.of(v), copies.of(v)
        read = written = 0
        while written < len(copy):
            copy[written] = number = numbers[row[read]]
            read += 1
            written += number != DOMINATED

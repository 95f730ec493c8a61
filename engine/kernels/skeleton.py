"""Finding the vertices that no shortest path needs, and the lists of the graph without them."""

from .graph import Adjacency, Graph, first_at_least
from .machine import Span, kernel, step

DOMINATED = 0xFFFFFFFF  # in place of a vertex's number in the skeleton
LIKE_PREVIOUS = (
    DOMINATED - 1
)  # dominated like the vertex before it, and with the same neighbours in the skeleton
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
def find_needed(graph: Graph, is_wanted: Span, needed: Span, first: int, stop: int) -> None:
    """Mark each vertex unless a lower one has all its neighbours, and so can stand in for it on any path.

    Two candidates find nearly all: its greatest neighbour, and the vertex before it, which is often a twin.
    Nothing is needed of a component unless it `is_wanted`.
    """
    for v in range(first, stop):
        hub = graph.forward.of(v)[0] if graph.forward.degree(v) else v
        needed[v] = is_wanted[graph.component[v]]
        for w in (v - 1, hub):
            if (
                0 <= w < v
                and needed[v]
                and _covers(graph.forward, w, v)
                and (not graph.directed or _covers(graph.backward, w, v))
            ):
                needed[v] = 0


@step
def _repeats_previous(lists: Adjacency, v: int) -> bool:
    mine, theirs = lists.of(v), lists.of(v - 1)
    differences = len(mine) ^ len(theirs)
    for i in range(0 if differences else len(mine)):
        differences |= mine[i] ^ theirs[i]
    return differences == 0


@kernel
def copy_needed(
    arcs: Adjacency, numbers: Span, copies: Adjacency, rows: Span, place: int, first: int, stop: int
) -> None:
    """Copy the lists of a range, from `place` on, without dominated vertices and in the skeleton's numbers.

    The skeleton's own lists come first, to lie together. `rows` gets the numbers, with LIKE_PREVIOUS.
    """
    for is_dominated in range(2):
        for v in range(first, stop):
            if (numbers[v] == DOMINATED) == is_dominated:
                copies.starts[v] = place
                for w in arcs.of(v):
                    copies.neighbours[place] = number = numbers[w]
                    place += number != DOMINATED
                copies.stops[v] = place
                may_repeat = v > first and numbers[v] == numbers[v - 1]
                rows[v] = LIKE_PREVIOUS if may_repeat and _repeats_previous(copies, v) else numbers[v]

"""The searches that settle an undirected graph's diameter: whole ones, and those between two vertices."""

from .bfs import HEAD, TAIL, Ball
from .graph import Adjacency
from .machine import Record, Span, kernel, step
from .machine.vectors import any_set, load

LANES = 16
_ARC_COST = 2  # in a search between two vertices, against a look at LANES pivots


@kernel
def pull_ring(arcs: Adjacency, ring: Span, hops: int, first: int, stop: int) -> None:
    """Mark in a ball's `ring` those of a range of vertices that lie `hops` from its centre."""
    for v in range(first, stop):
        if ring[v] == 0:
            for w in arcs.of(v):
                if ring[w] == hops:
                    ring[v] = hops + 1
                    break


@kernel
def queue_ring(ball: Ball, hops: int) -> None:
    """Make the marked vertices the frontier."""
    tail = ball.status[HEAD] = ball.status[TAIL]
    for v in range(len(ball.ring)):
        if tail < len(ball.queue):  # each is written, and kept only if marked, to spare a branch
            ball.queue[tail] = v
            tail += ball.ring[v] == hops + 1
    ball.status[TAIL] = tail


class Pairs(Record):
    """The pairs among some vertices of one component."""

    arcs: Adjacency
    vertices: Span  # by falling depth
    depths: Span  # their distances from a centre
    rows: Span  # for the first of them, their distances from pivots
    width: int  # of a row, in whole LANES
    sides: Span  # for each vertex, 1 or 2 if one end's search has reached it; zero between searches
    queue: Span


@step
def _grow(p: Pairs, side: int, head: int, stop: int, tail: int) -> tuple[int, int, bool]:
    """Add the ring after `queue[head:stop]`; return the tail, the arcs, and whether the sides met."""
    arcs = 0
    for v in p.queue[head:stop]:
        arcs += p.arcs.degree(v) + 1
        for w in p.arcs.of(v):
            if p.sides[w] == 0:
                p.sides[w], p.queue[tail] = side, w
                tail += 1
            elif p.sides[w] != side:
                return tail, arcs, True
    return tail, arcs, False


@step
def _distance(p: Pairs, u: int, v: int) -> tuple[int, int]:
    """By a search from both ends, which always grows the smaller ring; and the arcs that it followed."""
    p.queue[0], p.queue[1], p.sides[u], p.sides[v] = u, v, 1, 2
    small, large, tail, hops, work, has_met = (1, 0, 1), (2, 1, 2), 2, 0, 0, False
    while not has_met:
        end, arcs, has_met = _grow(p, small[0], small[1], small[2], tail)
        small, tail, hops, work = (small[0], tail, end), end, hops + 1, work + arcs
        if small[2] - small[1] > large[2] - large[1]:
            small, large = large, small
    for w in p.queue[:tail]:
        p.sides[w] = 0
    return hops, work


@step
def _is_within(p: Pairs, i: int, j: int, hops: int) -> bool:
    """Whether a pivot shows it."""
    for at in range(0, p.width, LANES):
        if any_set(load(p.rows, i * p.width + at, LANES) + load(p.rows, j * p.width + at, LANES) < hops + 1):
            return True
    return False


@kernel
def measure_pairs(
    p: Pairs, first: int, stop: int, longest: int, credit: int, wage: int
) -> tuple[int, int, int]:
    """Measure the pairs that may be farther apart than `longest`, for one vertex of a range after another.

    Work is paid from the credit, and each finished vertex earns a wage. Returns the first vertex that is not
    finished, the longest distance and the credit.
    """
    for i in range(first, stop):
        j = i + 1
        while j < len(p.vertices) and p.depths[i] + p.depths[j] > longest:
            if credit < 0 or j * p.width >= len(p.rows):
                return i, longest, -1
            credit -= p.width // LANES
            if not _is_within(p, i, j, longest):
                hops, arcs = _distance(p, p.vertices[i], p.vertices[j])
                longest, credit = max(longest, hops), credit - arcs * _ARC_COST
            j += 1
        credit += wage
    return stop, longest, credit

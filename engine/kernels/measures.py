"""The sums of the census, and bounds on eccentricity and closeness that spare most vertices a search."""

from .graph import Graph
from .machine import Record, Span, kernel, largest, step
from .machine.vectors import (
    Vector,
    filled,
    least,
    load,
    mask_of,
    minimum,
    saturating_add,
    select,
    store,
)

PIVOTS = 64
BALL_LEVELS = 8


@kernel
def sum_rings(
    rings: Span, repeats: Span, reached: Span, total: Span, harmonic: Span, farthest: Span, pairs: Span
) -> None:
    """`rings` has a row for each distance. Floats are added in that order, however sources are grouped."""
    for hops in range(len(pairs)):
        ring, found = rings[hops * (len(rings) // len(pairs)) :], 0
        for i in range(len(repeats)):
            found += ring[i] * repeats[i]
        for i in range(len(repeats) if hops else 0):
            reached[i] += ring[i]
            total[i] += ring[i] * hops
            harmonic[i] += ring[i] / hops
            farthest[i] += ring[i] > 0
        pairs[hops] = found


@step
def _greatest(vector: Vector) -> int:
    return least(vector | -1) - least(~vector)


@kernel
def greatest_distances(table: Span, vertices: Span, out: Span) -> None:
    """For each column of a table, the greatest finite distance among some vertices, or 0."""
    beyond = load(table, 0, PIVOTS) | -1
    for v in vertices:
        beyond = minimum(beyond, ~(load(table, v * PIVOTS, PIVOTS) + 1))  # "never" wraps round to 0
    store(out, 0, ~saturating_add(beyond, 1))


class Pivots(Record):
    """Finished searches. Only those `inside` the component at hand reach what its vertices reach."""

    to: Span  # (vertices, PIVOTS): d(v, pivot)
    back: Span  # d(pivot, v)
    inside: int  # a bit for each pivot
    eccentricities: Span
    radii: Span  # how far each is from the farthest vertex that has to be reckoned with


@kernel
def bound_eccentricities(pivots: Pivots, vertices: Span, lower: Span, upper: Span) -> None:
    """Tighten both bounds by the triangle inequality. No upper one goes below the lower one."""
    inside, never = mask_of(pivots.inside, PIVOTS), largest(pivots.to)
    eccentricities, radii = load(pivots.eccentricities, 0, PIVOTS), load(pivots.radii, 0, PIVOTS)
    for v in vertices:
        to, back = load(pivots.to, v * PIVOTS, PIVOTS), load(pivots.back, v * PIVOTS, PIVOTS)
        remainders = select(inside & (back < eccentricities), eccentricities - back, back & 0)
        lower[v] = max(lower[v], _greatest(to + 1) - 1, _greatest(remainders))
        through = least(select(inside, saturating_add(to, radii), to | -1))
        if through != never:
            upper[v] = min(upper[v], max(through, lower[v]))


@kernel
def bound_along_arcs(graph: Graph, vertices: Span, upper: Span) -> None:
    """No eccentricity is more than one above the greatest of those of the out-neighbours."""
    for v in vertices:
        most = 0
        for w in graph.forward.of(v):
            most = max(most, upper[w] + 1)
        upper[v] = min(upper[v], most)


@kernel
def greatest_ahead(graph: Graph, last_first: Span, values: Span, stages: Span, out: Span) -> None:
    """For each stage, the greatest value among the vertices that it reaches."""
    for v in last_first:
        most = max(out[stages[v]], values[v])
        for w in graph.forward.of(v):
            most = max(most, out[stages[w]])
        out[stages[v]] = most


@kernel
def bound_balls(graph: Graph, balls: Span, vertices: Span) -> None:
    """Row v + 1 of `balls` bounds how many others lie within 1, 2, ... hops of v. Tighten some rows.

    A ball is within the union of the neighbours' balls, one hop smaller.
    """
    first_lane = mask_of(1, BALL_LEVELS)
    for v in vertices:
        union = filled(graph.directed * graph.forward.degree(v), 4, BALL_LEVELS)
        for w in graph.forward.of(v):
            union = saturating_add(union, load(balls, (w + 1) * BALL_LEVELS - 1, BALL_LEVELS))
        at = (v + 1) * BALL_LEVELS
        store(
            balls,
            at,
            minimum(load(balls, at, BALL_LEVELS), select(first_lane, graph.forward.degree(v), union)),
        )


@kernel
def bound_closeness(
    graph: Graph, balls: Span, others: Span, vertices: Span, harmonic: int, out: Span
) -> None:
    """The most that each vertex can score. It reaches all its `others`, or if directed, maybe fewer."""
    for i in range(len(vertices)):
        ball, most = balls[(vertices[i] + 1) * BALL_LEVELS :][:BALL_LEVELS], others[vertices[i]]
        if harmonic:
            score = most / (BALL_LEVELS + 1)
            for hops in range(1, BALL_LEVELS + 1):
                score += ball[hops - 1] / (hops * (hops + 1))
        else:
            score = _closeness(ball, most)
            for reached in ball[: BALL_LEVELS * graph.directed]:  # it is convex between these
                score = max(score, _closeness(ball, reached))
            score /= max(len(others) - 1, 1)
        out[i] = score


@step
def _closeness(ball: Span, reached: int) -> float:
    total = reached
    for within in ball:
        total += max(reached - within, 0)
    return reached * reached / max(total, 1)

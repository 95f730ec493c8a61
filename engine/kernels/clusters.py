"""Growing clusters around given centres."""

from .graph import Graph, first_at_least, holds
from .machine import Record, Span, copy_bytes, kernel, step

_PLACE_BITS = 16  # of a place among the candidates


class Grower(Record):
    """The last four are scratch space. Their lengths bound the lists that they hold."""

    graph: Graph
    width: int
    diameter: int
    followings: Span  # the more, the better a member
    free: Span
    beam: Span  # the vertices through which a cluster grows a further hop
    next_beam: Span
    candidates: Span
    ranking: Span

    def is_mutual(self, u: int, v: int) -> bool:
        """The diameter must hold both ways, so in a directed graph only arcs with a reverse count."""
        return not self.graph.directed or holds(self.graph.backward.of(u), v)


@step
def _is_beyond(least: Span, size: int, value: int) -> bool:
    return size == len(least) and value > least[size - 1]


@step
def _offer(least: Span, size: int, value: int) -> int:
    """Keep the least distinct values, as many as fit, in order; return their number."""
    place = first_at_least(least[:size], value) if size and value <= least[size - 1] else size
    if place == len(least) or (place < size and least[place] == value):
        return size
    size = min(size + 1, len(least))
    if place + 1 < size:
        copy_bytes(least[place + 1 :], least[place : size - 1])
    least[place] = value
    return size


@step
def _find_candidates(g: Grower, beam_size: int) -> int:
    """List the free vertices of highest degree within ⌊d/2⌋ hops of the beam, and return their number."""
    found = 0
    for _ in range(g.diameter >> 1):
        next_size = 0
        for u in g.beam[:beam_size]:
            for v in g.graph.forward.of(u):
                if _is_beyond(g.candidates, found, v) and _is_beyond(g.next_beam, next_size, v):
                    break
                if g.is_mutual(u, v):
                    next_size = _offer(g.next_beam, next_size, v)
                    if g.free[v]:
                        found = _offer(g.candidates, found, v)
        copy_bytes(g.beam, g.next_beam[:next_size])
        beam_size = next_size
    return found


@step
def _grow(g: Grower, centre: int, members: Span) -> None:
    """An odd diameter allows a second centre beside the first."""
    g.beam[0] = centre
    beam_size, size, ranked = 1, 0, 0
    if g.diameter & 1:
        for v in g.graph.forward.of(centre):
            if g.is_mutual(centre, v):
                g.beam[1], beam_size = v, 2
                break
    for v in g.beam[:beam_size]:
        if g.free[v]:
            members[size], g.free[v] = v, False
            size += 1
    for place in range(_find_candidates(g, beam_size)):
        rank = (1 << 32) - g.followings[g.candidates[place]] << _PLACE_BITS | place
        ranked = _offer(g.ranking[: g.width - size], ranked, rank)
    for i in range(ranked):
        v = g.candidates[g.ranking[i] & (1 << _PLACE_BITS) - 1]
        members[size + i], g.free[v] = v, False


@kernel
def grow_clusters(grower: Grower, centres: Span, rows: Span) -> int:
    """Fill each row with a cluster around the next free centre, and return how many were filled."""
    filled = 0
    for centre in centres:
        if filled * grower.width == len(rows):
            break
        if grower.free[centre]:
            _grow(grower, centre, rows[filled * grower.width :])
            filled += 1
    return filled

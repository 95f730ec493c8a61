"""One breadth-first search from many sources, in which each vertex learns the first of its nearest ones.

A vertex holds one word, which is greater for fewer hops and then for an earlier source. So a step is a
maximum, with no branch, and a large round can pull as well as push (Beamer, Asanović and Patterson).
"""

from math import inf

from .machine import Record, Span, kernel, largest, prefetch, step
from .rules import Arcs

AVOIDED = -1  # as a word; 0 is a vertex that has not been reached
# The fields of `Cells.status`. The frontier is `queue[HEAD:STOP]`, and CURSOR is how far its round has come.
HEAD, STOP, TAIL, CURSOR, HOPS, PULLS, UNSEEN_ARCS = range(7)
STATUS_FIELDS = 7
_PUSH_OVER_PULL = 2  # the cost of an arc
_VERTEX_COST = 4  # in arcs
_LOOKAHEAD = 8
_PULLED_AT_ONCE = 256


class Cells(Record):
    outward: Arcs
    inward: Arcs
    words: Span  # the first source has the largest
    hop_bits: int  # a hop takes 1 from the bits above these
    queue: Span
    status: Span


@kernel
def spread(cells: Cells, most_hops: int, allowance: int) -> bool:
    """Search for about `allowance` arcs; return whether the search has ended."""
    status = cells.status
    while status[HEAD] < status[STOP] and status[HOPS] < most_hops:
        if allowance <= 0:
            return False
        if status[CURSOR] == 0:
            _choose_way(cells)
        allowance = _pull(cells, allowance) if status[PULLS] else _push(cells, allowance)
        if status[CURSOR] == (len(cells.words) if status[PULLS] else status[STOP] - status[HEAD]):
            status[HEAD], status[STOP], status[CURSOR] = status[STOP], status[TAIL], 0
            status[HOPS] += 1
    return True


@step
def _choose_way(cells: Cells) -> None:
    status, arcs = cells.status, 0
    for v in cells.queue[status[HEAD] : status[STOP]]:
        arcs += cells.outward.degree(v)
    status[UNSEEN_ARCS] -= arcs
    pushing = _PUSH_OVER_PULL * (arcs + _VERTEX_COST * (status[STOP] - status[HEAD]))
    unseen = len(cells.words) - status[STOP]
    status[PULLS] = pushing > status[UNSEEN_ARCS] + _VERTEX_COST * unseen + len(cells.words)


@step
def _push(cells: Cells, allowance: int) -> int:
    words, queue, arcs, status = cells.words, cells.queue, cells.outward, cells.status
    place, stop, tail = status[HEAD] + status[CURSOR], status[STOP], status[TAIL]
    while place < stop and allowance > 0:
        prefetch(arcs.first.starts, queue[min(place + 2 * _LOOKAHEAD, stop - 1)])
        arcs.first.prefetch(queue[min(place + _LOOKAHEAD, stop - 1)])
        v, word = queue[place], words[queue[place]] - (1 << cells.hop_bits)
        for which in range(arcs.lists()):
            for w in arcs.of(v, which):
                old = words[w]
                words[w], queue[tail] = max(old, word & ~(old >> 63) | old >> 63), w  # AVOIDED stays
                tail += old == 0
        place, allowance = place + 1, allowance - arcs.degree(v) - 1
    status[CURSOR], status[TAIL] = place - status[HEAD], tail
    return allowance


@step
def _pull(cells: Cells, allowance: int) -> int:
    """Unseen vertices are first listed behind the queue. Their degrees fall slowly, so branches repeat."""
    words, queue, arcs, status = cells.words, cells.queue, cells.inward, cells.status
    first, tail = status[CURSOR], status[TAIL]
    before_frontier = largest(words) - (status[HOPS] + 1 << cells.hop_bits)
    while first < len(words) and allowance > 0:
        stop, listed = min(first + _PULLED_AT_ONCE, len(words)), tail
        for v in range(first, stop):
            queue[listed] = v
            listed += words[v] == 0
        for v in queue[tail:listed]:
            best = 0
            for which in range(arcs.lists()):
                for w in arcs.of(v, which):
                    best = max(best, words[w])
            is_reached = (before_frontier - best) >> 63
            words[v], queue[tail] = best - (1 << cells.hop_bits) & is_reached, v
            tail -= is_reached
            allowance -= arcs.degree(v)
        first, allowance = stop, allowance - (stop - first)
    status[CURSOR], status[TAIL] = first, tail
    return allowance


@kernel
def read_cells(cells: Cells, wanted: Span, hops: Span, which: Span) -> None:
    for i in range(len(wanted)):
        word = cells.words[wanted[i]]
        spent = largest(cells.words) - word
        hops[i] = spent >> cells.hop_bits if word > 0 else inf
        which[i] = spent & ~(-1 << cells.hop_bits) if word > 0 else -1

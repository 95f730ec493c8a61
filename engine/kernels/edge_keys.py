"""Between adjacency lists and ascending edge keys: `tail << 32 | head << 1`, where the last bit is free."""

from .graph import Adjacency, first_at_least, holds
from .machine import Record, Span, kernel, prefetch

ABSENT = 0xFFFFFFFF
HEAD_MASK = 0x7FFFFFFF
_LOOKAHEAD, _LONG_LIST = 16, 2


class Chosen(Record):
    """Some vertices, ascending. If they are many, `places` has the place of each, or ABSENT."""

    vertices: Span
    places: Span

    def place_of(self, v: int) -> int:
        if len(self.places):
            return self.places[v]
        place = first_at_least(self.vertices, v)
        return place if place < len(self.vertices) and self.vertices[place] == v else ABSENT


class Side(Record):
    """Lists that are being filled. `ends[v + 1]` first counts the arcs of v, and then follows its end."""

    ends: Span
    neighbours: Span
    lengths: Span


@kernel
def list_edges(lists: Adjacency, directed: int, chosen: Chosen, first: int, stop: int, keys: Span) -> int:
    """Write the edges among the chosen vertices, by their places, and count them. Tails are from a range."""
    count = 0
    for tail in range(first, stop):
        row = lists.of(chosen.vertices[tail])
        if len(row) > _LONG_LIST * len(chosen.vertices):  # a hub's list is searched, not read
            for head in range(0 if directed else tail, len(chosen.vertices)):
                keys[count] = tail << 32 | head << 1
                count += holds(row, chosen.vertices[head])
            continue
        for w in row[0 if directed else first_at_least(row, chosen.vertices[tail]) :]:
            head = chosen.place_of(w)
            keys[count] = tail << 32 | head << 1
            count += head != ABSENT
    return count


@kernel
def count_ends(keys: Span, first: int, stop: int, outward: Span, inward: Span) -> None:
    """Count each edge once, two places after its tail and after its head."""
    for i in range(first, stop):
        is_new = i == 0 or keys[i] >> 1 != keys[i - 1] >> 1
        outward[(keys[i] >> 32) + 2] += is_new
        inward[(keys[i] >> 1 & HEAD_MASK) + 2] += is_new


@kernel
def place_arcs(keys: Span, lengths: Span, first: int, stop: int, outward: Side, inward: Side) -> None:
    """Since the keys ascend, so does each list. An edge that is repeated gets the least of its lengths."""
    for i in range(first, stop):
        tail, head = keys[i] >> 32, keys[i] >> 1 & HEAD_MASK
        prefetch(inward.neighbours, inward.ends[(keys[min(i + _LOOKAHEAD, stop - 1)] >> 1 & HEAD_MASK) + 1])
        is_new = i == 0 or keys[i] >> 1 != keys[i - 1] >> 1
        for side, v, w in ((outward, tail, head), (inward, head, tail)):
            side.ends[v + 1] += is_new
            place = side.ends[v + 1] - 1
            side.neighbours[place] = w
            if len(lengths):
                side.lengths[place] = lengths[i] if is_new else min(lengths[i], side.lengths[place])

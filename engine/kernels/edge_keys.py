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
    """The arcs of some keys, seen from their tails or from their heads. `cursors` has one for each vertex."""

    keys: Span
    from_heads: int
    cursors: Span

    def ends(self, i: int) -> tuple[int, int]:
        tail, head = self.keys[i] >> 32, self.keys[i] >> 1 & HEAD_MASK
        return (head, tail) if self.from_heads else (tail, head)

    def is_new(self, i: int) -> bool:
        return self.keys[i] >> 1 != self.keys[max(i - 1, 0)] >> 1 or i == 0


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
def count_arcs(side: Side, first: int, stop: int) -> None:
    for i in range(first, stop):
        side.cursors[side.ends(i)[0]] += side.is_new(i)


@kernel
def place_arcs(side: Side, first: int, stop: int, given: Span, neighbours: Span, lengths: Span) -> None:
    """Since the keys ascend, so does each list. An edge that is repeated gets the least of its lengths."""
    for i in range(first, stop):
        prefetch(side.cursors, side.ends(min(i + 2 * _LOOKAHEAD, stop - 1))[0])
        prefetch(neighbours, side.cursors[side.ends(min(i + _LOOKAHEAD, stop - 1))[0]])
        (v, w), is_new = side.ends(i), side.is_new(i)
        place = side.cursors[v] + is_new - 1
        side.cursors[v], neighbours[place] = place + 1, w
        if len(given):
            lengths[place] = given[i] if is_new else min(given[i], lengths[place])

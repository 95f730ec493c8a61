"""Exact 2-hop labels of sums. They cover the core that is left without trees and chains.

An entry is two words: `hub << 32 | slot`, and the sum as a float. Climbing from that slot leads to
the next core vertex on the way to the hub. A sum leaves no room to merge entries as the hop labels
do, so one label is spread over a table of hubs, and the other looks its hubs up.
"""

from math import inf

from .chains import Climbs
from .labels import LENGTH_BITS
from .machine import Record, Span, brief_kernel, kernel, prefetch, prefetch_all, step
from .machine.vectors import Vector, filled, lane, load, minimum

HUB_SHIFT, WORDS = 32, 2
SOURCE_LANES = 16
_SLOT_MASK = (1 << HUB_SHIFT) - 1
_FAR, _MIDDLE, _NEAR = 6, 4, 2  # how many pairs ahead each stage of prefetching runs
_NO_HUB = -1


class Entries(Record):
    """Two views of the same bytes. A label is a range of them."""

    words: Span
    sums: Span

    def spread(self, first: int, stop: int, lead: float, table: Span, stride: int = 1) -> None:
        for i in range(first, stop, WORDS):
            place = stride * (self.words[i] >> HUB_SHIFT)
            table[place] = min(table[place], lead + self.sums[i + 1])

    def forget(self, first: int, stop: int, table: Span, stride: int = 1) -> None:
        for i in range(first, stop, WORDS):
            table[stride * (self.words[i] >> HUB_SHIFT)] = inf

    def through(self, i: int, table: Span) -> float:
        return table[self.words[i] >> HUB_SHIFT] + self.sums[i + 1]

    def find(self, first: int, stop: int, hub: int) -> int:
        """The entry of a hub that the label has."""
        count = (stop - first) >> 1
        while count > 1:
            half = count >> 1
            first += WORDS * half * (self.words[first + WORDS * half] >> HUB_SHIFT <= hub)
            count -= half
        return first


class SumLabels(Record):
    entries: Entries
    out_extents: Span
    in_extents: Span
    climbs: Climbs

    def label(self, extents: Span, slot: int) -> tuple[int, int]:
        """The range of words in the label of a slot's anchor."""
        extent = extents[self.climbs.anchors[slot]]
        first = extent >> (LENGTH_BITS + 3)
        return first, first + ((extent & ((1 << LENGTH_BITS) - 1)) >> 3)

    def slots_end(self, v: int) -> int:
        """Off a chain, the second slot says nothing new."""
        climbs, slot = self.climbs, 2 * v
        is_same = (
            climbs.anchors[slot] == climbs.anchors[slot + 1]
            and climbs.to_anchor[slot] == climbs.to_anchor[slot + 1]
            and climbs.from_anchor[slot] == climbs.from_anchor[slot + 1]
        )
        return slot + 2 - is_same

    def prefetch(self, extents: Span, v: int) -> None:
        for slot in range(2 * v, self.slots_end(v)):
            first, stop = self.label(extents, slot)
            prefetch_all(self.entries.words[first:stop])

    def spread(self, u: int, table: Span, stride: int = 1) -> None:
        for slot in range(2 * u, self.slots_end(u)):
            first, stop = self.label(self.out_extents, slot)
            self.entries.spread(first, stop, self.climbs.to_anchor[slot], table, stride)

    def forget(self, u: int, table: Span, stride: int = 1) -> None:
        for slot in range(2 * u, self.slots_end(u)):
            first, stop = self.label(self.out_extents, slot)
            self.entries.forget(first, stop, table, stride)

    def through_hubs(self, v: int, table: Span) -> float:
        """The least sum to v from the vertex that is spread over the table."""
        best = inf
        for slot in range(2 * v, self.slots_end(v)):
            first, stop = self.label(self.in_extents, slot)
            least = inf
            for i in range(first, stop, WORDS):
                least = min(least, self.entries.through(i, table))
            best = min(best, least + self.climbs.from_anchor[slot])
        return best

    def below_anchors(self, u: int, v: int, side: int) -> float:
        source, target = 2 * u + side, 2 * v + side
        if self.climbs.anchors[source] != self.climbs.anchors[target]:
            return inf
        return self.climbs.meeting(source, target)

    def without_hubs(self, u: int, v: int) -> float:
        return min(self.below_anchors(u, v, 0), self.below_anchors(u, v, 1))

    def distance(self, u: int, v: int, table: Span) -> float:
        self.spread(u, table)
        total = self.through_hubs(v, table)
        self.forget(u, table)
        return min(total, self.without_hubs(u, v))


class Reader(Record):
    """The labels, with one thread's table of hubs. That is all infinite between queries."""

    labels: SumLabels
    table: Span


@brief_kernel
def sum_of_pair(reader: Reader, u: int, v: int) -> float:
    labels = reader.labels
    labels.prefetch(labels.out_extents, u)
    labels.prefetch(labels.in_extents, v)
    return labels.distance(u, v, reader.table)


@kernel
def sums_of_pairs(reader: Reader, us: Span, vs: Span, out: Span) -> None:
    labels, climbs, last = reader.labels, reader.labels.climbs, len(out) - 1
    for i in range(len(out)):
        far, middle, near = min(i + _FAR, last), min(i + _MIDDLE, last), min(i + _NEAR, last)
        _prefetch_climbs(climbs, us[far])
        _prefetch_climbs(climbs, vs[far])
        for side in range(2):
            prefetch(labels.out_extents, climbs.anchors[2 * us[middle] + side])
            prefetch(labels.in_extents, climbs.anchors[2 * vs[middle] + side])
        labels.prefetch(labels.out_extents, us[near])
        labels.prefetch(labels.in_extents, vs[near])
        out[i] = labels.distance(us[i], vs[i], reader.table)


@step
def _prefetch_climbs(climbs: Climbs, v: int) -> None:
    prefetch(climbs.anchors, 2 * v)
    prefetch(climbs.to_anchor, 2 * v)
    prefetch(climbs.from_anchor, 2 * v)


@kernel
def fill_rows(labels: SumLabels, table: Span, sources: Span, targets: Span, stride: int, out: Span) -> None:
    """Write the sums from each source to all targets, in rows that start `stride` apart.

    The table has a lane for each of SOURCE_LANES sources, so that they share one reading of a target's label.
    """
    for top in range(0, len(sources), SOURCE_LANES):
        band = sources[top : top + SOURCE_LANES]
        for row in range(len(band)):
            labels.spread(band[row], table[row:], SOURCE_LANES)
        for column in range(len(targets)):
            sums = _through_hubs_in_lanes(labels, targets[column], table)
            for row in range(len(band)):
                total = min(lane(sums, row), labels.without_hubs(band[row], targets[column]))
                out[(top + row) * stride + column] = total
        for row in range(len(band)):
            labels.forget(band[row], table[row:], SOURCE_LANES)


@step
def _through_hubs_in_lanes(labels: SumLabels, v: int, table: Span) -> Vector:
    best, entries = filled(inf, 8, SOURCE_LANES), labels.entries
    for slot in range(2 * v, labels.slots_end(v)):
        first, stop = labels.label(labels.in_extents, slot)
        least = filled(inf, 8, SOURCE_LANES)
        for i in range(first, stop, WORDS):
            to_hub = load(table, SOURCE_LANES * (entries.words[i] >> HUB_SHIFT), SOURCE_LANES)
            least = minimum(least, to_hub + entries.sums[i + 1])
        best = minimum(best, least + labels.climbs.from_anchor[slot])
    return best


@step
def _best_route(reader: Reader, u: int, v: int) -> tuple[float, int, int, int]:
    """The least sum, the slots at its two ends, and the hub that it passes, if it needs one."""
    labels, entries, climbs = reader.labels, reader.labels.entries, reader.labels.climbs
    best, source, target, hub = inf, 0, 0, _NO_HUB
    for side in range(2):
        total = labels.below_anchors(u, v, side)
        if total < best:
            best, source, target = total, 2 * u + side, 2 * v + side
    for start in range(2 * u, labels.slots_end(u)):
        out_first, out_stop = labels.label(labels.out_extents, start)
        entries.spread(out_first, out_stop, climbs.to_anchor[start], reader.table)
        for end in range(2 * v, labels.slots_end(v)):
            first, stop = labels.label(labels.in_extents, end)
            for i in range(first, stop, WORDS):
                total = entries.through(i, reader.table) + climbs.from_anchor[end]
                if total < best:
                    best, source, target, hub = total, start, end, entries.words[i] >> HUB_SHIFT
        entries.forget(out_first, out_stop, reader.table)
    return best, source, target, hub


@step
def _walk_to_hub(labels: SumLabels, extents: Span, slot: int, hub: int, walk: Span) -> Span:
    """Write the vertices from a slot to its anchor, and on to a hub of that anchor."""
    length = labels.climbs.climb(slot, walk, 0)
    while hub != _NO_HUB and labels.climbs.anchors[slot] != hub:
        first, stop = labels.label(extents, slot)
        slot = labels.entries.words[labels.entries.find(first, stop, hub)] & _SLOT_MASK
        length = labels.climbs.climb(slot, walk, length)
    return walk[:length]


@step
def _extend_simply(path: Span, length: int, v: int, places: Span) -> int:
    """Add a vertex to a path, or cut the path back to it. `places` needs no clearing."""
    if places[v] >= length or path[places[v]] != v:
        path[length], places[v] = v, length
    return places[v] + 1


@kernel
def trace_paths(
    reader: Reader, us: Span, vs: Span, walk: Span, places: Span, lengths: Span, vertices: Span
) -> tuple[int, int]:
    """Write paths in a row while any path would still fit; return how many, and how many vertices.

    The two halves of a walk overlap below their anchor, and may do so along lengths of zero.
    """
    labels, written = reader.labels, 0
    for i in range(len(lengths)):
        if written + len(places) > len(vertices):
            return i, written
        total, source, target, hub = _best_route(reader, us[i], vs[i])
        path, length = vertices[written:], 0
        if total < inf:
            for v in _walk_to_hub(labels, labels.out_extents, source, hub, walk):
                length = _extend_simply(path, length, v, places)
            back = _walk_to_hub(labels, labels.in_extents, target, hub, walk)
            for k in range(len(back)):
                length = _extend_simply(path, length, back[len(back) - 1 - k], places)
        lengths[i] = length
        written += length
    return len(lengths), written

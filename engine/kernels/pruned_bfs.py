"""Building labels: a breadth-first search from each vertex in turn, pruned where labels know better.

Vertices are numbered by importance. A search never enters a vertex more important than its root,
and stops at any whose distance the clusters or the earlier hubs already give. The searches of one
batch only read the labels, so they run in parallel; what they found is appended afterwards.
"""

from .graph import Adjacency
from .label_clusters import PlainClusters
from .labels import LANES
from .machine import Record, Span, atomic_add, copy_bytes, kernel, prefetch, step
from .machine.vectors import any_set, least

FAR_AWAY = 0x7FFFFFFF
_LOOKAHEAD, _LONG_LOOKAHEAD = 8, 24
_PREFETCHED_LINES, _PER_LINE = 8, 16  # of a label; the 4-byte entries or neighbours in a cache line
_OWNER_SHIFT = 6  # threads own runs of 64 vertices, so that they share no cache line
_WORK_PER_VISIT = 16  # work is counted in entries read
WORK_PER_CALL = 1 << 25


class Arena(Record):
    """Labels that grow. One that is full moves to the top, and leaves a hole."""

    entries: Span
    starts: Span
    lengths: Span
    capacities: Span
    top: Span

    def label(self, v: int) -> Span:
        return self.entries[self.starts[v] : self.starts[v] + self.lengths[v]]

    def prefetch_place(self, v: int) -> None:
        prefetch(self.starts, v)
        prefetch(self.lengths, v)

    def prefetch(self, v: int) -> None:
        """Without a loop, whose end would be mispredicted. A short label's last line is asked for again."""
        for offset in range(0, _PREFETCHED_LINES * _PER_LINE, _PER_LINE):
            prefetch(self.entries, self.starts[v] + min(offset, self.lengths[v]))


class Direction(Record):
    """What the searches along the arcs, or against them, read and write."""

    arcs: Adjacency
    clusters: PlainClusters
    root_labels: Arena
    labels: Arena
    distance_bits: int


class Scratch(Record):
    from_root: Span  # for each hub, its distance from the root or FAR_AWAY
    visitor: Span  # for each vertex, the last root to visit it, plus one
    found: Span  # the vertices that gain an entry; its free end is the queue
    entries: Span  # the entries that they gain


@step
def _drop_known_by_clusters(clusters: PlainClusters, root: int, level: Span, hops: int) -> Span:
    """Try a few clusters at a time on the whole level, since the first ones drop nearly all that go."""
    tables = clusters.tables
    too_long = min(hops + 1, least(tables.never()))
    for first in range(0, tables.back.clusters, tables.lanes):
        kept = 0
        for v in level[:_LONG_LOOKAHEAD]:
            prefetch(tables.back.subsets_from(v, first), 0)
        for i in range(len(level)):
            coming = level[min(i + _LONG_LOOKAHEAD, len(level) - 1)]
            prefetch(tables.back.deltas_of(coming), first)
            prefetch(tables.back.subsets_from(coming, first), 0)
            level[kept] = v = level[i]
            kept += not any_set(clusters.sums(root, v, first) < too_long)
        level = level[:kept]
    return level


@step
def _drop_known_by_hubs(direction: Direction, from_root: Span, level: Span, hops: int) -> tuple[Span, int]:
    """Also returns the length of the labels that were tried."""
    labels, bits = direction.labels, direction.distance_bits
    kept = entries = 0
    for v in level[: 2 * _LOOKAHEAD]:
        labels.prefetch_place(v)
    for v in level[:_LOOKAHEAD]:
        labels.prefetch(v)
    for i in range(len(level)):
        labels.prefetch_place(level[min(i + 2 * _LOOKAHEAD, len(level) - 1)])
        if i + _LOOKAHEAD < len(level):
            labels.prefetch(level[i + _LOOKAHEAD])
        level[kept] = v = level[i]
        entries += labels.lengths[v]
        for entry in labels.label(v):
            if from_root[entry >> bits] + (entry & ((1 << bits) - 1)) <= hops:
                break
        else:
            kept += 1
    return level[:kept], entries


@step
def _visit_neighbours(
    arcs: Adjacency, visitor: Span, root: int, level: Span, queue: Span
) -> tuple[Span, int]:
    """Also returns the arcs that were followed."""
    count = followed = 0
    for v in level[:_LOOKAHEAD]:
        prefetch(arcs.neighbours, arcs.stops[v] - 1)
    for i in range(len(level)):
        prefetch(arcs.stops, level[min(i + 2 * _LOOKAHEAD, len(level) - 1)])
        end = arcs.stops[level[min(i + _LOOKAHEAD, len(level) - 1)]]
        prefetch(arcs.neighbours, end - 1)  # a list is read from its end
        prefetch(arcs.neighbours, end - 1 - _PER_LINE)
        row = arcs.of(level[i])
        k = len(row) - 1
        while k >= 0 and row[k] > root:
            queue[count] = w = row[k]
            count += visitor[w] != root + 1
            visitor[w] = root + 1
            k -= 1
        followed += len(row) - k
    return queue[:count], followed


@kernel
def search_from(direction: Direction, scratch: Scratch, first: int, stop: int) -> tuple[int, int, int, int]:
    """Search from some roots while the scratch has room.

    Returns the next root, the entries found, the longest distance among them, and the work.
    """
    bits, from_root = direction.distance_bits, scratch.from_root
    count = longest = work = 0
    for root in range(first, stop):
        if count + len(scratch.visitor) >= len(scratch.found) or work > WORK_PER_CALL:
            return root, count, longest, work
        for entry in direction.root_labels.label(root):
            from_root[entry >> bits] = entry & ((1 << bits) - 1)
        scratch.found[count] = root
        level = scratch.found[count : count + 1]
        hops = 0
        while len(level):
            work += _WORK_PER_VISIT * len(level)
            level = _drop_known_by_clusters(direction.clusters, root, level, hops)
            if hops > 1:  # no hub lies between neighbours
                level, entries = _drop_known_by_hubs(direction, from_root, level, hops)
                work += entries
            for _ in range(len(level)):
                scratch.entries[count] = root << bits | hops
                count += 1
                longest = max(longest, hops)
            level, arcs = _visit_neighbours(
                direction.arcs, scratch.visitor, root, level, scratch.found[count:]
            )
            work += arcs
            hops += 1
        for entry in direction.root_labels.label(root):
            from_root[entry >> bits] = FAR_AWAY
    return stop, count, longest, work


@step
def _append(arena: Arena, v: int, entry: int) -> bool:
    """Returns whether the arena had room."""
    length = arena.lengths[v]
    if length == arena.capacities[v]:
        capacity = length + (length >> 1) + 2 * LANES
        start = atomic_add(arena.top, 0, capacity)
        if start + capacity > len(arena.entries):
            return False
        copy_bytes(arena.entries[start:], arena.label(v))
        arena.starts[v], arena.capacities[v] = start, capacity
    arena.entries[arena.starts[v] + length] = entry
    arena.lengths[v] = length + 1
    return True


@kernel
def append_entries(arena: Arena, vertices: Span, entries: Span, owner: int, owners: int, places: Span) -> int:
    """Append the entries of the vertices that `owner` owns; `owners` is a power of two.

    Returns how many of the entries it went through before the arena filled up.
    """
    for first in range(0, len(vertices), len(places)):
        count = 0
        for i in range(first, min(first + len(places), len(vertices))):  # a branch would be mispredicted
            places[count] = i
            count += (vertices[i] >> _OWNER_SHIFT) & (owners - 1) == owner
        for k in range(count):
            arena.prefetch_place(vertices[places[min(k + 2 * _LONG_LOOKAHEAD, count - 1)]])
            coming = vertices[places[min(k + _LONG_LOOKAHEAD, count - 1)]]
            prefetch(arena.capacities, coming)
            prefetch(arena.entries, arena.starts[coming] + arena.lengths[coming])
            if not _append(arena, vertices[places[k]], entries[places[k]]):
                return places[k]
    return len(vertices)


@kernel
def pack_labels(arena: Arena, first: int, sizes: Span, out: Span) -> None:
    """Write the labels from `first` on one after another, each padded to its size with its last entry."""
    written = 0
    for i in range(len(sizes)):
        label = arena.label(first + i)
        copy_bytes(out[written:], label)
        for k in range(len(label), sizes[i]):
            out[written + k] = label[len(label) - 1]
        written += sizes[i]

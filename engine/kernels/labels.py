"""Exact 2-hop labels: d(u, v) is the least d(u, h) + d(h, v) over the hubs h that both labels hold.

Labels cover only the *core*: what is left once trees are peeled off and twins are merged. Every
vertex has an anchor in the core and a depth below it. An entry is `hub << distance_bits | distance`,
with room for the sum of two distances. Labels are sorted, and padded to a multiple of `LANES` by
repeating their last entry.

Akiba, Iwata and Yoshida, "Fast Exact Shortest-Path Distance Queries on Large Networks by Pruned
Landmark Labeling", SIGMOD 2013.
"""

from .descent import descend
from .graph import UNREACHABLE
from .label_clusters import PlainClusters
from .machine import Constant, Span, prefetch, prefetch_all, step
from .machine.vectors import Vector, lane, least, least_sums, minimum, unpack
from .oracle import Oracle
from .rules import Rules

LANES = 8
LENGTH_BITS = 23  # an extent is `first byte << LENGTH_BITS | bytes`


class Labels(Oracle):
    entry_bytes: Constant
    distance_bits: int
    entries: Span  # bytes
    out_extents: Span  # of the labels that hold d(v, hub)
    in_extents: Span  # of those that hold d(hub, v); the same array if undirected
    clusters: PlainClusters
    anchors: Span
    depths: Span
    parents: Span
    twin_gaps: Span  # for each core vertex, the distance between any two vertices merged into it

    def label(self, extent: int) -> Span:
        first = extent >> LENGTH_BITS
        return self.entries[first : first + (extent & ((1 << LENGTH_BITS) - 1))]

    def entry(self, label: Span, start: int) -> int:
        # A whole word, masked. For an odd size LLVM picks SSE4a's `extrq`, which stalls AMD's AVX code.
        return lane(unpack(label, start, 8, 1), 0) & ~(-2 << (8 * self.entry_bytes - 1))

    def block(self, label: Span, start: int) -> Vector:
        return unpack(label, start, self.entry_bytes, LANES)

    def prefetch_far(self, u: int, v: int) -> None:
        self.clusters.prefetch(self.anchors[u], self.anchors[v])
        prefetch(self.out_extents, self.anchors[u])
        prefetch(self.in_extents, self.anchors[v])

    def prefetch_near(self, u: int, v: int, cap: int) -> None:
        for extent in (self.out_extents[self.anchors[u]], self.in_extents[self.anchors[v]]):
            prefetch_all(self.label(extent))

    def bound(self, u: int, v: int) -> int:
        a, b = self.anchors[u], self.anchors[v]
        if a == b:
            return _below_one_anchor(self, u, v)
        through_hubs = _through_hubs(self, self.label(self.out_extents[a]), self.label(self.in_extents[b]))
        between = min(self.clusters.shortest(a, b), through_hubs)
        return min(between + self.depths[u] + self.depths[v], UNREACHABLE)

    def is_exact(self) -> bool:
        return True

    def waypoint(self, u: int, v: int, hops: int) -> int:
        return 0

    def bound_via(self, waypoint: int, u: int, v: int) -> int:
        return self.bound(u, v)

    def distance(self, u: int, v: int, cap: int, too_far: int) -> int:
        return self.bound(u, v)

    def trace(self, rules: Rules, u: int, v: int, path: Span) -> None:
        descend(self, rules, u, v, path)

    def work(self) -> int:
        return 0


@step
def _through_hubs(labels: Labels, a: Span, b: Span) -> int:
    """Merge two labels a block at a time, comparing all pairs of entries in two blocks.

    With the hub of one entry negated, adding the entries gives the sum of the distances
    if their hubs are equal, and otherwise a number too large to be such a sum.
    """
    if not len(a) or not len(b):
        return UNREACHABLE
    mask, stride = (1 << labels.distance_bits) - 1, LANES * labels.entry_bytes
    last = stride - labels.entry_bytes
    best = labels.block(a, 0) | -1
    i = j = 0
    while i < len(a) and j < len(b):
        mine = labels.block(a, i)
        best = minimum(best, least_sums((mine & mask) - (mine & ~mask), labels.block(b, j)))
        last_a, last_b = labels.entry(a, i + last) | mask, labels.entry(b, j + last) | mask
        i += stride * (last_a <= last_b)
        j += stride * (last_b <= last_a)
    shortest = least(minimum(best, mask + 1))
    return UNREACHABLE if shortest > mask else shortest


@step
def _below_one_anchor(labels: Labels, u: int, v: int) -> int:
    hops = 0
    while u != v:
        if labels.depths[u] < labels.depths[v]:
            u, v = v, u
        if labels.depths[u] == 0:
            return hops + labels.twin_gaps[labels.anchors[u]]
        u = labels.parents[u]
        hops += 1
    return hops

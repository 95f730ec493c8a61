"""Cluster tables: the distance from every vertex to every landmark, and the bounds that follow.

For each cluster a vertex has Δ, its distance to the nearest member, and `diameter` subsets: bit i
of subset j says that member i is at Δ + j. The remaining members are at Δ + diameter. A row holds
subset 0 of every cluster, then subset 1, and so on, then every Δ. The largest Δ means "never".
A plain landmark is a cluster of diameter 0.
"""

from .graph import UNREACHABLE
from .machine import Constant, Record, Span, largest, lowest_bit, prefetch, step, view
from .machine.vectors import Vector, filled, least, load, mask_of, minimum, saturating_add, select, widen

_CACHE_LINE = 64


class Table(Record):
    subset_bytes: Constant
    delta_bytes: Constant
    rows: Span  # bytes
    row_bytes: int
    clusters: int
    diameter: int

    def subsets(self, v: int, j: int) -> Span:
        start = v * self.row_bytes + j * self.clusters * self.subset_bytes
        return view(self.rows, start, self.clusters, self.subset_bytes)

    def deltas(self, v: int) -> Span:
        start = v * self.row_bytes + self.diameter * self.clusters * self.subset_bytes
        return view(self.rows, start, self.clusters, self.delta_bytes)

    def prefetch(self, v: int) -> None:
        start = v * self.row_bytes
        for line in range(start & -_CACHE_LINE, start + self.row_bytes, _CACHE_LINE):
            prefetch(self.rows, line)

    def members_at(self, v: int, cluster: int, j: int, everyone: int) -> int:
        """Subset j of a cluster, the last one included."""
        if j < self.diameter:
            return self.subsets(v, j)[cluster]
        for i in range(self.diameter):
            everyone &= ~self.subsets(v, i)[cluster]
        return everyone


class Landmarks(Record):
    """`to` holds d(v, landmark) and `back` holds d(landmark, v). They are one table if undirected."""

    sum_bytes: Constant  # enough for Δ + Δ + diameter
    lanes: Constant  # clusters examined at once
    to: Table
    back: Table
    sizes: Span  # members of each cluster

    def prefetch(self, u: int, v: int) -> None:
        self.to.prefetch(u)
        self.back.prefetch(v)

    def estimate(self, u: int, v: int) -> int:
        """The length of a walk from u to v, no longer than any through a landmark; or UNREACHABLE."""
        never = filled(-1, self.sum_bytes, self.lanes)
        best = never
        for first in range(0, self.to.clusters, self.lanes):
            best = minimum(best, _through_clusters(self, u, v, first))
        return UNREACHABLE if least(best) == least(never) else least(best)

    def everyone(self, cluster: int) -> int:
        return ~(-2 << (self.sizes[cluster] - 1))


@step
def _through_clusters(landmarks: Landmarks, u: int, v: int, first: int) -> Vector:
    """The estimate through each cluster from `first` on.

    The members nearest to u and to v are at most `diameter` apart, so that is the longest detour,
    and shorter ones need only the stored subsets.
    """
    to, back, lanes = landmarks.to, landmarks.back, landmarks.lanes
    detour = filled(to.diameter, landmarks.sum_bytes, lanes)
    for total in range(to.diameter - 1, -1, -1):
        shared = filled(0, to.subset_bytes, lanes)
        for i in range(total + 1):
            shared |= load(to.subsets(u, i), first, lanes) & load(back.subsets(v, total - i), first, lanes)
        detour = select(shared != 0, total, detour)
    from_u = widen(load(to.deltas(u), first, lanes), landmarks.sum_bytes)
    to_v = widen(load(back.deltas(v), first, lanes), landmarks.sum_bytes)
    lengths = saturating_add(saturating_add(from_u, to_v), detour)
    if first + lanes > to.clusters:
        lengths = select(mask_of(-1 << (to.clusters - first), lanes), -1, lengths)
    return lengths


@step
def lower_bound(landmarks: Landmarks, u: int, v: int) -> int:
    """By the triangle inequality, d(u, v) ≥ d(u, s) − d(v, s) and d(u, v) ≥ d(s, v) − d(s, u)."""
    return max(_greatest_lead(landmarks, landmarks.to, u, v), _greatest_lead(landmarks, landmarks.back, v, u))


@step
def _greatest_lead(landmarks: Landmarks, table: Table, far: int, near: int) -> int:
    """The most by which any landmark is farther from `far` than from `near`."""
    far_deltas, near_deltas = table.deltas(far), table.deltas(near)
    lead = 0
    for cluster in range(table.clusters):
        if near_deltas[cluster] == largest(near_deltas):
            continue
        if far_deltas[cluster] == largest(far_deltas):
            return UNREACHABLE
        gap, everyone = far_deltas[cluster] - near_deltas[cluster], landmarks.everyone(cluster)
        for i in range(table.diameter + 1):
            for j in range(min(table.diameter + 1, gap + i - lead)):
                if table.members_at(far, cluster, i, everyone) & table.members_at(near, cluster, j, everyone):
                    lead = max(lead, gap + i - j)
    return lead


@step
def landmark_between(landmarks: Landmarks, u: int, v: int, length: int) -> tuple[int, int]:
    """The cluster and bit of a landmark s with d(u, s) + d(s, v) = length, or (-1, -1)."""
    to, back = landmarks.to, landmarks.back
    for cluster in range(to.clusters):
        from_u, to_v = to.deltas(u)[cluster], back.deltas(v)[cluster]
        if max(from_u, to_v) == largest(to.deltas(u)):
            continue
        detour, everyone = length - from_u - to_v, landmarks.everyone(cluster)
        for i in range(max(0, detour - to.diameter), min(detour, to.diameter) + 1):
            shared = to.members_at(u, cluster, i, everyone) & back.members_at(
                v, cluster, detour - i, everyone
            )
            if shared:
                return cluster, lowest_bit(shared)
    return -1, -1

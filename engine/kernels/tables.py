"""Cluster tables: the distance from every vertex to every landmark, and the bounds that follow.

For each cluster a vertex has Δ, its distance to the nearest member, and `diameter` subsets: bit i
of subset j says that member i is at Δ + j. The remaining members are at Δ + diameter. The largest
Δ means "never". A plain landmark is a cluster of diameter 0.

Δ is a small part of a table, and lies apart. A query reads it whole, and then only the subsets of
the few clusters that could give the shortest walk.
"""

from typing import Any

from .graph import UNREACHABLE
from .machine import Constant, Record, Span, largest, lowest_bit, prefetch, prefetch_all, step
from .machine.vectors import (
    Vector,
    bits_of,
    filled,
    least,
    load,
    minimum,
    saturating_add,
    select,
    unzip,
    widen,
)

_LEAD_LANES = 32
_TELLING_LANDMARKS = 128


class Table(Record):
    deltas: Span  # (vertices, clusters)
    subsets: Span  # (vertices, clusters, diameter)
    clusters: int
    diameter: int

    def deltas_of(self, v: int) -> Span:
        return self.deltas[v * self.clusters :][: self.clusters]

    def subsets_from(self, v: int, cluster: int) -> Span:
        return self.subsets[(v * self.clusters + cluster) * self.diameter :]

    def telling_clusters(self) -> int:
        """Those worth reading for a quick lower bound. Plain landmarks are many, and much alike."""
        return self.clusters if self.diameter else min(self.clusters, _TELLING_LANDMARKS)

    def hops(self, v: int, waypoint: int) -> int:
        """The distance between v and one landmark."""
        cluster, hops = waypoint >> 6, self.deltas_of(v)[waypoint >> 6]
        if hops == largest(self.deltas):
            return UNREACHABLE
        subsets = self.subsets_from(v, cluster)
        for j in range(self.diameter):
            if subsets[j] >> (waypoint & 63) & 1:
                return hops + j
        return hops + self.diameter

    def members_at(self, v: int, cluster: int, j: int, everyone: int) -> int:
        """Subset j of a cluster, the last one included."""
        subsets = self.subsets_from(v, cluster)
        if j < self.diameter:
            return subsets[j]
        for i in range(self.diameter):
            everyone &= ~subsets[i]
        return everyone


class Landmarks(Record):
    """`to` holds d(v, landmark) and `back` holds d(landmark, v). They are one table if undirected."""

    sum_bytes: Constant  # enough for Δ + Δ + diameter
    lanes: Constant  # clusters examined at once
    star_words: Constant  # twice that: their subsets, if the diameter is 2
    to: Table
    back: Table
    alive: Span  # for each cluster, the bits that stand for a member
    unused: (
        Span  # all ones, as wide as a sum, for the clusters that are set aside and the lanes past the last
    )

    def prefetch_deltas(self, u: int, v: int) -> None:
        prefetch_all(self.to.deltas_of(u))
        prefetch_all(self.back.deltas_of(v))

    def prefetch_subsets(self, u: int, v: int) -> None:
        if not self.to.diameter:
            return
        level = least_walk(self, self, u, v)
        for first in range(0, self.to.clusters * (level != UNREACHABLE), self.lanes):
            tied = bits_of(self.sums(u, v, first) == level)
            while tied:
                prefetch(self.to.subsets_from(u, first + lowest_bit(tied)), 0)
                prefetch(self.back.subsets_from(v, first + lowest_bit(tied)), 0)
                tied &= tied - 1

    def shorten(self, u: int, v: int, length: int) -> int:
        """The length of a walk from u to v, no longer than the given one or any through a landmark.

        The members nearest to u and to v are at most `diameter` apart, so a cluster gives the sum
        of its two Δ plus a detour of at most that. Clusters are tried by rising sum.
        """
        level = least_walk(self, self, u, v)
        length = min(length, level + self.to.diameter)
        while level < length:
            for first in range(0, self.to.clusters, self.lanes):
                tied = bits_of(self.sums(u, v, first) == level)
                while tied and level < length:
                    length = min(length, level + _detour(self, u, v, first + lowest_bit(tied)))
                    tied &= tied - 1
            level += 1
        return length

    def sums(self, u: int, v: int, first: int) -> Vector:
        """Δ of u plus Δ of v, for the clusters from `first` on. Unused ones say "never"."""
        from_u = widen(load(self.to.deltas_of(u), first, self.lanes), self.sum_bytes)
        to_v = widen(load(self.back.deltas_of(v), first, self.lanes), self.sum_bytes)
        return saturating_add(from_u, to_v) | load(self.unused, first, self.lanes)

    def star_walks(self, u: int, v: int, first: int) -> Vector:
        """The length of the shortest walk through each of those clusters, if their diameter is 2."""
        u_near, u_next = unzip(load(self.to.subsets_from(u, first), 0, self.star_words))
        v_near, v_next = unzip(load(self.back.subsets_from(v, first), 0, self.star_words))
        detours = filled(2, self.sum_bytes, self.lanes)
        detours = select(u_near & v_next | u_next & v_near != 0, 1, detours)
        detours = select(u_near & v_near != 0, 0, detours)
        return saturating_add(self.sums(u, v, first), detours)

    def never(self) -> Vector:
        return filled(-1, self.sum_bytes, self.lanes)

    def everyone(self, cluster: int) -> int:
        return self.alive[cluster]

    def bound(self, u: int, v: int) -> int:
        return 0 if u == v else self.shorten(u, v, UNREACHABLE)

    def is_exact(self) -> bool:
        return False

    def waypoint(self, u: int, v: int, hops: int) -> int:
        """A landmark s with d(u, s) + d(s, v) = hops, as `64 * cluster + bit`; or -1."""
        to, back = self.to, self.back
        for first in range(0, to.clusters, self.lanes):
            near = bits_of(self.sums(u, v, first) < min(hops + 1, least(self.never())))
            while near:
                cluster = first + lowest_bit(near)
                near &= near - 1
                detour = hops - to.deltas_of(u)[cluster] - back.deltas_of(v)[cluster]
                for i in range(max(0, detour - to.diameter), min(detour, to.diameter) + 1):
                    shared = to.members_at(u, cluster, i, self.everyone(cluster))
                    shared &= back.members_at(v, cluster, detour - i, self.everyone(cluster))
                    if shared:
                        return 64 * cluster + lowest_bit(shared)
        return -1

    def bound_via(self, waypoint: int, u: int, v: int) -> int:
        return self.to.hops(u, waypoint) + self.back.hops(v, waypoint)

    def prefetch_leads(self, v: int) -> None:
        prefetch_all(self.to.deltas_of(v)[: self.to.telling_clusters()])
        prefetch_all(self.back.deltas_of(v)[: self.to.telling_clusters()])

    def rules_out(self, u: int, v: int, hops: int) -> bool:
        """Whether Δ alone proves that v is at least `hops` from u, which must be 1 or more."""
        return _leads_by(self, self.to, u, v, hops) or _leads_by(self, self.back, v, u, hops)


@step
def least_walk(source: Any, landmarks: Landmarks, u: int, v: int) -> int:
    """The least of `source.sums` over all the clusters."""
    sums = landmarks.never()
    for first in range(0, landmarks.to.clusters, landmarks.lanes):
        sums = minimum(sums, source.sums(u, v, first))
    return UNREACHABLE if least(sums) == least(landmarks.never()) else least(sums)


@step
def _detour(landmarks: Landmarks, u: int, v: int, cluster: int) -> int:
    """The least i + j such that subset i of u and subset j of v share a member."""
    from_u, to_v = landmarks.to.subsets_from(u, cluster), landmarks.back.subsets_from(v, cluster)
    detour = diameter = landmarks.to.diameter
    if diameter == 2:  # the usual case, unrolled
        nearest = from_u[0] & to_v[0]
        return (nearest == 0) + (nearest | from_u[0] & to_v[1] | from_u[1] & to_v[0] == 0)
    for i in range(diameter):
        for j in range(diameter - i):
            detour = min(detour, i + j if from_u[i] & to_v[j] else diameter)
    return detour


@step
def lower_bound(landmarks: Landmarks, u: int, v: int) -> int:
    """By the triangle inequality, d(u, v) ≥ d(u, s) − d(v, s) and d(u, v) ≥ d(s, v) − d(s, u)."""
    return max(_greatest_lead(landmarks, landmarks.to, u, v), _greatest_lead(landmarks, landmarks.back, v, u))


@step
def _greatest_lead(landmarks: Landmarks, table: Table, far: int, near: int) -> int:
    """The most by which any landmark is farther from `far` than from `near`."""
    far_deltas, near_deltas = table.deltas_of(far), table.deltas_of(near)
    lead = 0
    for cluster in range(table.clusters):
        if near_deltas[cluster] == largest(near_deltas) or landmarks.unused[cluster]:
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
def _leads_by(landmarks: Landmarks, table: Table, far: int, near: int, hops: int) -> bool:
    """Whether some cluster is at least `hops` farther from `far` than from `near`. "Never" is farthest."""
    far_deltas, near_deltas = table.deltas_of(far), table.deltas_of(near)
    for first in range(0, table.telling_clusters(), _LEAD_LANES):
        mine, theirs = load(far_deltas, first, _LEAD_LANES), load(near_deltas, first, _LEAD_LANES)
        leading = bits_of((theirs < mine) & ~(mine < saturating_add(theirs, min(hops, largest(far_deltas)))))
        if leading and leading & bits_of(load(landmarks.unused, first, _LEAD_LANES) == 0):
            return True
    return False

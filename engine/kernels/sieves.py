"""Walks through the clusters that precede the labels.

Those are few and of a known shape, so reading them whole costs less than the branches of `shorten`.
"""

from .graph import UNREACHABLE
from .machine import Record, prefetch_all
from .machine.vectors import Vector, filled, least, load, minimum, saturating_add, select, unzip
from .tables import Landmarks

PLAIN_LANES, STAR_LANES = 64, 4  # the clusters whose Δ, or whose subsets, fill a cache line
_STAR_WORDS = 2 * STAR_LANES


class PlainSieve(Record):
    """Plain landmarks, which a graph with few mutual arcs has in place of clusters."""

    clusters: Landmarks

    def walks(self, u: int, v: int, first: int) -> Vector:
        """The length of the shortest walk through each of the clusters from `first` on, without a branch."""
        return self.clusters.sums(u, v, first)

    def never(self) -> Vector:
        return filled(-1, self.clusters.sum_bytes, self.clusters.lanes)

    def shortest(self, u: int, v: int) -> int:
        best = self.never()
        for first in range(0, self.clusters.to.clusters, self.clusters.lanes):
            best = minimum(best, self.walks(u, v, first))
        return UNREACHABLE if least(best) == least(self.never()) else least(best)

    def prefetch(self, u: int, v: int) -> None:
        to, back = self.clusters.to, self.clusters.back
        self.clusters.prefetch_deltas(u, v)
        prefetch_all(to.subsets_from(u, 0)[: to.clusters * to.diameter])
        prefetch_all(back.subsets_from(v, 0)[: to.clusters * to.diameter])


class StarSieve(PlainSieve):
    """Clusters of width 64 and diameter 2, STAR_LANES at a time."""

    def walks(self, u: int, v: int, first: int) -> Vector:
        clusters = self.clusters
        u_near, u_next = unzip(load(clusters.to.subsets_from(u, first), 0, _STAR_WORDS))
        v_near, v_next = unzip(load(clusters.back.subsets_from(v, first), 0, _STAR_WORDS))
        detours = filled(2, clusters.sum_bytes, STAR_LANES)
        detours = select(u_near & v_next | u_next & v_near != 0, 1, detours)
        detours = select(u_near & v_near != 0, 0, detours)
        return saturating_add(clusters.sums(u, v, first), detours)

"""Walks through the clusters that precede the labels.

Those are few and of a known shape, so reading them whole costs less than the branches of `shorten`.
"""

from .machine import Record, prefetch_all
from .machine.vectors import Vector
from .tables import Landmarks, least_walk

PLAIN_LANES, STAR_LANES = 64, 4  # the clusters whose Δ, or whose subsets, fill a cache line


class PlainClusters(Record):
    """Plain landmarks, which a graph with few mutual arcs has in place of clusters."""

    tables: Landmarks

    def sums(self, u: int, v: int, first: int) -> Vector:
        """The length of the shortest walk through each of the clusters from `first` on, without a branch."""
        return self.tables.sums(u, v, first)

    def shortest(self, u: int, v: int) -> int:
        return least_walk(self, self.tables, u, v)

    def prefetch(self, u: int, v: int) -> None:
        to, back = self.tables.to, self.tables.back
        self.tables.prefetch_deltas(u, v)
        prefetch_all(to.subsets_from(u, 0)[: to.clusters * to.diameter])
        prefetch_all(back.subsets_from(v, 0)[: to.clusters * to.diameter])


class StarClusters(PlainClusters):
    """Clusters of width 64 and diameter 2, STAR_LANES at a time."""

    def sums(self, u: int, v: int, first: int) -> Vector:
        return self.tables.star_walks(u, v, first)

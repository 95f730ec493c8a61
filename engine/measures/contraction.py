"""The part of a graph that betweenness has to search, and the values of the rest from those of that part.

A tree's sources and targets are moved to its root, and twins become one vertex. Sarıyüce, Saule, Kaya
and Çatalyürek, "Shattering and Compressing Networks for Betweenness Centrality", 2013.
"""

import dataclasses

import numpy as np
from numpy.typing import NDArray

from ..graph.csr import by_falling
from ..graph.lists import Numbers, inverse, lists_of, neighbour_sums
from ..graph.twins import find_twins
from ..kernels import betweenness
from ..kernels.betweenness import Network, Totals
from ..kernels.graph import Graph
from ..runtime.threads import Team
from .arrangement import among, places
from .forest import Floats, Forest

_EDGES_PER_SLICE = 1 << 18


class Contraction:
    """`sources` and `targets` say how many times each vertex counts as one."""

    def __init__(
        self, graph: Graph, sources: Floats, targets: Floats, is_small_world: bool, team: Team
    ) -> None:
        self._team, self._forest = team, Forest(graph, team)
        forest, count = self._forest, len(sources)
        # Those of each subtree that reach its top, and those that its top reaches.
        self._sources = forest.sum_upwards(sources, forest.up)
        self._targets = forest.sum_upwards(targets, forest.down)
        self._sources_below, self._targets_below = self._sources - sources, self._targets - targets
        leaders, gaps = _twins(graph, forest.is_root, self._sources, self._targets, team)
        kept = np.flatnonzero(forest.is_root & (leaders == np.arange(count))).astype(np.uint32)
        if is_small_world:
            kept = kept[by_falling(neighbour_sums(graph.forward, forest.is_root, team)[kept])]
        else:
            kept = kept[np.argsort(places(graph, False)[kept])]
        self.graph, self._classes = among(graph, kept, team), inverse(kept, count)[leaders]
        sizes = np.bincount(self._classes[forest.is_root]).astype(np.float64)
        weights = sizes * self._sources[kept], sizes * self._targets[kept]
        self.network = Network(self.graph.forward, self.graph.backward, sizes, *weights, False)
        self._apart = np.flatnonzero(gaps[kept] == 2).astype(np.uint32)

    def sampled(self, drawn: Floats) -> Network:
        """With a sample for its sources. The graph is undirected, and its sources are its targets."""
        is_root, weights = self._forest.is_root, self._forest.sum_upwards(drawn, self._forest.up)
        sources = np.bincount(self._classes[is_root], weights[is_root])
        return dataclasses.replace(self.network, sources=sources, tapered=True)

    def of_vertices(self, totals: Totals) -> Floats:
        """The ordered pairs that each vertex of the whole graph lies between."""
        sizes, is_root = self.network.sizes, self._forest.is_root
        neighbours, degrees = lists_of(self.graph.forward, self._apart)
        detours = np.repeat((self._twin_flows() * sizes)[self._apart], degrees)
        shares = totals.through / sizes + np.bincount(neighbours, detours, len(sizes))
        values = self._separated(*self._outside(totals))
        values[is_root] += shares[self._classes[is_root]]
        return values

    def of_arcs(self, totals: Totals, tails: Numbers, heads: Numbers) -> Floats:
        """The ordered pairs that use each of some arcs; in an undirected graph, in either direction."""
        forest, sizes, twin_flows = self._forest, self.network.sizes, self._twin_flows()
        reached, reaching = self._outside(totals)

        def one_way(u: Numbers, v: Numbers) -> Floats:
            flows = np.where(
                forest.parents[u] == v, self._sources[u] * reached[u], reaching[v] * self._targets[v]
            )
            inside = np.flatnonzero(forest.is_root[u] & forest.is_root[v])
            flows[inside] = self._sources[u[inside]] * self._targets[v[inside]]  # right for twins
            across = inside[self._classes[u[inside]] != self._classes[v[inside]]]
            a, b, found = self._classes[u[across]], self._classes[v[across]], np.empty(len(across))
            betweenness.read_flows(self.graph.forward, totals.flows, a, b, found)
            flows[across] = found / (sizes[a] * sizes[b]) + twin_flows[a] + twin_flows[b]
            return flows

        def fill(first: int, stop: int) -> None:
            u, v = tails[first:stop], heads[first:stop]
            values[first:stop] = one_way(u, v) if self.graph.directed else one_way(u, v) + one_way(v, u)

        values = np.empty(len(tails))
        self._team.over(len(tails), _EDGES_PER_SLICE, fill)
        return values

    def _separated(self, reached: Floats, reaching: Floats) -> Floats:
        """For each vertex, the pairs that it separates and of which at least one is below it."""
        forest = self._forest
        branches, parents = forest.branches, forest.parents[forest.branches]
        others = self._targets_below[parents] - (self._targets * forest.down)[branches]
        across = np.bincount(parents, (self._sources * forest.up)[branches] * others, len(reached))
        return across + self._sources_below * reached + reaching * self._targets_below

    def _twin_flows(self) -> Floats:
        """For twins that are not adjacent, the pairs among them that use any one of their arcs."""
        network, apart = self.network, self._apart
        sizes, flows = network.sizes[apart], np.zeros(len(network.sizes))
        degrees = neighbour_sums(self.graph.forward, network.sizes, self._team)[apart]
        flows[apart] = (
            (sizes - 1) * (network.sources[apart] / sizes) * (network.targets[apart] / sizes) / degrees
        )
        return flows

    def _outside(self, totals: Totals) -> tuple[Floats, Floats]:
        """For each vertex, the targets outside its subtree that it reaches, and the sources that reach it."""
        forest = self._forest
        classes = np.where(forest.is_root, self._classes, 0)
        twins, reached, reaching = self.network.sizes[classes] - 1, totals.reached, totals.reaching
        if not self.graph.directed:  # the components tell, even of the sources that a sample left out
            reached, reaching = (
                np.bincount(self.graph.component, weights)[self.graph.component] - weights
                for weights in (self.network.targets, self.network.sources)
            )
        return (
            forest.reached_outside(reached[classes] + twins * self._targets, self._targets),
            forest.reached_outside(reaching[classes] + twins * self._sources, self._sources, True),
        )


def _twins(
    graph: Graph, live: NDArray[np.bool_], sources: Floats, targets: Floats, team: Team
) -> tuple[Numbers, NDArray[np.uint8]]:
    """The twin that stands for each vertex, and for those that stand for others, their distance from them.

    Only twins with equal sources and targets are merged, so that they also get equal shares.
    """
    count = len(live)
    leaders, gaps = np.arange(count, dtype=np.uint32), np.zeros(count, np.uint8)
    if not graph.directed:
        merged, kept, distances = find_twins(graph.forward, live, team)
        leaders[merged], gaps[merged], gaps[kept] = kept, distances, distances
        twins = np.flatnonzero(gaps)
        keys = np.array([sources[twins], targets[twins], leaders[twins]])
        order = np.lexsort(keys)
        twins, leads = twins[order], np.diff(keys[:, order], prepend=-1).any(axis=0)
        leaders[twins] = twins[leads][np.cumsum(leads) - 1]
    return leaders, gaps

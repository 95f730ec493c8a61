"""Reducing a weighted graph to the core that needs labels: peel its trees, then bridge its chains."""

import numpy as np

from ..graph.csr import undirected
from ..graph.lists import Numbers, inverse, neighbour_sums, offsets_of, packed
from ..kernels import chains
from ..kernels.graph import WeightedGraph
from ..kernels.pruned_dijkstra import Shortcuts
from ..runtime.threads import Team, checkpoint
from .reduction import peel

_VERTICES_PER_CALL = 1 << 17


class Contraction:
    """The slots of `kernels.chains`, and the arcs that are left between their roots."""

    def __init__(self, weighted: WeightedGraph, team: Team) -> None:
        self._weighted, count = weighted, weighted.graph.vertex_count()
        self._link(team)
        self._roots = np.arange(2 * count, dtype=np.uint32)  # the slot at the end of each climb
        self._tops = self._roots.copy()  # the one before that
        self.depths = np.zeros(2 * count, np.uint8)
        # Each has the way up and then, in a directed graph, the way down.
        self.to_parent, self.to_anchor = np.zeros((2, 1 + weighted.graph.directed, 2 * count))
        climbs = chains.Climbs(
            self._roots, self.parents, self.depths, *both_ways(self.to_parent), *both_ways(self.to_anchor)
        )
        team.over(2 * count, _VERTICES_PER_CALL, lambda a, b: chains.measure_links(weighted, climbs, a, b))
        self._add_up()

    def anchors(self, core: Numbers) -> Numbers:
        """For each slot, the place of its root in the given order of the core."""
        return inverse(core, len(self.in_core))[self._roots >> 1]

    def shortcuts(self, core: Numbers) -> list[Shortcuts]:
        """The core's arcs, numbered in the given order: reversed and then, if directed, as they are."""
        return [
            self._shortcuts(core, forward=bool(side)) for side in range(1 + self._weighted.graph.directed)
        ]

    def _shortcuts(self, core: Numbers, *, forward: bool) -> Shortcuts:
        weighted, graph = self._weighted, self._weighted.graph
        arcs, lengths = (graph.forward, weighted.forward) if forward else (graph.backward, weighted.backward)
        degrees = arcs.stops[core] - arcs.starts[core]
        offsets = offsets_of(degrees)
        places = np.arange(offsets[-1]) + np.repeat(arcs.starts[core] - offsets[:-1], degrees)
        tails, seconds = np.repeat(core, degrees), arcs.neighbours[places]
        checkpoint()
        onward = 2 * seconds + (self.parents[2 * seconds] >> 1 == tails)
        with np.errstate(over="ignore"):
            lengths = lengths[places] + self.to_anchor[0 if forward else -1][onward]
        # An arc into a tree, or round a loop, ends where it began.
        kept = np.flatnonzero((self._roots[onward] >> 1 != tails) & (lengths < np.inf))
        checkpoint()
        onward = onward[kept]
        returns = np.where(self.depths[onward] > 0, self._tops[onward] ^ 1, 2 * tails[kept])
        heads = self.anchors(core)[onward]
        return Shortcuts(packed(np.searchsorted(kept, offsets), heads), lengths[kept], returns)

    def _link(self, team: Team) -> None:
        graph = self._weighted.graph
        graph = undirected(graph, team) if graph.directed else graph
        live, parents, _ = peel(graph, team)
        on_chain = live & (neighbour_sums(graph.forward, live, team) == 2)
        self.parents = parents = np.column_stack([2 * parents, 2 * parents + 1]).ravel()
        Team(1).over(
            len(live),
            _VERTICES_PER_CALL,
            lambda a, b: chains.link_chains(graph.forward, live, on_chain, parents, a, b),
        )
        self.in_core = live & ~on_chain

    def _add_up(self) -> None:
        """Go down from the roots, a layer at a time."""
        is_done = np.repeat(self.in_core, 2)
        waiting = np.flatnonzero(~is_done)
        while len(waiting):
            checkpoint()
            is_next = is_done[self.parents[waiting]]
            slots, waiting = waiting[is_next], waiting[~is_next]
            above = self.parents[slots]
            self._roots[slots], self.depths[slots] = self._roots[above], self.depths[above] + 1
            self._tops[slots] = np.where(self.depths[above] > 0, self._tops[above], slots)
            with np.errstate(over="ignore"):
                self.to_anchor[:, slots] = self.to_anchor[:, above] + self.to_parent[:, slots]
            is_done[slots] = True


def both_ways(rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """An undirected graph has one row for both."""
    return rows[0], rows[-1]

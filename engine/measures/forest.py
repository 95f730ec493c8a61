"""The trees that hang from a graph. What is known of a root gives the same of its tree without a search."""

import math

import numpy as np
from numpy.typing import NDArray

from ..graph.lists import Numbers, degrees_of, neighbour_sums
from ..kernels import trees
from ..kernels.graph import Graph
from ..kernels.trees import RATES
from ..runtime import memory
from ..runtime.threads import Team

Floats = NDArray[np.float64]  # which hold whole numbers exactly, up to 2 ** 53
_SLOWEST, _FASTEST, _STEP = 1e-5, 30, 0.35  # of the rates of decay; the step is in their logarithm


class Forest:
    """Any vertex outside the trees is a root, and its own parent.

    For the others, `up` says whether there is an arc to the parent, and `down` whether there is one from it.
    """

    def __init__(self, graph: Graph, team: Team) -> None:
        everyone = np.arange(graph.vertex_count(), dtype=np.uint32)
        outward, inward = (
            trees.Side(degrees_of(arcs), neighbour_sums(arcs, everyone, team))
            for arcs in (graph.forward, graph.backward)
        )
        self.parents, order = everyone.copy(), np.empty_like(everyone)
        self.branches = order[: trees.peel(outward, inward, self.parents, order)]
        self.is_root, self.up, self.down = self.parents == everyone, outward.degrees, inward.degrees

    def roots(self) -> Numbers:
        numbers = np.arange(len(self.parents), dtype=np.float64)
        return self.sum_downwards(numbers, 0.0, np.ones_like(self.up)).astype(np.uint32)

    def sum_upwards(self, values: Floats, joined: Numbers) -> Floats:
        """For each vertex, its value and those of the descendants that are `joined` to it all the way."""
        sums = values.copy()
        trees.sum_upwards(self.branches, self.parents, joined, sums)
        return sums

    def sum_downwards(self, at_roots: Floats, gains: Floats | float, joined: Numbers) -> Floats:
        """Below the roots, each vertex gets its parent's sum and its own gain, or 0 if not `joined`."""
        sums = np.where(self.is_root, at_roots, gains)
        trees.sum_downwards(self.branches, self.parents, joined, sums)
        return sums

    def reached_outside(self, at_roots: Floats, below: Floats, against_arcs: bool = False) -> Floats:
        """What each vertex reaches outside its subtree, given that of the roots and what is inside."""
        leaves, enters = (self.down, self.up) if against_arcs else (self.up, self.down)
        return self.sum_downwards(at_roots, below[self.parents] - below * enters, leaves)

    def distance_sums(self, reached: Floats, total: Floats) -> tuple[Floats, Floats]:
        """The others that each vertex reaches and the sum of their distances, given those of the roots."""
        inside = self.sum_upwards(np.ones(len(reached)), self.down)
        outside = self.reached_outside(reached + 1 - inside, inside)
        from_above = self.sum_upwards(inside, self.down)  # the distances inside, each one hop longer
        total_inside = from_above - inside
        gains = total_inside[self.parents] - from_above * self.down + outside
        return inside + outside - 1, total_inside + self.sum_downwards(total - total_inside, gains, self.up)

    def harmonic_sums(self, longest: float) -> Floats:
        """Of 1 / distance within each vertex's own tree, to ten digits, if no distance is longer.

        1 / d is the integral of exp(-rate * d) over all rates, and such terms pass along a tree as products.
        """
        lines = math.ceil(math.log(_FASTEST * longest / _SLOWEST) / _STEP / RATES)
        rates = _FASTEST * np.exp(-_STEP * np.arange(lines * RATES))
        weights = _STEP * rates
        weights[-1] /= -math.expm1(-_STEP)  # it stands for all the slower ones
        sums, terms = np.zeros(len(self.parents)), memory.allocate((len(self.parents), RATES), np.float64)
        for line in zip(np.exp(-rates).reshape(-1, RATES), weights.reshape(-1, RATES), strict=True):
            terms[:] = 1
            trees.sum_decayed(self.branches, self.parents, self.up, self.down, *line, terms, sums)
        return sums

"""The skeleton of a graph: what is left without its dominated vertices, with all distances intact.

Leaves, twins and the lesser members of cliques are dominated, and they are most of a web or
collaboration graph. A dominated vertex is one hop farther from anything than its nearest neighbour in
the skeleton, so a traversal can leave it out and work its distances out at the end.
"""

from dataclasses import dataclass

import numpy as np

from ..kernels import skeleton as kernels
from ..kernels.graph import Adjacency, Graph
from ..runtime.threads import Team
from ..runtime.workspace import Workspace
from .lists import Numbers, arcs_before, blank_lists, neighbour_sums, packed, vertex_slices

_ARCS_PER_SLICE = 1 << 17
_WORTHWHILE = 0.9  # a skeleton with a greater share of the vertices saves less than it costs


@dataclass(frozen=True)
class Skeleton:
    """`forward` and `backward` list, for each vertex of the whole graph, its neighbours in the skeleton."""

    graph: Graph
    numbers: Numbers  # of each vertex in `graph`, or DOMINATED
    forward: Adjacency
    backward: Adjacency

    @staticmethod
    def whole(graph: Graph) -> "Skeleton":
        return Skeleton(
            graph, np.arange(len(graph.component), dtype=np.uint32), graph.forward, graph.backward
        )


def skeleton_of(graph: Graph, kept: Numbers, team: Team, workspace: Workspace) -> Skeleton:
    """The vertices in `kept` stay, dominated or not."""
    needed = np.empty(len(graph.component), np.bool_)
    pieces = vertex_slices(arcs_before(graph.forward), _ARCS_PER_SLICE)
    team.map(lambda piece: kernels.find_needed(graph, needed, *piece), pieces)
    needed[kept] = True
    inside, outside = (np.flatnonzero(side).astype(np.uint32) for side in (needed, ~needed))
    if len(inside) > _WORTHWHILE * len(needed):
        return Skeleton.whole(graph)
    numbers = np.full(len(needed), kernels.DOMINATED, np.uint32)
    numbers[inside] = np.arange(len(inside), dtype=np.uint32)

    def filtered(arcs: Adjacency) -> tuple[Adjacency, Adjacency]:
        """The skeleton's own lists come first, so that they are packed."""
        degrees, order = neighbour_sums(arcs, needed, team), np.concatenate([inside, outside])
        copies, offsets = blank_lists(degrees, order, workspace)
        team.map(lambda piece: kernels.copy_needed(arcs, numbers, copies, *piece), pieces)
        return packed(offsets[: len(inside) + 1].copy(), copies.neighbours), copies

    forward, all_forward = filtered(graph.forward)
    backward, all_backward = filtered(graph.backward) if graph.directed else (forward, all_forward)
    component = graph.component[inside]
    return Skeleton(
        Graph(forward, backward, component, component, graph.directed), numbers, all_forward, all_backward
    )

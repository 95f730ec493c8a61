"""The skeleton of a graph: what is left without its dominated vertices, with all distances intact.

Leaves, twins and the lesser members of cliques are dominated, and they are most of a web or
collaboration graph. A dominated vertex is one hop farther from anything than its nearest neighbour in
the skeleton, so a traversal can leave it out and work its distances out at the end.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..kernels import skeleton as kernels
from ..kernels.graph import Adjacency, Graph
from ..runtime.threads import Team
from ..runtime.workspace import Workspace
from .lists import Numbers, arcs_before, vertex_slices

_ARCS_PER_SLICE = 1 << 16
_WORTHWHILE = 0.9  # a skeleton with a greater share of the vertices saves less than it costs


class Embedding(NamedTuple):
    """How the vertices of the whole graph get their distances from those of the skeleton."""

    rows: Numbers  # of each vertex in the skeleton, or DOMINATED, or LIKE_PREVIOUS
    neighbours: Adjacency  # in the skeleton


@dataclass(frozen=True)
class Skeleton:
    graph: Graph
    forward: Embedding
    backward: Embedding

    @staticmethod
    def whole(graph: Graph) -> "Skeleton":
        rows = np.arange(graph.vertex_count(), dtype=np.uint32)
        return Skeleton(graph, Embedding(rows, graph.forward), Embedding(rows, graph.backward))


def skeleton_of(graph: Graph, kept: Numbers, team: Team, workspace: Workspace) -> Skeleton:
    """The skeleton of the components that hold `kept`. Those vertices stay, dominated or not."""
    count = graph.vertex_count()
    needed, is_wanted = np.empty(count, np.bool_), np.zeros(int(graph.component.max()) + 1, np.bool_)
    is_wanted[graph.component[kept]] = True
    pieces = vertex_slices(arcs_before(graph.forward), _ARCS_PER_SLICE)
    team.map(lambda piece: kernels.find_needed(graph, is_wanted, needed, *piece), pieces)
    needed[kept] = True
    inside = np.flatnonzero(needed)
    if len(inside) > _WORTHWHILE * count:
        return Skeleton.whole(graph)
    numbers = np.full(count, kernels.DOMINATED, np.uint32)
    numbers[inside] = np.arange(len(inside), dtype=np.uint32)

    def filtered(arcs: Adjacency) -> tuple[Adjacency, Embedding]:
        offsets, rows, (starts, stops) = (
            arcs_before(arcs),
            np.empty_like(numbers),
            np.empty((2, count), np.int64),
        )
        copies = Adjacency(starts, stops, workspace.empty(int(offsets[-1]), np.uint32))
        team.map(
            lambda piece: kernels.copy_needed(arcs, numbers, copies, rows, offsets[piece[0]], *piece), pieces
        )
        return Adjacency(starts[inside], stops[inside], copies.neighbours), Embedding(rows, copies)

    forward, all_forward = filtered(graph.forward)
    backward, all_backward = filtered(graph.backward) if graph.directed else (forward, all_forward)
    component = graph.component[inside]
    return Skeleton(Graph(forward, backward, component, component, graph.directed), all_forward, all_backward)

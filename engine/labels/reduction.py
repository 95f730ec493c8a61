"""Reducing a graph to the core that needs labels: peel its trees, then merge its twins.

Li, Qiao, Qin, Zhang, Chang and Lin, "Scaling Distance Labeling on Small-World Networks", SIGMOD 2019.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..graph.lists import Numbers, degrees_of, neighbour_sums
from ..graph.twins import find_twins
from ..kernels.graph import Graph
from ..runtime.threads import Team

MAX_DEPTH = 32  # a query may climb a whole tree, so taller ones keep their trunks in the core


@dataclass(frozen=True)
class Reduction:
    in_core: NDArray[np.bool_]
    anchors: Numbers  # the core vertex that stands for each vertex
    depths: NDArray[np.uint8]
    parents: Numbers
    twin_gaps: NDArray[np.uint8]


def reduce(graph: Graph, team: Team) -> Reduction:
    count = graph.vertex_count()
    live, parents, layers = peel(graph, team)
    anchors, gaps = np.arange(count, dtype=np.uint32), np.zeros(count, np.uint8)
    if not graph.directed:  # directed twins are a whole cycle apart, which only a search can measure
        merged, kept, distances = find_twins(graph.forward, live, team)
        anchors[merged], gaps[kept], live[merged] = kept, distances, False
    depths = np.zeros(count, np.uint8)
    for leaves in reversed(layers):
        anchors[leaves], depths[leaves] = anchors[parents[leaves]], depths[parents[leaves]] + 1
    return Reduction(live, anchors, depths, parents, gaps)


def peel(graph: Graph, team: Team) -> tuple[NDArray[np.bool_], Numbers, list[NDArray[Any]]]:
    """Remove leaves, layer by layer. A leaf has one neighbour, joined both ways."""
    everyone = np.arange(graph.vertex_count(), dtype=np.uint32)
    sides = [graph.forward, graph.backward] if graph.directed else [graph.forward]
    degrees = [degrees_of(arcs) for arcs in sides]
    sums = [neighbour_sums(arcs, everyone, team) for arcs in sides]  # of one neighbour, the sum is its number
    live, parents = np.ones(len(everyone), bool), everyone.copy()
    layers: list[NDArray[Any]] = []
    candidates = everyone[degrees[0] == 1]

    def is_leaf(v: NDArray[Any]) -> NDArray[np.bool_]:
        return (degrees[0][v] == 1) & (degrees[-1][v] == 1) & (sums[0][v] == sums[-1][v])

    while len(candidates) and len(layers) < MAX_DEPTH:
        leaves = candidates[is_leaf(candidates)]
        above = sums[0][leaves]
        leaves = leaves[~is_leaf(above) | (above < leaves)]  # of a last edge, one end stays
        parents[leaves] = above = sums[0][leaves]
        live[leaves] = False
        for degree, total in zip(degrees, sums, strict=True):
            np.subtract.at(degree, above, np.uint32(1))
            np.subtract.at(total, above, leaves)
        layers.append(leaves)
        candidates = np.unique(above[degrees[0][above] == 1])
    return live, parents, layers

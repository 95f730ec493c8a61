"""Reducing a graph to the core that needs labels: peel its trees, then merge its twins.

Li, Qiao, Qin, Zhang, Chang and Lin, "Scaling Distance Labeling on Small-World Networks", SIGMOD 2019.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..graph.lists import Numbers, degrees_of, neighbour_sums
from ..kernels import twins
from ..kernels.graph import Adjacency, Graph
from ..runtime.threads import Team

MAX_DEPTH = 32  # a query may climb a whole tree, so taller ones keep their trunks in the core
_PAIRS_PER_SLICE = 1 << 14


@dataclass(frozen=True)
class Reduction:
    in_core: NDArray[np.bool_]
    anchors: Numbers  # the core vertex that stands for each vertex
    depths: NDArray[np.uint8]
    parents: Numbers
    twin_gaps: NDArray[np.uint8]


def reduce(graph: Graph, team: Team) -> Reduction:
    count = len(graph.component)
    live, parents, layers = _peel(graph, team)
    anchors, gaps = np.arange(count, dtype=np.uint32), np.zeros(count, np.uint8)
    if not graph.directed:  # directed twins are a whole cycle apart, which only a search can measure
        merged, kept, distances = _find_twins(graph.forward, live, team)
        anchors[merged], gaps[kept], live[merged] = kept, distances, False
    depths = np.zeros(count, np.uint8)
    for leaves in reversed(layers):
        anchors[leaves], depths[leaves] = anchors[parents[leaves]], depths[parents[leaves]] + 1
    return Reduction(live, anchors, depths, parents, gaps)


def _peel(graph: Graph, team: Team) -> tuple[NDArray[np.bool_], Numbers, list[NDArray[Any]]]:
    """Remove leaves, layer by layer. A leaf has one neighbour, joined both ways."""
    everyone = np.arange(len(graph.component), dtype=np.uint32)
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


def _find_twins(
    arcs: Adjacency, live: NDArray[np.bool_], team: Team
) -> tuple[Numbers, Numbers, NDArray[np.uint8]]:
    """Each live vertex that has a lower twin, the lowest such twin, and their distance."""
    weights = np.random.default_rng(0).integers(0, 2**32, len(live), np.uint32) * live
    apart = neighbour_sums(arcs, weights, team)
    suspects = [_alike(digests, np.flatnonzero(live)) for digests in (apart, apart + weights)]
    merged, kept = (np.concatenate(ends) for ends in zip(*suspects, strict=True))
    gaps = np.empty(len(merged), np.uint8)
    team.over(
        len(gaps),
        _PAIRS_PER_SLICE,
        lambda a, b: twins.measure_twins(arcs, live, merged[a:b], kept[a:b], gaps[a:b]),
    )
    # Only the gap that the digest stands for counts, so that a collision cannot chain two merges.
    true = gaps == np.repeat([2, 1], [len(ends[0]) for ends in suspects])
    return merged[true], kept[true], gaps[true]


def _alike(digests: Numbers, vertices: NDArray[Any]) -> tuple[Numbers, Numbers]:
    """The vertices whose digest a lower vertex shares, each with the lowest that does."""
    keys = np.sort(digests[vertices].astype(np.uint64) << np.uint64(32) | vertices.astype(np.uint64))
    ordered, digests = keys.astype(np.uint32), (keys >> np.uint64(32)).astype(np.uint32)
    leads = np.concatenate([[True], digests[1:] != digests[:-1]])
    return ordered[~leads], ordered[leads][np.cumsum(leads) - 1][~leads]

"""Edges as sortable integers: `tail << 32 | head << 1`. An undirected edge has its lower end first.

Rows are stored under these keys, and subgraphs and weighted graphs are made from them.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..kernels import edge_keys as kernels
from ..kernels.graph import Graph, WeightedGraph
from ..runtime.threads import checkpoint, slices
from .arcs import NOBODY
from .lists import ARCS_PER_SLICE, Numbers, inverse, offsets_of, packed, vertex_slices

Keys = NDArray[np.int64]
TURNED = 1  # in the key of an undirected row: it was written with its higher end first
_NO_LENGTHS = np.empty(0, np.float64)
_MANY = 64  # from one vertex in so many, an array of places costs less than searching for each


def keys_of(tails: NDArray[Any], heads: NDArray[Any], directed: int) -> Keys:
    """With the TURNED bit."""
    tails, heads = tails.astype(np.int64), heads.astype(np.int64)
    if directed:
        return tails << 32 | heads << 1
    return np.minimum(tails, heads) << 32 | np.maximum(tails, heads) << 1 | (tails > heads)


def ends_of(keys: Keys) -> tuple[Keys, Keys]:
    """The tails and the heads, as they were given to `keys_of`."""
    tails, heads, is_turned = keys >> 32, keys >> 1 & kernels.HEAD_MASK, keys & TURNED
    return np.where(is_turned, heads, tails), np.where(is_turned, tails, heads)


def is_among(keys: NDArray[Any], ascending: NDArray[Any]) -> NDArray[np.bool_]:
    if not len(ascending):
        return np.zeros(len(keys), np.bool_)
    return ascending.take(ascending.searchsorted(keys), mode="clip") == keys


def edges_among(graph: Graph, vertices: Numbers) -> Keys:
    """The edges among some ascending vertices, which their places stand for."""
    lists, count = graph.forward, graph.vertex_count()
    chosen = kernels.Chosen(vertices, inverse(vertices, count) if len(vertices) * _MANY > count else NOBODY)
    offsets = offsets_of(lists.stops[vertices] - lists.starts[vertices])
    keys, done = np.empty(min(int(offsets[-1]), len(vertices) ** 2) + 1, np.int64), 0
    for piece in vertex_slices(offsets) if offsets[-1] > ARCS_PER_SLICE else [(0, len(vertices))]:
        checkpoint()
        done += kernels.list_edges(lists, graph.directed, chosen, *piece, keys[done:])
    return keys[:done]


def graph_of(
    keys: Keys, count: int, directed: int, lengths: NDArray[np.float64] = _NO_LENGTHS
) -> WeightedGraph:
    """The graph of ascending keys, which may repeat. Its components are left unknown: all are 0."""
    ends = np.zeros((1 + directed, count + 2), np.int64)
    for piece in slices(len(keys), ARCS_PER_SLICE):
        kernels.count_ends(keys, *piece, ends[0], ends[-1])
    arcs = int(np.cumsum(ends, axis=1, out=ends)[0, -1])
    sides = [
        kernels.Side(row, np.empty(arcs, np.uint32), np.empty(arcs * bool(len(lengths)))) for row in ends
    ]
    for piece in slices(len(keys), ARCS_PER_SLICE):
        checkpoint()
        kernels.place_arcs(keys, lengths, *piece, sides[0], sides[-1])
    lists, unknown = [packed(side.ends[:-1], side.neighbours) for side in sides], np.zeros(count, np.uint32)
    graph = Graph(lists[0], lists[-1], unknown, unknown, directed)
    return WeightedGraph(graph, sides[0].lengths, sides[-1].lengths)

"""Edges as sortable integers: `tail << 32 | head << 1`. An undirected edge has its lower end first.

Rows are stored under these keys, and subgraphs and weighted graphs are made from them.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..kernels import edge_keys as kernels
from ..kernels.graph import Graph, WeightedGraph
from ..runtime.threads import Team, checkpoint, slices
from .arcs import NOBODY
from .lists import ARCS_PER_SLICE, Numbers, inverse, offsets_of, packed, vertex_slices

Keys = NDArray[np.int64]
TURNED = 1  # in the key of an undirected row: it was written with its higher end first
_NO_LENGTHS = np.empty(0, np.float64)
_FEW_KEYS = 1 << 15  # are not worth a second thread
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
    keys: Keys, count: int, directed: int, team: Team, lengths: NDArray[np.float64] = _NO_LENGTHS
) -> WeightedGraph:
    """The graph of ascending keys, which may repeat. Its components are left unknown: all are 0."""
    cursors = np.zeros((2, count), np.uint32 if 2 * len(keys) < 2**32 else np.int64)
    sides = [kernels.Side(keys, from_heads, cursors[from_heads]) for from_heads in (0, 1)]

    def on_both_sides(kernel: Any, arrays: Any) -> None:
        def run(side: int) -> None:
            for piece in slices(len(keys), ARCS_PER_SLICE):
                checkpoint()
                kernel(sides[side], *piece, *arrays[side])

        if len(keys) > _FEW_KEYS:
            team.map(run, (0, 1))
        else:
            run(0)
            run(1)

    on_both_sides(kernels.count_arcs, ((), ()))
    offsets = [offsets_of(row) for row in (cursors if directed else [cursors[0] + cursors[1]])]
    # An undirected list has the lower neighbours first, and of their edges the vertex is the head.
    cursors[0] = offsets[0][1:] - cursors[0]
    cursors[1] = offsets[-1][:-1]
    arrays = [(lengths, np.empty(o[-1], np.uint32), np.empty(o[-1] * bool(len(lengths)))) for o in offsets]
    on_both_sides(kernels.place_arcs, (arrays[0], arrays[-1]))
    lists = [packed(o, a[1]) for o, a in zip(offsets, arrays, strict=True)]
    unknown = np.zeros(count, np.uint32)
    return WeightedGraph(Graph(lists[0], lists[-1], unknown, unknown, directed), arrays[0][2], arrays[-1][2])

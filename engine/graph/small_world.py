"""Telling social and web graphs from roads, grids and paths, which need other methods."""

import math

import numpy as np

from ..kernels.graph import Adjacency
from .arcs import every_arc
from .bfs import Explorer

_PROBES = 8


def is_small_world(arcs: Adjacency) -> bool:
    """Whether typical distances are logarithmic."""
    count = arcs.vertex_count()
    explorer, hops, pairs = Explorer(every_arc(arcs)), 0, 0
    for root in np.random.default_rng(0).integers(0, count, _PROBES).tolist():
        distances = explorer.around(root)[1]
        hops, pairs = hops + int(distances.sum()), pairs + len(distances)
        if pairs > count // 2 and hops < pairs * math.log2(count) * 0.75:
            break
    return hops <= pairs * max(math.log2(count), 4)

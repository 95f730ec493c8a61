"""Twins: vertices of an undirected graph that have the same neighbours, and so the same distances."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..kernels import twins
from ..kernels.graph import Adjacency
from ..runtime.threads import Team
from .lists import Numbers, neighbour_sums

_PAIRS_PER_SLICE = 1 << 14


def find_twins(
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

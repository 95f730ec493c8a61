"""Adjacency lists as arrays: their degrees, their contents, and ranges of them that take equal work."""

import itertools
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..kernels import csr
from ..kernels.graph import Adjacency, Graph
from ..runtime.threads import Team
from ..runtime.workspace import Workspace

Numbers = NDArray[np.uint32]  # of vertices
ARCS_PER_SLICE = 1 << 21


def packed(offsets: NDArray[np.int64], neighbours: Numbers) -> Adjacency:
    return Adjacency(offsets, offsets[1:], neighbours)


def blank_lists(
    degrees: Numbers, order: Numbers, workspace: Workspace
) -> tuple[Adjacency, NDArray[np.int64]]:
    """Room for each vertex's list, one after another in the given order; and their offsets in that order."""
    offsets, starts = offsets_of(degrees[order]), np.empty(len(order), np.int64)
    starts[order] = offsets[:-1]
    return Adjacency(starts, starts + degrees, workspace.empty(int(offsets[-1]), np.uint32)), offsets


def arcs_before(arcs: Adjacency) -> NDArray[np.int64]:
    """The offsets that the lists have, or would have if they were packed."""
    return arcs.starts if len(arcs.starts) > len(arcs.stops) else offsets_of(degrees_of(arcs))


def arc_count(arcs: Adjacency) -> int:
    return int(arcs_before(arcs)[-1])


def edge_count(graph: Graph) -> int:
    return arc_count(graph.forward) // (1 if graph.directed else 2)


def inverse(order: Numbers, count: int) -> Numbers:
    numbers = np.full(count, csr.DROPPED, np.uint32)
    numbers[order] = np.arange(len(order), dtype=np.uint32)
    return numbers


def degrees_of(arcs: Adjacency) -> Numbers:
    return (arcs.stops - arcs.starts[: len(arcs.stops)]).astype(np.uint32)


def is_among(values: NDArray[Any], ascending: NDArray[Any]) -> NDArray[np.bool_]:
    if not len(ascending):
        return np.zeros(len(values), np.bool_)
    return ascending.take(ascending.searchsorted(values), mode="clip") == values


def spans(firsts: NDArray[np.int64], counts: NDArray[np.int64]) -> NDArray[np.int64]:
    """Ranges of integers, one after another."""
    shifts = (firsts + counts - counts.cumsum()).repeat(counts)
    return shifts + np.arange(len(shifts))


def places_of(arcs: Adjacency, vertices: Numbers) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """Where the neighbours of some vertices are, one list after another, and the length of each list."""
    firsts = arcs.starts[vertices]
    degrees = arcs.stops[vertices] - firsts
    return spans(firsts, degrees), degrees


def lists_of(arcs: Adjacency, vertices: Numbers) -> tuple[Numbers, NDArray[np.int64]]:
    places, degrees = places_of(arcs, vertices)
    return arcs.neighbours[places], degrees


def neighbour_sums(arcs: Adjacency, weights: NDArray[Any], team: Team) -> Numbers:
    sums, weights = np.empty(len(weights), np.uint32), weights.astype(np.uint32, copy=False)
    team.map(
        lambda piece: csr.sum_over_neighbours(arcs, weights, sums, *piece), vertex_slices(arcs_before(arcs))
    )
    return sums


def vertex_slices(offsets: NDArray[np.int64], size: int = ARCS_PER_SLICE) -> list[tuple[int, int]]:
    """Ranges of vertices that a kernel gets through in milliseconds."""
    count = len(offsets) - 1
    return list(itertools.pairwise(balanced_cuts(offsets, 1 + (offsets[-1] + count) // size).tolist()))


def balanced_cuts(offsets: NDArray[np.int64], pieces: int, vertex_cost: int = 1) -> NDArray[np.int64]:
    """The bounds of `pieces` ranges of vertices with about equal work, an arc costing 1."""
    count = len(offsets) - 1
    probes = np.unique(np.geomspace(1, count + 1, 16 * pieces).round().astype(np.int64)) - 1
    work = offsets[probes] + vertex_cost * probes
    return np.interp(np.linspace(0, work[-1], pieces + 1), work, probes).round().astype(np.int64)


def offsets_of(counts: NDArray[Any]) -> NDArray[np.int64]:
    offsets = np.zeros(len(counts) + 1, np.int64)
    offsets[1:] = counts
    return np.cumsum(offsets, out=offsets)

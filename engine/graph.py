"""From edges to the stored graph: adjacency lists numbered by falling degree, and components."""

import itertools
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .edges import EdgeList, Names
from .kernels import components, csr
from .kernels.graph import Adjacency, Graph
from .threads import Reusable, Team, slices

Numbers = NDArray[np.uint32]
Pairs = Iterable[tuple[Numbers, Numbers]]  # slices of keys, and of their values
DROPPED = 0xFFFFFFFF  # as a vertex's new number
_ARCS_PER_SLICE = 1 << 21
_MOST_OWNERS = 8  # each owner reads all pairs, so more would only burn bandwidth


@dataclass
class Numbered:
    graph: Graph
    positions: Numbers  # for each vertex number, its place among the ids
    self_loops: int
    repeated_edges: int


def build_graph(edges: EdgeList, team: Team) -> Numbered:
    count = len(edges.ids)
    sources, targets = (np.ascontiguousarray(ends, np.uint32) for ends in (edges.sources, edges.targets))
    ends = [(sources, targets)] if edges.directed else [(sources, targets), (targets, sources)]
    pairs = [(keys[a:b], values[a:b]) for keys, values in ends for a, b in slices(len(keys), _ARCS_PER_SLICE)]
    lists = _grouped(pairs, _key_counts(pairs, count, team), team)
    out_degrees = _drop_repeats(lists, team)
    if edges.directed:
        unchanged = np.arange(count, dtype=np.uint32)
        in_degrees = _key_counts(_reversed_arcs(lists, out_degrees, unchanged), count, team)
    else:
        in_degrees = out_degrees
    positions = by_falling(out_degrees + in_degrees)
    backward = transposed(lists, out_degrees, positions, in_degrees, team)
    given = len(lists.neighbours) // len(ends)
    del lists
    forward = reversed_lists(backward, out_degrees[positions], team) if edges.directed else backward
    kept = len(forward.neighbours) // len(ends)
    return Numbered(_with_components(forward, backward), positions, len(sources) - given, given - kept)


def as_edges(graph: Graph, ids: NDArray[np.int64] | Names, ascending: Numbers) -> EdgeList:
    """The edges again, each once. `ascending` has the number of each id."""
    sources, targets = [], []
    for heads, tails in _reversed_arcs(graph.forward, degrees_of(graph.forward), ascending):
        wanted = slice(None) if graph.directed else tails < heads
        sources.append(tails[wanted])
        targets.append(heads[wanted])
    return EdgeList(ids, np.concatenate(sources), np.concatenate(targets), bool(graph.directed))


def by_falling(values: NDArray[Any]) -> Numbers:
    """The places of 32-bit values, greatest first. Ties keep their order, and so the locality of the ids."""
    keys = (DROPPED - values.astype(np.uint64)) << np.uint64(32) | np.arange(len(values), dtype=np.uint64)
    keys.sort()
    return keys.astype(np.uint32)


def inverse(order: Numbers, count: int) -> Numbers:
    numbers = np.full(count, DROPPED, np.uint32)
    numbers[order] = np.arange(len(order), dtype=np.uint32)
    return numbers


def degrees_of(arcs: Adjacency) -> Numbers:
    return np.diff(arcs.offsets).astype(np.uint32)


def vertex_slices(offsets: NDArray[np.int64]) -> list[tuple[int, int]]:
    """Ranges of vertices that a kernel gets through in milliseconds."""
    count = len(offsets) - 1
    return list(
        itertools.pairwise(balanced_cuts(offsets, 1 + (offsets[-1] + count) // _ARCS_PER_SLICE).tolist())
    )


def balanced_cuts(offsets: NDArray[np.int64], pieces: int, vertex_cost: int = 1) -> NDArray[np.int64]:
    """The bounds of `pieces` ranges of vertices with about equal work, an arc costing 1."""
    count = len(offsets) - 1
    probes = np.unique(np.geomspace(1, count + 1, 16 * pieces).round().astype(np.int64)) - 1
    work = offsets[probes] + vertex_cost * probes
    return np.interp(np.linspace(0, work[-1], pieces + 1), work, probes).round().astype(np.int64)


def transposed(
    lists: Adjacency, degrees: Numbers, order: Numbers, in_degrees: Numbers, team: Team
) -> Adjacency:
    """The reversed arcs among the vertices of `order`, numbered by it. Each list comes out sorted."""
    return _grouped(_reversed_arcs(lists, degrees, order), in_degrees[order], team)


def reversed_lists(arcs: Adjacency, in_degrees: Numbers, team: Team) -> Adjacency:
    return transposed(arcs, degrees_of(arcs), np.arange(len(in_degrees), dtype=np.uint32), in_degrees, team)


def _reversed_arcs(lists: Adjacency, degrees: Numbers, order: Numbers) -> Pairs:
    numbers = inverse(order, len(degrees))
    offsets = offsets_of(degrees[order])
    for first, stop in vertex_slices(offsets):
        tails, heads = np.empty((2, offsets[stop] - offsets[first]), np.uint32)
        csr.list_arcs(lists, degrees, order[first:stop], numbers, tails, heads)
        yield heads, tails


def _for_each_owner(pairs: Pairs, cuts: NDArray[np.int64], kernel: Any, target: Any, team: Team) -> None:
    ranges = [(low, high) for low, high in itertools.pairwise(cuts.tolist()) if low < high]
    for keys, values in pairs:
        team.map(lambda owned, k=keys, v=values: kernel(k, v, target, *owned), ranges)  # type: ignore[misc]


def _key_counts(pairs: Pairs, count: int, team: Team) -> NDArray[Any]:
    counts = np.zeros(count, np.int64)
    cuts = np.linspace(0, count, min(team.threads, _MOST_OWNERS) + 1).astype(np.int64)
    _for_each_owner(pairs, cuts, csr.count_keys, counts, team)
    return counts


def _grouped(pairs: Pairs, counts: NDArray[Any], team: Team) -> Adjacency:
    offsets = offsets_of(counts)
    cursors = Adjacency(offsets.copy(), np.empty(offsets[-1], np.uint32))
    _for_each_owner(
        pairs, balanced_cuts(offsets, min(team.threads, _MOST_OWNERS)), csr.scatter_pairs, cursors, team
    )
    return Adjacency(offsets, cursors.neighbours)


def offsets_of(counts: NDArray[Any]) -> NDArray[np.int64]:
    offsets = np.zeros(len(counts) + 1, np.int64)
    np.cumsum(counts, out=offsets[1:])
    return offsets


def _drop_repeats(lists: Adjacency, team: Team) -> Numbers:
    degrees = np.empty(lists.vertex_count(), np.uint32)
    scratch = Reusable(lambda: np.zeros(len(degrees), np.uint32))

    def drop(piece: tuple[int, int]) -> None:
        with scratch.borrowed() as last_seen_by:
            csr.drop_repeats(lists, last_seen_by, degrees, *piece)

    team.map(drop, vertex_slices(lists.offsets))
    return degrees


def _with_components(forward: Adjacency, backward: Adjacency) -> Graph:
    component = np.arange(forward.vertex_count(), dtype=np.uint32)
    for piece in vertex_slices(forward.offsets):
        components.join_components(forward, component, *piece)
    components.number_components(component)
    directed = forward is not backward
    return Graph(forward, backward, component, _stages(backward) if directed else component, directed)


def _stages(backward: Adjacency) -> Numbers:
    """Against the arcs, Tarjan's search finishes a strong component after all that lead to it."""
    arrays = [np.zeros(backward.vertex_count(), np.uint32) for _ in range(6)]
    search = components.StrongSearch(backward, *arrays, np.zeros(5, np.int64))  # type: ignore[call-arg]
    while not components.find_strong_components(search, _ARCS_PER_SLICE):
        pass
    return search.finish_order

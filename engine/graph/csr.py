"""From edges to the stored graph: adjacency lists numbered by falling degree, and components."""

import itertools
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from ..kernels import csr
from ..kernels.graph import Adjacency, Graph
from ..runtime.threads import Reusable, Team, slices
from .components import with_components
from .edges import EdgeList, Names
from .lists import Numbers, degrees_of, inverse, offsets_of, packed, vertex_slices

T = TypeVar("T")
Pairs = Iterable[tuple[Numbers, Numbers]]  # slices of keys, and of their values
_PAIRS_PER_SLICE = 1 << 19
_RADIX_SORTED = 0xFFFF  # NumPy sorts 16-bit values in linear time
_MOST_SLICES_AT_ONCE = 16  # more would only take memory and bandwidth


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
    pairs = [
        (keys[a:b], values[a:b]) for keys, values in ends for a, b in slices(len(keys), _PAIRS_PER_SLICE)
    ]
    lists = _grouped(pairs, _bucket_sizes(pairs, count, team).sum(axis=0), count, team)
    out_degrees = _drop_repeats(lists, team)
    if edges.directed:
        unchanged = np.arange(count, dtype=np.uint32)
        in_degrees = _key_counts(_reversed_arcs(lists, out_degrees, unchanged, team), count)
    else:
        in_degrees = out_degrees
    positions = by_falling(out_degrees + in_degrees)
    backward = transposed(lists, out_degrees, positions, in_degrees, team)
    given = len(lists.neighbours) // len(ends)
    del lists
    forward = reversed_lists(backward, out_degrees[positions], team) if edges.directed else backward
    kept = len(forward.neighbours) // len(ends)
    return Numbered(with_components(forward, backward), positions, len(sources) - given, given - kept)


def as_edges(graph: Graph, ids: NDArray[np.int64] | Names, ascending: Numbers) -> EdgeList:
    """The edges again, each once. `ascending` has the number of each id."""
    sources, targets = [], []
    for heads, tails in _reversed_arcs(graph.forward, degrees_of(graph.forward), ascending, Team(1)):
        wanted = slice(None) if graph.directed else tails < heads
        sources.append(tails[wanted])
        targets.append(heads[wanted])
    return EdgeList(ids, np.concatenate(sources), np.concatenate(targets), bool(graph.directed))


def undirected(graph: Graph, team: Team) -> Graph:
    """The graph with each arc as an edge, under the same vertex numbers."""
    count = len(graph.component)
    everyone = np.arange(count, dtype=np.uint32)
    sides = [(arcs, degrees_of(arcs)) for arcs in (graph.forward, graph.backward)]
    pairs = itertools.chain.from_iterable(_reversed_arcs(*side, everyone, team) for side in sides)
    lists = _grouped(pairs, _in_buckets(sides[0][1] + sides[1][1]), count, team)
    degrees = _drop_repeats(lists, team)
    edges = transposed(lists, degrees, everyone, degrees, team)
    return Graph(edges, edges, graph.component, graph.component, False)


def by_falling(values: NDArray[Any]) -> Numbers:
    """The places of 32-bit values, greatest first. Ties keep their order, and so the locality of the ids."""
    capped = np.minimum(values, np.uint32(_RADIX_SORTED)).astype(np.uint16)
    order = np.argsort(~capped, kind="stable").astype(np.uint32)
    greatest = order[: np.count_nonzero(capped == _RADIX_SORTED)]
    greatest[:] = greatest[np.argsort(-values[greatest].astype(np.int64), kind="stable")]
    return order


def transposed(
    lists: Adjacency, degrees: Numbers, order: Numbers, in_degrees: Numbers, team: Team
) -> Adjacency:
    """The reversed arcs among the vertices of `order`, numbered by it. Each list comes out sorted."""
    bucket_sizes = _in_buckets(in_degrees[order])
    return _grouped(_reversed_arcs(lists, degrees, order, team), bucket_sizes, len(order), team)


def _in_buckets(degrees: Numbers) -> NDArray[np.int64]:
    return np.add.reduceat(degrees, np.arange(0, len(degrees), csr.BUCKET_KEYS), dtype=np.int64)


def reversed_lists(arcs: Adjacency, in_degrees: Numbers, team: Team) -> Adjacency:
    return transposed(arcs, degrees_of(arcs), np.arange(len(in_degrees), dtype=np.uint32), in_degrees, team)


def _reversed_arcs(lists: Adjacency, degrees: Numbers, order: Numbers, team: Team) -> Pairs:
    numbers = inverse(order, len(degrees))
    offsets = offsets_of(degrees[order])

    def listed(piece: tuple[int, int]) -> tuple[Numbers, Numbers]:
        first, stop = piece
        tails, heads = np.empty((2, offsets[stop] - offsets[first]), np.uint32)
        csr.list_arcs(lists, degrees, order[first:stop], numbers, tails, heads)
        return heads, tails

    for pieces in _rounds(vertex_slices(offsets, _PAIRS_PER_SLICE), team):
        yield from team.map(listed, pieces)


def _key_counts(pairs: Pairs, count: int, shift: int = 0) -> NDArray[Any]:
    counts = np.zeros(-(-count >> shift), np.int64)
    for keys, values in pairs:
        csr.count_keys(keys, values, shift, counts)
    return counts


def _bucket_sizes(pieces: list[tuple[Numbers, Numbers]], count: int, team: Team) -> NDArray[np.int64]:
    """A row for each piece."""
    rows = team.map(lambda piece: _key_counts([piece], count, csr.BUCKET_BITS), pieces)
    return np.array(rows, np.int64).reshape(len(pieces), -(-count // csr.BUCKET_KEYS))


def _grouped(pairs: Pairs, bucket_sizes: NDArray[Any], count: int, team: Team) -> Adjacency:
    starts, offsets = offsets_of(bucket_sizes), np.zeros(count + 1, np.int64)
    low_keys, neighbours = np.empty(starts[-1], np.uint16), np.empty(starts[-1], np.uint32)

    def fill(task: tuple[tuple[Numbers, Numbers], NDArray[np.int64]]) -> None:
        piece, cursors = task
        csr.fill_buckets(*piece, csr.Buckets(cursors.copy(), low_keys, neighbours))

    def sort(bucket: int) -> None:
        start, stop = starts[bucket : bucket + 2].tolist()
        ends = offsets[1 + bucket * csr.BUCKET_KEYS :][: csr.BUCKET_KEYS]
        csr.sort_bucket(low_keys[start:stop], neighbours[start:stop].copy(), start, ends, neighbours)

    filled = starts[:-1]
    for pieces in _rounds(pairs, team):
        sizes = _bucket_sizes(pieces, count, team)
        *cursors, filled = np.cumsum([filled, *sizes], axis=0)
        team.map(fill, list(zip(pieces, cursors, strict=True)))
    team.map(sort, range(len(bucket_sizes)))
    return packed(offsets, neighbours)


def _rounds(items: Iterable[T], team: Team) -> Iterator[list[T]]:
    """The items, as many at a time as there are threads for them."""
    rest = iter(items)
    while taken := list(itertools.islice(rest, min(team.threads, _MOST_SLICES_AT_ONCE))):
        yield taken


def _drop_repeats(lists: Adjacency, team: Team) -> Numbers:
    degrees = np.empty(lists.vertex_count(), np.uint32)
    scratch = Reusable(lambda: np.zeros(len(degrees), np.uint32))

    def drop(piece: tuple[int, int]) -> None:
        with scratch.borrowed() as last_seen_by:
            csr.drop_repeats(lists, last_seen_by, degrees, *piece)

    team.map(drop, vertex_slices(lists.starts))
    return degrees

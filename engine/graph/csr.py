"""From edges to the stored graph: adjacency lists numbered by falling degree, and components."""

import itertools
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from ..kernels import csr
from ..kernels.graph import Adjacency, Graph
from ..runtime.progress import Report
from ..runtime.threads import Reusable, Team, slices
from ..runtime.workspace import Workspace, spilled_bytes
from .components import with_components
from .edges import EdgeList, Names
from .lists import Numbers, blank_lists, degrees_of, edge_count, inverse, offsets_of, packed, vertex_slices

T = TypeVar("T")
Pairs = Iterable[tuple[Numbers, Numbers]]  # slices of keys, and of their values
_PAIRS_PER_SLICE, _PAIRS_PER_THREAD = 1 << 19, 1 << 17
_RADIX_SORTED = 0xFFFF  # NumPy sorts 16-bit values in linear time
_MOST_MARKERS = 4  # threads that each take an array as long as the vertices
_MOST_SLICES_AT_ONCE = 16  # more would only take memory and bandwidth


@dataclass
class Numbered:
    graph: Graph
    positions: Numbers  # for each vertex number, its place among the ids
    self_loops: int
    repeated_edges: int


def build_graph(
    edges: EdgeList, team: Team, workspace: Workspace | None = None, report: Report = lambda done, total: None
) -> Numbered:
    """This takes the edges out of `edges`, so that their room is free for the later steps."""
    count, given, sides = len(edges.ids), len(edges.sources), 1 if edges.directed else 2
    workspace, done = workspace or Workspace(), 0

    def counted(pairs: Pairs) -> Pairs:
        nonlocal done
        for keys, values in pairs:
            yield keys, values
            done += len(keys)
            report(done, 4 * given)  # an edge is two arcs that pass twice, or one that passes four times

    def reversed_arcs(arcs: Adjacency, degrees: Numbers, order: Numbers, in_degrees: Numbers) -> Adjacency:
        pairs = counted(_reversed_arcs(arcs, degrees, order, team))
        return _grouped(pairs, _in_buckets(in_degrees[order]), count, team, workspace)

    pieces = _taken_pairs(edges, team)
    lists = _grouped(counted(pieces), _bucket_sizes(pieces, count, team), count, team, workspace)
    del pieces
    without_loops = len(lists.neighbours) // sides
    in_degrees = out_degrees = _drop_repeats(lists, team)
    unchanged = np.arange(count, dtype=np.uint32)
    if edges.directed:
        in_degrees = _key_counts(counted(_reversed_arcs(lists, out_degrees, unchanged, team)), count)
    positions = by_falling(out_degrees + in_degrees)
    if spilled_bytes(lists.neighbours):
        lists = _laid_out(lists, out_degrees, positions, team, workspace)
    forward = backward = reversed_arcs(lists, out_degrees, positions, in_degrees)
    del lists
    if edges.directed:
        forward = reversed_arcs(backward, degrees_of(backward), unchanged, out_degrees[positions])
    kept = len(forward.neighbours) // sides
    return Numbered(
        with_components(forward, backward), positions, given - without_loops, without_loops - kept
    )


def _slice_size(pairs: int, team: Team) -> int:
    """Small enough that each thread gets a slice, unless that is not worth waking it for."""
    return min(max(pairs // team.threads + 1, _PAIRS_PER_THREAD), _PAIRS_PER_SLICE)


def _shared_out(offsets: NDArray[np.int64], team: Team) -> list[tuple[int, int]]:
    return vertex_slices(offsets, _slice_size(int(offsets[-1]) + len(offsets), team))


def _taken_pairs(edges: EdgeList, team: Team) -> list[tuple[Numbers, Numbers]]:
    sources, targets = (np.ascontiguousarray(ends, np.uint32) for ends in (edges.sources, edges.targets))
    edges.sources = edges.targets = np.empty(0, np.uint32)
    ends = [(sources, targets)] if edges.directed else [(sources, targets), (targets, sources)]
    pieces = slices(len(sources), _slice_size(len(sources) * len(ends), team))
    return [(keys[a:b], values[a:b]) for keys, values in ends for a, b in pieces]


def _laid_out(
    lists: Adjacency, degrees: Numbers, order: Numbers, team: Team, workspace: Workspace
) -> Adjacency:
    """The lists, moved into the order in which they will be read.

    Reading a file by falling degree would pass over it once for each degree. This passes once, and
    writes a stream for each degree.
    """
    moved, _ = blank_lists(degrees, order, workspace)
    team.map(lambda piece: csr.copy_lists(lists, moved, *piece), vertex_slices(lists.starts))
    return moved


def as_edges(
    graph: Graph, ids: NDArray[np.int64] | Names, ascending: Numbers, workspace: Workspace | None = None
) -> EdgeList:
    """The edges again, each once. `ascending` has the number of each id."""
    count, workspace = edge_count(graph), workspace or Workspace()
    sources, targets, done = workspace.empty(count, np.uint32), workspace.empty(count, np.uint32), 0
    for heads, tails in _reversed_arcs(graph.forward, degrees_of(graph.forward), ascending, Team(1)):
        if not graph.directed:
            tails, heads = tails[tails < heads], heads[tails < heads]
        sources[done:][: len(tails)], targets[done:][: len(tails)] = tails, heads
        done += len(tails)
    return EdgeList(ids, sources, targets, bool(graph.directed))


def undirected(graph: Graph, team: Team) -> Graph:
    """The graph with each arc as an edge, under the same vertex numbers."""
    count = graph.vertex_count()
    everyone = np.arange(count, dtype=np.uint32)
    sides = [(arcs, degrees_of(arcs)) for arcs in (graph.forward, graph.backward)]
    pairs = itertools.chain.from_iterable(_reversed_arcs(*side, everyone, team) for side in sides)
    lists = _grouped(pairs, _in_buckets(sides[0][1] + sides[1][1]), count, team, Workspace())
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
    return _grouped(_reversed_arcs(lists, degrees, order, team), bucket_sizes, len(order), team, Workspace())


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

    for pieces in _rounds(_shared_out(offsets, team), team):
        yield from team.map(listed, pieces)


def _key_counts(pairs: Pairs, count: int, shift: int = 0) -> NDArray[Any]:
    counts = np.zeros(-(-count >> shift), np.int64)
    for keys, values in pairs:
        csr.count_keys(keys, values, shift, counts)
    return counts


def _bucket_sizes(pieces: list[tuple[Numbers, Numbers]], count: int, team: Team) -> NDArray[np.int64]:
    rows = (_each_in_buckets(some, count, team).sum(axis=0) for some in _rounds(pieces, team))
    return sum(rows, np.zeros(-(-count // csr.BUCKET_KEYS), np.int64))


def _each_in_buckets(pieces: list[tuple[Numbers, Numbers]], count: int, team: Team) -> NDArray[np.int64]:
    return np.array(team.map(lambda piece: _key_counts([piece], count, csr.BUCKET_BITS), pieces))


def _grouped(
    pairs: Pairs, bucket_sizes: NDArray[Any], count: int, team: Team, workspace: Workspace
) -> Adjacency:
    starts, offsets = offsets_of(bucket_sizes), np.zeros(count + 1, np.int64)
    neighbours, low_keys = (workspace.empty(int(starts[-1]), dtype) for dtype in (np.uint32, np.uint16))

    def fill(task: tuple[tuple[Numbers, Numbers], NDArray[np.int64]]) -> None:
        piece, cursors = task
        csr.fill_buckets(*piece, csr.Buckets(cursors.copy(), low_keys, neighbours))

    def sort(bucket: int) -> None:
        start, stop = starts[bucket : bucket + 2].tolist()
        ends = offsets[1 + bucket * csr.BUCKET_KEYS :][: csr.BUCKET_KEYS]
        values = workspace.empty(stop - start, np.uint32)
        values[:] = neighbours[start:stop]
        csr.sort_bucket(low_keys[start:stop], values, start, ends, neighbours)

    filled = starts[:-1]
    for pieces in _rounds(pairs, team):
        sizes = _each_in_buckets(pieces, count, team)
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

    Team(min(team.threads, _MOST_MARKERS)).map(drop, _shared_out(lists.starts, team))
    return degrees

"""The arcs that a search may follow: all of them, or those that a question leaves."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..kernels.graph import Adjacency, Graph, WeightedGraph
from ..kernels.rules import Arcs, Rules
from .lists import Numbers, is_among, offsets_of, packed, places_of

NOBODY = np.empty(0, np.uint32)
NO_EDGES = np.empty((2, 0), np.uint32)
_NO_LENGTHS = np.empty(0, np.float64)
_NO_COPIES = packed(np.zeros(1, np.int64), NOBODY), np.empty(0, np.int64)


def every_arc(lists: Adjacency) -> Arcs:
    return Arcs(False, 1, lists, lists, *_NO_COPIES, _NO_LENGTHS, _NO_LENGTHS, _NO_LENGTHS)


def either_way(graph: Graph) -> Arcs:
    return (
        narrowed_rules(graph, ignores_direction=True).forward if graph.directed else every_arc(graph.forward)
    )


def plain_rules(graph: Graph) -> Rules:
    forward = every_arc(graph.forward)
    return Rules(False, forward, every_arc(graph.backward) if graph.directed else forward, NOBODY, False)


def narrowed_rules(
    graph: Graph | WeightedGraph,
    ignores_direction: bool = False,
    avoided: Numbers = NOBODY,
    cut: Numbers = NO_EDGES,
    skips_direct: bool = False,
) -> Rules:
    """`cut` holds the tails and the heads of the avoided edges."""
    lengths: Any = [_NO_LENGTHS] * 2
    if isinstance(graph, WeightedGraph):
        lengths, graph = [graph.forward, graph.backward], graph.graph
    if not graph.directed:
        cut = np.hstack([cut, cut[::-1]])
    sides = [(graph.forward, lengths[0], cut), (graph.backward, lengths[1], cut[::-1])]
    forward = _arcs(sides[: 1 + ignores_direction])
    backward = _arcs(sides[::-1][: 1 + ignores_direction]) if graph.directed else forward
    return Rules(True, forward, backward, avoided, skips_direct)


def _arcs(sides: list[tuple[Adjacency, NDArray[np.float64], Numbers]]) -> Arcs:
    (first, first_lengths, cut), (second, second_lengths, _) = sides[0], sides[-1]
    copies: Any = _NO_COPIES
    copied_lengths = _NO_LENGTHS
    if cut.size:
        parts = [_without(*side) for side in sides]
        tails, degrees, heads, copied_lengths = (np.concatenate(part) for part in zip(*parts, strict=True))
        replaced = 2 * tails.astype(np.int64) + (np.arange(len(tails)) >= len(parts[0][0]))
        order, offsets = np.argsort(replaced), offsets_of(degrees)
        copies = Adjacency(offsets[order], offsets[order + 1], heads), replaced[order]
    return Arcs(True, len(sides), first, second, *copies, first_lengths, second_lengths, copied_lengths)  # type: ignore[call-arg]


def _without(lists: Adjacency, lengths: NDArray[np.float64], cut: Numbers) -> tuple[NDArray[Any], ...]:
    """The vertices that lose an arc; and the sizes, heads and lengths of what is left of their lists."""
    tails, owners = np.unique(cut[0], return_inverse=True)
    places, degrees = places_of(lists, tails)
    rows, heads = np.repeat(np.arange(len(tails)), degrees), lists.neighbours[places]
    stays = ~is_among(rows << 32 | heads, np.sort(owners << 32 | cut[1]))
    kept_lengths = lengths[places[stays]] if len(lengths) else lengths
    return tails, np.bincount(rows[stays], minlength=len(tails)), heads[stays], kept_lengths

"""Bounds on closeness where the first few balls around a vertex say nothing of it: in trees and long graphs.

For any pivot p, d(v, w) is at least d(p, w) - d(p, v), and d(v, p) - d(w, p). These are the axes of
`kernels.boxes`. A third kind shows that w is out of reach: it leads farther from p than v does.
"""

import numpy as np
from numpy.typing import NDArray

from ..graph.arcs import either_way, every_arc
from ..graph.bfs import Explorer
from ..graph.lists import Numbers, inverse
from ..kernels import boxes, measures
from ..kernels.boxes import AXES, BINS, LEAF_SIZE, NO_PATH
from ..kernels.graph import Graph
from ..kernels.rules import Arcs
from ..runtime import memory
from ..runtime.threads import Reusable, Team, checkpoint
from .forest import Floats, Forest

_Places = NDArray[np.intp]
ROUNDING = 1e-9  # a ceiling may be too low by this share
_BYTES_PER_VERTEX = 3 * 4 * AXES  # its point, a copy, and its share of the boxes
_ROWS_PER_VERTEX = 400  # of their components, that the candidates may read at the least effort
_ROWS_PER_CALL = 1 << 20
_HOP = 64  # in coordinates


def by_trees(forest: Forest, known: Floats, others: Numbers) -> Floats:
    """Of harmonic closeness, from `known` ones of the roots. For a whole tree they are the scores."""
    roots, everywhere = forest.roots(), np.ones_like(forest.up)
    depths = forest.sum_downwards(np.zeros(len(roots)), 1.0, everywhere)
    own = forest.harmonic_sums(2 * depths.max() + 1)
    outsiders = others + 1.0 - np.bincount(roots)[roots]
    beyond = np.clip((known - own * (1 - ROUNDING))[roots], 0, outsiders)
    # From farther off, a root's sum falls least if all its terms are equal.
    fallen = beyond * outsiders / np.maximum(outsiders + depths * beyond, 1)
    return own + fallen * forest.sum_downwards(np.ones(len(roots)), 0.0, forest.up)


def by_pivots(
    graph: Graph, balls: Numbers, candidates: Numbers, harmonic: bool, bar: float, effort: int, team: Team
) -> Floats:
    """Of either closeness. No time goes on lowering a ceiling that is below the bar already."""
    count, component = graph.vertex_count(), graph.component
    members = np.flatnonzero(np.isin(component, component[candidates], kind="table")).astype(np.uint32)
    if len(members) > NO_PATH or not memory.fits(len(members) * _BYTES_PER_VERTEX):
        return np.full(len(candidates), np.inf)
    members = members[np.argsort(component[members], kind="stable")]
    _, firsts, sizes = np.unique(component[members], return_index=True, return_counts=True)
    places, hop = inverse(members, count)[candidates], min(NO_PATH // int(sizes.max()), _HOP)
    tree = _boxes(_points(graph, members, firsts, places, hop, team), hop, firsts)
    stages = graph.stage - graph.stage.min()
    roots, fewest = np.searchsorted(firsts, places, "right") - 1, np.bincount(stages)[stages[candidates]] - 1
    order = np.argsort(inverse(tree.order, len(members))[places])  # neighbours read the same boxes
    tasks, found = np.column_stack([candidates, places, roots, fewest])[order], np.empty(len(places))
    rows, scale = _ROWS_PER_VERTEX * effort * len(members) // len(places), 1 if harmonic else count - 1

    def blank_tally() -> boxes.Tally:
        seen, scratch = np.zeros(count, bool), np.zeros((3, count + 2), np.uint32)
        return boxes.Tally(harmonic, graph.forward, np.zeros(BINS), seen, *scratch)

    def bound(a: int, b: int) -> None:
        with tallies.borrowed() as tally:
            boxes.bound_scores(tree, tally, balls, tasks[a:b], bar * scale, rows, found[a:b])

    tallies = Reusable(blank_tally)
    team.over(len(places), 1 + _ROWS_PER_CALL // rows, bound)
    return found[np.argsort(order)] / scale


def _points(
    graph: Graph, members: Numbers, firsts: _Places, places: Numbers, hop: int, team: Team
) -> Numbers:
    """Each search starts in every component, from the vertex that is farthest from the earlier pivots.

    Half of the pivots are candidates, since a pivot suits best what lies near it.
    """
    points, sizes = memory.allocate((len(members), AXES), np.uint32), np.diff(firsts, append=len(members))
    stages, last_first = graph.stage - graph.stage.min(), members[np.argsort(~graph.stage[members])]

    def fill(half: int) -> None:
        explorer, axes = Explorer(either_way(graph)), list[Numbers]()
        farness = np.random.default_rng(len(places)).integers(NO_PATH, 2 * NO_PATH, len(members), np.uint32)
        if half:
            farness[np.bincount(places, minlength=len(members)) == 0] = 0

        def lengths(arcs: Arcs) -> Numbers:
            explorer.follow(arcs).start(pivots)
            explorer.grow()
            return np.minimum(explorer.ball.ring.take(members) - 1, 2 * NO_PATH // hop) * hop

        while len(axes) < AXES // 2:
            farthest = np.flatnonzero(farness == np.maximum.reduceat(farness, firsts).repeat(sizes))
            pivots = members[farthest[np.searchsorted(farthest, firsts)]]
            outward = inward = lengths(either_way(graph))
            np.minimum(farness, outward, out=farness)
            if graph.directed:  # what never rises along an arc may be stretched to any length
                most = np.zeros(int(stages.max()) + 1, np.uint32)
                measures.greatest_ahead(graph, last_first, explorer.ball.ring, stages, most)
                axes.append(most.take(stages.take(members)) * (2 * NO_PATH // int(most.max())))
                outward, inward = lengths(every_arc(graph.forward)), lengths(every_arc(graph.backward))
            axes += outward, 2 * NO_PATH - inward
        np.hsplit(points, 2)[half][:] = np.transpose(axes[: AXES // 2])

    team.map(fill, range(2))
    return points


def _boxes(points: Numbers, hop: int, firsts: _Places) -> boxes.Boxes:
    """The first boxes are the components."""
    count, room = len(firsts), len(firsts) + 4 * len(points) // LEAF_SIZE
    starts, stops, children = np.zeros((3, room), np.uint32)
    starts[:count], stops[:count] = firsts, np.append(firsts[1:], len(points))
    order, rows = np.arange(len(points), dtype=np.uint32), memory.allocate((3, room, AXES), np.uint32)
    tree, box = boxes.Boxes(points, hop, order, starts, stops, children, *rows), 0
    while box < count:
        box, count = boxes.split(tree, box, count, memory.allocate(AXES, np.int64), _ROWS_PER_CALL)
        checkpoint()
    return tree

"""Arranging vertices so that close ones come together: their searches then share rounds and cache lines."""

import numpy as np

from ..graph.arcs import NOBODY, either_way
from ..graph.bfs import ARCS_PER_CALL, Explorer
from ..graph.csr import transposed
from ..graph.lists import Numbers, arc_count, degrees_of, inverse, neighbour_sums
from ..graph.voronoi import empty_tally, nearest_centres
from ..kernels import grouping
from ..kernels.graph import Adjacency, Graph
from ..runtime.threads import Team

_CELL = 1024  # vertices


def among(graph: Graph, vertices: Numbers, team: Team) -> Graph:
    """The graph of some vertices, numbered in the given order."""
    stays = np.zeros(graph.vertex_count(), bool)
    stays[vertices] = True

    def against(arcs: Adjacency, reverse: Adjacency) -> Adjacency:
        return transposed(arcs, degrees_of(arcs), vertices, neighbour_sums(reverse, stays, team), team)

    forward = against(graph.backward, graph.forward)
    backward = against(graph.forward, graph.backward) if graph.directed else forward
    return Graph(forward, backward, graph.component[vertices], graph.stage[vertices], graph.directed)


def places(graph: Graph, is_small_world: bool) -> Numbers:
    """Each vertex's place in an order that keeps close vertices together.

    That is the order of a search from the first vertex of each component, in which siblings are
    adjacent. The rings of a long graph are too thin, so it is first cut into compact cells.
    """
    count, order = graph.vertex_count(), _search(graph, NOBODY).reached()
    by_ring = inverse(order[np.argsort(graph.component[order], kind="stable")], count)
    if is_small_world:
        return by_ring
    seeds = np.random.default_rng(0).choice(count, 1 + count // _CELL, replace=False).astype(np.uint32)
    explorer = _search(graph, seeds)
    order, arcs = explorer.reached(), explorer.ball.arcs
    centres = order[explorer.ball.ring[order] == 1]
    _, cells = nearest_centres((arcs, arcs), arc_count(graph.forward), centres, order, empty_tally(count))
    return inverse(order[np.argsort(by_ring[centres[cells]], kind="stable")], count)


def _search(graph: Graph, seeds: Numbers) -> Explorer:
    explorer = Explorer(either_way(graph))
    explorer.start(np.union1d(seeds, np.unique(graph.component, return_index=True)[1]))
    explorer.grow()
    return explorer


def in_groups(graph: Graph, sources: Numbers, size: int) -> Numbers:
    """Distinct sources in an order in which each `size` of them lie close. A group may cost a search."""
    count = graph.vertex_count()
    waiting, seen = np.zeros((2, count), np.uint8)
    waiting[sources] = 1
    groups = grouping.Grouping(graph, size, waiting, seen, np.empty(count, np.uint32), np.empty_like(sources))
    placed = 0
    while placed < len(groups.order):
        used, placed = grouping.fill_groups(groups, sources, placed, ARCS_PER_CALL)
        sources = sources[used:]
    return groups.order

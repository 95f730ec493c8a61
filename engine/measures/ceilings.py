"""Bounds on closeness in a long graph, where the first few balls around a vertex say nothing of it.

For any pivot p, d(v, w) is at least d(p, w) - d(p, v), and in an undirected graph at least the opposite.
The graph is one component.
"""

from collections.abc import Callable, Iterator

import numpy as np

from ..graph.arcs import every_arc
from ..graph.bfs import Explorer
from ..graph.lists import Numbers
from ..kernels import measures
from ..kernels.graph import Graph
from ..kernels.measures import PIVOTS
from ..runtime.threads import Reusable, Team
from .arrangement import cells
from .forest import Floats
from .profiles import closeness_of

Ceiling = Callable[[Numbers], Floats]
_FIRST_CELLS, _FINER = 16, 8
_VERTICES_PER_CELL = 8  # at least; with fewer, a bound costs as much as a search
_CELLS_PER_SLICE = 1 << 20
_PIVOTS_PER_TASK = 16  # a cache line of each row


def by_rings(graph: Graph) -> Iterator[Ceiling]:
    """Of harmonic closeness, from the rings around one far vertex (Bergamini and others, 2016)."""
    explorer, count = Explorer(every_arc(graph.forward)), graph.vertex_count()
    far = graph.stage.argmin() if graph.directed else explorer.around(0)[0][-1]
    reached, hops = explorer.around(int(far))
    rings, size = np.bincount(hops), 2 << int(hops[-1]).bit_length()
    behind = np.fft.fftfreq(size, 1 / size)  # how many rings nearer to the pivot another vertex is
    terms = np.where(graph.directed & (behind >= 0), 0, 1 / np.maximum(np.abs(behind), 1))
    ceilings = np.full(count, np.inf)
    ceilings[reached] = np.fft.irfft(np.fft.rfft(rings, size) * np.fft.rfft(terms), size)[hops] - 1
    if graph.directed:  # a vertex in no later ring may be one hop away, but not if its stage is earlier
        stages = graph.stage[reached]
        earlier = np.searchsorted(np.sort(stages), stages)
        ends = np.cumsum(rings)[hops]
        least_later = np.minimum.accumulate(np.append(stages, stages.max())[::-1])[::-1][ends]
        ceilings[reached] += ends - np.where(least_later >= stages, earlier, 0)
    yield np.maximum(ceilings, 0).take  # rounding must not put a ceiling below a score of 0


def by_cells(graph: Graph, vertex_count: int, team: Team) -> Iterator[Ceiling]:
    """Of plain closeness, from ever smaller cells: each is tighter than the last, and costs more a vertex."""
    count, wanted = graph.vertex_count(), _FIRST_CELLS
    table = _distances(graph, _spread_out(graph), team)

    def ceilings(vertices: Numbers) -> Floats:
        totals = np.empty(len(vertices), np.int64)
        team.over(
            len(vertices),
            1 + _CELLS_PER_SLICE // len(sizes),
            lambda a, b: measures.bound_totals(table, sums, sizes, vertices[a:b], totals[a:b]),
        )
        return closeness_of(np.array(count - 1), totals, vertex_count)

    while wanted * _VERTICES_PER_CELL <= count:
        _, homes, sizes = np.unique(cells(graph, wanted)[1], return_inverse=True, return_counts=True)
        sums = np.zeros((len(sizes), PIVOTS), np.int64)
        measures.sum_cells(table, homes, sums)
        yield ceilings
        wanted *= _FINER


def _distances(graph: Graph, pivots: Numbers, team: Team) -> Numbers:
    """A row for each vertex. Scattered pivots share no rounds here, so single searches are the quickest."""
    table = np.zeros((graph.vertex_count(), PIVOTS), np.uint32)
    explorers = Reusable(lambda: Explorer(every_arc(graph.forward)))

    def fill(first: int, stop: int) -> None:
        columns = np.empty((stop - first, len(table)), np.uint32)
        with explorers.borrowed() as explorer:
            for column, pivot in zip(columns, pivots[first:stop], strict=True):
                explorer.start(pivot)
                explorer.grow()
                column[:] = explorer.ball.ring  # one more than the distance, but only differences count
        table[:, first:stop] = columns.T

    team.over(len(pivots), _PIVOTS_PER_TASK, fill)
    return table


def _spread_out(graph: Graph) -> Numbers:
    """Random vertices, each moved to the far side of its cell: a pivot is best behind all that it bounds."""
    order, centres = cells(graph, min(PIVOTS - 1, graph.vertex_count()))
    return np.unique(order[::-1][np.unique(centres[order[::-1]], return_index=True)[1]])

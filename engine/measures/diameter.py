"""The diameter of an undirected graph, by showing that no pair is farther apart than one that is known.

Most pairs are close through a central vertex (Crescenzi, Grossi, Habib, Lanzi and Marino, 2013), and the
few others are measured one by one. While they are too many, searches start in turn from a far vertex and
from a better centre, and then from a word of pivots at a time.
"""

import functools
import itertools
import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..graph.arcs import NOBODY, every_arc
from ..graph.bfs import ARCS_PER_CALL, Explorer
from ..graph.csr import by_falling
from ..graph.lists import Numbers, arc_count, degrees_of
from ..kernels import bfs
from ..kernels import diameter as searches
from ..kernels.diameter import LANES
from ..kernels.graph import Graph
from ..kernels.measures import PIVOTS
from ..runtime.progress import Progress
from ..runtime.threads import Team
from ..traversal.traverser import LINE_BITS, WIDE_DELTAS, with_narrowest
from .census import Census
from .pivots import PivotSearch, spread_over

_SWEEPS = 12
_STALLED = 0.9  # of the vertices in doubt, if so many outlast two sweeps
_HASTY_PASSES = 4  # over the searches so far; on a path, each settles only one more vertex
_SOURCES_PER_ROUND = 256  # that the census counts in the time of one round of pivots
_CELL_COST = 48  # of a kept distance, against an arc for one source of the census
_CREDIT_SHARE, _WAGE_SHARE = 2, 256  # of the graph's arcs: what pairs may cost at first, and for each vertex
_MOST_PAIRED = 1 << 13  # vertices
_MOST_CELLS = 1 << 26  # of the rows that are kept
_EARLY_ROUNDS = 32  # only these may be large enough to pull
_LONG = 128  # hops; from there a word of pivots shares few rounds
_PULL_SHARE = 12
_VERTICES_PER_SLICE, _PAIRED_PER_SLICE = 1 << 14, 64


def undirected_diameter(census: Census, allowance: float) -> tuple[int, bool]:
    graph = census.graph
    sizes, longest, rest = np.bincount(graph.component), 0, [NOBODY]
    for home in sorted(np.flatnonzero(sizes > LINE_BITS), key=lambda home: -sizes[home]):
        if sizes[home] - 1 > longest:
            first = np.array([(graph.component == home).argmax()], np.uint32)
            region = census.regions.small_around(first)
            part = Census(region.graph, census.team, Progress()) if region else census
            doubts = _Doubts(part.graph, 0 if region else first[0], longest, census.team)
            doubts.sweep()
            if len(np.unique(part.stand_ins(doubts.vertices))) > PIVOTS:
                doubts.search_widely(census.affordable(allowance))
            rest.append(region.vertices[doubts.vertices] if region else doubts.vertices)
            longest = doubts.longest
    if (is_open := (sizes <= LINE_BITS) & (sizes - 1 > longest)).any():
        rest.append(np.flatnonzero(is_open.take(graph.component)).astype(np.uint32))
    sources = np.concatenate(rest)
    if not len(sources) or len(sources) > census.affordable(allowance):
        return longest, not len(sources)
    return max(longest, int(census.take(sources).eccentricity.max())), True


class _Doubts:
    """Any two vertices of a component that are farther apart than `longest` are both among `vertices`."""

    def __init__(self, graph: Graph, first: Any, longest: int, team: Team) -> None:
        self._team = team
        self._graph, self._size = graph, arc_count(graph.forward) + graph.vertex_count()
        self._explorer, self.longest = Explorer(every_arc(graph.forward)), longest
        self._search(first)
        self.vertices = self._explorer.reached()[::-1].copy()
        self._rows = np.empty((0, len(self.vertices)), np.uint8)  # the distances of `vertices` from pivots
        self._learn(self._distances())

    def sweep(self) -> None:
        """Single searches: from the vertex farthest from the last centre, then from another centre."""
        farness, left = np.zeros(self._graph.vertex_count(), np.uint32), []
        for turn in range(_SWEEPS):
            left.append(len(self.vertices))
            # In a long graph, a word of pivots costs as much as its single searches, so those go on.
            has_stalled = turn > 3 and left[-1] > _STALLED * left[-3] and self.longest < _LONG
            if has_stalled or not left[-1]:
                return
            if turn % 2:
                ring = self._explorer.ball.ring  # less 1, it wraps round in other components
                start = self._midway() if turn == 1 else np.maximum(farness, ring - 1, out=farness).argmin()
                farness[start] = len(farness)  # so that it is not chosen again
            else:
                start = self.vertices[self._rows[-1].argmax()]
            self._search(start)
            self._learn(self._distances())

    def search_widely(self, most_sources: float) -> None:
        """Rounds of pivots, while they cost less than a census of the vertices in doubt, or of so many."""
        with_narrowest(WIDE_DELTAS, functools.partial(self._rounds, most_sources))

    def _rounds(self, most_sources: float, delta_bytes: int) -> None:
        search, arcs = PivotSearch(self._graph, delta_bytes, self._team, False), self._graph.forward
        members = self._explorer.reached()
        pivots = spread_over(members, degrees_of(arcs).take(members), PIVOTS)
        spent = 0  # in sources of the census
        for rounds in itertools.count(1):
            passes = len(self.vertices) if most_sources == math.inf else _HASTY_PASSES
            self._learn(search.run(pivots).take(self.vertices, axis=0)[:, : len(pivots)].T, passes)
            spent += _SOURCES_PER_ROUND + _CELL_COST * self._rows.size // self._size
            if min(len(self.vertices), most_sources) <= spent:
                return
            pivots = spread_over(self.vertices, self._rows.min(axis=0).astype(np.uint32), PIVOTS)
            if rounds % 2:  # a first neighbour is usually a hub, and so lies between more pairs
                pivots = np.unique(arcs.neighbours[arcs.starts[pivots]])

    def _search(self, start: Any) -> None:
        """A whole search, whose large rounds look for the frontier from outside (Beamer and others, 2012)."""
        explorer, arcs, unseen = self._explorer, self._graph.forward, self._size
        ball, count = explorer.ball, arcs.vertex_count()
        explorer.start(int(start))
        for hops in range(1, _EARLY_ROUNDS):
            head, tail = int(ball.status[bfs.HEAD]), int(ball.status[bfs.TAIL])
            if head == tail:
                return
            stride = 1 + (tail - head) // 1024  # a sample of a large frontier tells enough
            some = ball.queue[head:tail:stride]
            leaving = stride * int((arcs.stops.take(some) - arcs.starts.take(some)).sum())
            unseen -= leaving
            if leaving > unseen // _PULL_SHARE + count // 4:
                pull = functools.partial(searches.pull_ring, arcs, ball.ring, hops)
                self._team.over(count, _VERTICES_PER_SLICE, pull)
                searches.queue_ring(ball, hops)
            else:
                explorer.grow(hops)
        explorer.grow()

    def _distances(self) -> Numbers:
        return self._explorer.ball.ring.take(self.vertices)[None] - 1

    def _midway(self) -> Any:
        """The middle of a longest path of the last search, if that is short."""
        ring, reached = self._explorer.ball.ring, self._explorer.reached()
        v, arcs = reached[-1], self._graph.forward
        for _ in range(min(ring[v] // 2, _EARLY_ROUNDS)):
            neighbours = arcs.neighbours[arcs.starts[v] : arcs.stops[v]]
            v = neighbours[ring.take(neighbours).argmin()]
        return v

    def _learn(self, rows: NDArray[Any], passes: int = _HASTY_PASSES) -> None:
        self.longest = max(self.longest, int(rows.max()))
        kept, narrowest = (
            self._rows[-1 - _MOST_CELLS // len(self.vertices) :],
            np.min_scalar_type(self.longest),
        )
        self._rows = np.empty((len(kept) + len(rows), len(self.vertices)), narrowest)
        self._rows[: len(kept)], self._rows[len(kept) :] = kept, rows
        rows, is_open = self._rows, self._rows[len(kept) :].all(axis=0)  # all the pairs of a pivot are known
        for _ in range(passes):
            radii = (rows * is_open).max(axis=1, keepdims=True)
            before, is_open = is_open, is_open & (rows > self.longest - radii).all(axis=0)
            if np.array_equal(before, is_open):
                break
        places = np.flatnonzero(is_open)
        depths = rows[radii.argmin()].take(places).astype(np.uint32)
        order = by_falling(depths)
        self.vertices, self._rows = self.vertices.take(places[order]), rows.take(places[order], axis=1)
        self._measure_pairs(depths.take(order))

    def _measure_pairs(self, depths: Numbers) -> None:
        known, count = self._rows[:, :_MOST_PAIRED].T, self._graph.vertex_count()
        rows = np.full((len(known), known.shape[1] + -known.shape[1] % LANES), 1 << 30, np.uint32)
        rows[:, : known.shape[1]] = known
        scratch = np.zeros(count, np.uint8), np.empty(count, np.uint32)
        pairs = searches.Pairs(self._graph.forward, self.vertices, depths, rows, rows.shape[1], *scratch)
        done, credit = 0, self._size // _CREDIT_SHARE
        while credit >= 0 and done < len(depths):
            if 2 * int(depths[done]) <= self.longest:
                done = len(depths)
            else:
                stop = min(done + _PAIRED_PER_SLICE, len(depths))
                done, self.longest, credit = searches.measure_pairs(
                    pairs, done, stop, self.longest, min(credit, ARCS_PER_CALL), self._size // _WAGE_SHARE
                )
        self.vertices, self._rows = self.vertices[done:], self._rows[:, done:]

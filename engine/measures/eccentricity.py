"""Eccentricities and the diameter: bounds from a few searches, and the census for what they leave open.

Pivots near the centre give upper bounds, and those far from it lower ones (Takes and Kosters, 2011 and
2013). Once the farthest vertices have been pivots themselves, only the others need the upper bound,
which is then tighter (Crescenzi, Grossi, Habib, Lanzi and Marino, 2013).
"""

import functools
import itertools
import math

import numpy as np
from numpy.typing import NDArray

from ..graph.arcs import every_arc
from ..graph.bfs import Explorer
from ..graph.lists import Numbers
from ..kernels import measures
from ..kernels.measures import PIVOTS
from ..runtime import memory
from ..runtime.progress import Progress
from ..runtime.threads import Team
from ..traversal.traverser import WIDE_DELTAS, with_narrowest
from .census import Census
from .diameter import undirected_diameter
from .pivots import PivotSearch, spread_over

_CENTRES, _UNSETTLED = 12, 20  # among the pivots; the others are far from a centre
_SOURCES_PER_ROUND = 256  # that the census counts in the time of one round of pivots
_FREE_ROUNDS = 3
_VERTICES_PER_SLICE = 1 << 16
_BOUNDS_FROM = 512  # vertices of a component; fewer are one line of the census


def eccentricities(census: Census, vertices: Numbers) -> NDArray[np.int64]:
    vertices = census.stand_ins(vertices)
    bounds = _Bounds(census, np.unique(vertices), only_greatest=False)
    bounds.settle(math.inf)
    return bounds.lower[vertices].astype(np.int64)


def diameter(census: Census, allowance: float = math.inf) -> tuple[int, bool]:
    """The diameter and True; or, if that costs more than the allowance, a lower bound and False."""
    if not census.graph.directed:
        return undirected_diameter(census, allowance)
    everyone = np.arange(census.graph.vertex_count(), dtype=np.uint32)
    bounds = _Bounds(census, everyone[census.stand_ins(everyone) == everyone], only_greatest=True)
    is_exact = bounds.settle(allowance)
    return int(bounds.lower.max(initial=0)), is_exact


class _Bounds:
    def __init__(self, census: Census, wanted: Numbers, only_greatest: bool) -> None:
        self._census, self._graph = census, census.graph
        self._wanted, self._only_greatest = wanted, only_greatest
        component = self._graph.component
        self.lower = np.zeros(len(component), np.uint32)
        self.upper = (np.bincount(component) - 1).astype(np.uint32).take(component)

    def settle(self, allowance: float) -> bool:
        """Make the bounds meet, unless that takes more than the allowance."""
        stage = self._graph.stage
        rest = self._unsettled(self._wanted)
        sizes = np.bincount(stage.take(rest) - (first := stage.min(initial=2**32 - 1)))
        for home in np.argsort(-sizes)[: np.count_nonzero(sizes > _BOUNDS_FROM)]:
            members = self._unsettled(rest[stage.take(rest) == first + home])
            if len(members) > _BOUNDS_FROM:
                self._bound_component(members, allowance)
        if self._graph.directed and len(self._unsettled(self._wanted)) > _BOUNDS_FROM:
            self._bound_along_arcs()
            # A vertex on no cycle has bounds only as good as those of the vertices that it reaches.
            on_cycles = np.bincount(stage - first)[stage.take(self._wanted) - first] > 1
            if not self._count(self._wanted[on_cycles], allowance):
                return False
            self._bound_along_arcs()
        return self._count(self._wanted, allowance)

    def _count(self, vertices: Numbers, allowance: float) -> bool:
        rest = self._unsettled(vertices)
        if len(rest) > self._census.affordable(allowance):
            return False
        if len(rest):
            self.lower[rest] = self.upper[rest] = self._census.take(rest).eccentricity
        return True

    def _bound_along_arcs(self) -> None:
        """Hand upper bounds back along the arcs, and look for lower ones that meet them.

        That is the only kind of bound that holds between strong components.
        """
        graph = self._graph
        last_first = np.argsort(~graph.stage, kind="stable").astype(np.uint32)
        ahead, behind = Explorer(every_arc(graph.forward)), Explorer(every_arc(graph.backward))
        Team(1).over(
            len(last_first),
            _VERTICES_PER_SLICE,
            lambda first, stop: measures.bound_along_arcs(graph, last_first[first:stop], self.upper),
        )
        rest, before = self._unsettled(self._wanted), math.inf
        while _BOUNDS_FROM < len(rest) < before - _BOUNDS_FROM:
            farthest = ahead.around(int(rest[self.upper.take(rest).argmax()]))[0][-1]
            reached, hops = behind.around(int(farthest))
            self.lower[reached] = np.maximum(self.lower[reached], hops)
            rest, before = self._unsettled(rest), len(rest)

    def _bound_component(self, members: Numbers, allowance: float) -> None:
        region = self._census.regions.small_around(members[:1])
        if region:
            numbers = region.numbers(members)
            part = _Bounds(Census(region.graph, self._census.team, Progress()), numbers, self._only_greatest)
            part.settle(allowance * len(members) / len(self._wanted))
            self.lower[region.vertices] = np.maximum(self.lower[region.vertices], part.lower)
            self.upper[members] = part.upper[numbers]
        else:
            with_narrowest(WIDE_DELTAS, functools.partial(self._bound, members, allowance))

    def _bound(self, unsettled: Numbers, allowance: float, delta_bytes: int) -> None:
        """Rounds of pivots for one strong component, while they cost less than its census would."""
        graph, team = self._graph, self._census.team
        searches = [
            PivotSearch(graph, delta_bytes, team, against) for against in (False, True)[: 1 + graph.directed]
        ]
        home, centres = graph.stage[unsettled[0]], unsettled[:_CENTRES]
        targets, depths = Explorer(every_arc(graph.forward)).around(int(centres[0]))
        for rounds in itertools.count():
            spent = (rounds - _FREE_ROUNDS) * _SOURCES_PER_ROUND
            if len(unsettled) <= max(spent, 0) or spent > self._census.affordable(allowance):
                return
            doubtful = spread_over(unsettled, self.upper.take(unsettled), _UNSETTLED * bool(rounds))
            far = spread_over(targets, depths, PIVOTS - len(centres) - len(doubtful))
            pivots = np.unique(np.concatenate([centres, doubtful, far]))
            tables = [search.run(pivots) for search in searches]
            back, inside = tables[0], graph.stage[pivots] == home
            reach, radii = memory.allocate((2, PIVOTS), back.dtype)
            measures.greatest_distances(back, np.arange(len(back), dtype=np.uint32), reach)
            self.lower[pivots] = self.upper[pivots] = reach[: len(pivots)]
            word = int((np.int64(1) << np.flatnonzero(inside)).sum())
            found = measures.Pivots(tables[-1], back, word, reach, radii)
            targets, before = targets[~np.isin(targets, pivots, kind="table")], unsettled
            unsettled = self._unsettled(unsettled)
            measures.greatest_distances(back, targets, radii)
            measures.bound_eccentricities(found, unsettled, self.lower, self.upper)
            unsettled = self._unsettled(unsettled)
            best = np.flatnonzero(inside)[
                np.argsort(radii[: len(pivots)][inside], kind="stable")[: _CENTRES // 2]
            ]
            centres = np.concatenate(
                [pivots[best], spread_over(before, ~self.lower.take(before), _CENTRES // 2)]
            )
            depths = back[targets, best[rounds % len(best)]]

    def _unsettled(self, vertices: Numbers) -> Numbers:
        floor = self.lower.max(initial=0) if self._only_greatest else self.lower.take(vertices)
        return vertices[self.upper.take(vertices) > floor]

"""Eccentricities and the diameter: bounds from a few searches, and the census for what they leave open.

Pivots near the centre give upper bounds, and those far from it lower ones (Takes and Kosters, 2011 and
2013). Once the farthest vertices have been pivots themselves, only the others need the upper bound,
which is then tighter (Crescenzi, Grossi, Habib, Lanzi and Marino, 2013).
"""

import functools
import itertools
import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..graph.bfs import Explorer, every_arc
from ..graph.lists import Numbers
from ..kernels import measures
from ..kernels.measures import PIVOTS
from ..runtime import memory
from ..traversal.traverser import WIDE_DELTAS, with_narrowest
from .census import Census
from .pivots import PivotSearch

_CENTRES, _UNSETTLED = 12, 20  # among the pivots; the others are far from a centre
_SOURCES_PER_ROUND = 256  # that the census counts in the time of one round of pivots
_FREE_ROUNDS = 3
_HASTY_PASSES = 8  # over one round's tables; on a cycle, each settles only a few more vertices
_BOUNDS_FROM = 512  # vertices of a component; fewer are one line of the census


def eccentricities(census: Census, vertices: Numbers) -> NDArray[np.int64]:
    bounds = _Bounds(census, np.unique(vertices), only_greatest=False)
    bounds.settle(math.inf)
    return bounds.lower[vertices].astype(np.int64)


def diameter(census: Census, allowance: float = math.inf) -> tuple[int, bool]:
    """The diameter and True; or, if that costs more than the allowance, a lower bound and False."""
    bounds = _Bounds(census, np.arange(len(census.graph.component), dtype=np.uint32), only_greatest=True)
    is_exact = bounds.settle(allowance)
    return int(bounds.lower.max(initial=0)), is_exact


class _Bounds:
    def __init__(self, census: Census, wanted: Numbers, only_greatest: bool) -> None:
        self._census, self._graph, self._wanted, self._only_greatest = (
            census,
            census.graph,
            wanted,
            only_greatest,
        )
        component = self._graph.component
        self.lower = np.zeros(len(component), np.uint32)
        self.upper = (np.bincount(component) - 1).astype(np.uint32).take(component)

    def settle(self, allowance: float) -> bool:
        """Make the bounds meet, unless that takes more than the allowance."""
        stage = self._graph.stage
        untried = self._unsettled(self._wanted)
        while len(untried) > _BOUNDS_FROM:
            stages = stage.take(untried)
            inside = stages == _commonest(stages)
            if np.count_nonzero(inside) <= _BOUNDS_FROM:
                break
            with_narrowest(WIDE_DELTAS, functools.partial(self._bound, untried[inside], allowance))
            untried = self._unsettled(untried[~inside])
        rest = self._unsettled(self._wanted)
        if allowance < math.inf and self._census.cost(len(rest)) > allowance:
            return False
        if len(rest):
            self.lower[rest] = self._census.take(rest).eccentricity
        return True

    def _bound(self, unsettled: Numbers, allowance: float, delta_bytes: int) -> None:
        """Rounds of pivots for one strong component, while they cost less than its census would."""
        graph, team = self._graph, self._census.team
        searches = [
            PivotSearch(graph, delta_bytes, team, against) for against in (False, True)[: 1 + graph.directed]
        ]
        home, centres = graph.stage[unsettled[0]], unsettled[:_CENTRES]
        targets, depths = Explorer(every_arc(graph.forward)).around(int(centres[0]))
        # A pair's distance is the same from both ends, so then a settled vertex is no target either.
        is_mutual = self._only_greatest and not graph.directed
        for rounds in itertools.count():
            spent = (rounds - _FREE_ROUNDS) * _SOURCES_PER_ROUND
            if len(unsettled) <= max(spent, 0) or (
                allowance < math.inf and self._census.cost(max(spent, 0)) > allowance
            ):
                return
            doubtful = _greatest(unsettled, self.upper.take(unsettled), _UNSETTLED * bool(rounds))
            far = _greatest(targets, depths, PIVOTS - len(centres) - len(doubtful))
            pivots = np.unique(np.concatenate([centres, doubtful, far]))
            tables = [search.run(pivots) for search in searches]
            back, inside = tables[0], graph.stage[pivots] == home
            reach, radii = memory.allocate((2, PIVOTS), back.dtype)
            measures.greatest_distances(back, np.arange(len(back), dtype=np.uint32), reach)
            self.lower[pivots] = self.upper[pivots] = reach[: len(pivots)]
            found = measures.Pivots(tables[-1], back, _as_word(inside), reach, radii)
            targets, before = targets[~np.isin(targets, pivots, kind="table")], unsettled
            for _ in range(len(unsettled) if allowance == math.inf else _HASTY_PASSES):
                unsettled = self._unsettled(unsettled)
                targets = unsettled if is_mutual else targets
                measures.greatest_distances(back, targets, radii)
                floor = int(self.lower.max()) if is_mutual else 0
                measures.bound_eccentricities(found, unsettled, self.lower, self.upper, floor)
                if not is_mutual or np.array_equal(self._unsettled(unsettled), unsettled):
                    break
            unsettled = self._unsettled(unsettled)
            best = np.flatnonzero(inside)[
                np.argsort(radii[: len(pivots)][inside], kind="stable")[: _CENTRES // 2]
            ]
            centres = np.concatenate(
                [pivots[best], _greatest(before, ~self.lower.take(before), _CENTRES // 2)]
            )
            depths = back[targets, best[rounds % len(best)]]

    def _unsettled(self, vertices: Numbers) -> Numbers:
        floor = self.lower.max(initial=0) if self._only_greatest else self.lower.take(vertices)
        return vertices[self.upper.take(vertices) > floor]


def _greatest(vertices: Numbers, values: NDArray[Any], count: int) -> Numbers:
    """Ties are spread over the whole list, since neighbours in it are often twins."""
    if count >= len(vertices) or not count:
        return vertices[:count]
    least = np.partition(values, -count)[-count]
    above, tied = vertices[values > least], vertices[values == least]
    return np.concatenate([above, tied[np.linspace(0, len(tied) - 1, count - len(above)).astype(int)]])


def _commonest(labels: Numbers) -> int:
    lowest = labels.min()
    return int(np.bincount(labels - lowest).argmax() + lowest)


def _as_word(bits: NDArray[np.bool_]) -> int:
    return int.from_bytes(
        np.packbits(bits, bitorder="little").tobytes().ljust(8, b"\0"), "little", signed=True
    )

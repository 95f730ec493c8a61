"""Closeness, and the vertices of greatest closeness without a search from most of the others.

A vertex is ruled out once a bound on the sizes of its balls puts it below the best so far (Bergamini,
Borassi, Crescenzi, Marino and Meyerhenke, 2016). Each finished search tightens its neighbours' bounds.
Where that leaves many, `ceilings` has bounds that see farther.
"""

import math

import numpy as np

from ..graph.arcs import either_way
from ..graph.bfs import Explorer
from ..graph.lists import Numbers
from ..kernels import measures
from ..kernels.measures import BALL_LEVELS, PIVOTS
from ..runtime import memory
from ..traversal.traverser import LINE_BITS, WIDE_DELTAS, WORD_BITS, with_narrowest
from .ceilings import ROUNDING, by_pivots, by_trees
from .census import Census
from .forest import Floats
from .pivots import PivotSearch
from .profiles import closeness_of

_FIRST_SWEEPS, _LATER_SWEEPS = 5, 2
_VERTICES_PER_SLICE = 1 << 16
_HUBS_FIRST = 1 << 10  # after so many, batches of neighbours cost much less than batches of hubs
_BATCH_SHARE = 4  # a batch takes up to a quarter of the candidates
_MANY = 2 * LINE_BITS  # candidates; fewer are not worth any other bound than the balls
_LARGE_SHARE = 8  # an eighth of the candidates is worth a pass over the graph
_GOOD_YIELD, _NO_YIELD = 0.7, 0.95  # the share of its candidates that a round of pivots leaves
_PROBES, _CLIMBS = 16, 3  # parts of the graph, and steps from the best vertex to a better one


def closeness(census: Census, vertices: Numbers, harmonic: bool) -> Floats:
    if harmonic:
        return census.take(vertices).harmonic
    return closeness_of(*census.distance_sums(vertices), census.graph.vertex_count())


def most_central(
    census: Census, k: int, harmonic: bool, allowance: float = math.inf
) -> tuple[Numbers, Floats, bool]:
    """Vertices that include the best k and their ties, with their scores, and True.

    If that costs more than the allowance, they are only likely to include them, and False comes last.
    """
    contest = _Contest(census, k, harmonic, allowance)
    is_exact = not k or contest.run()
    if not is_exact:
        contest.score(_likely_central(census, k))
    scores = contest.scores[contest.stand_ins]
    known = np.flatnonzero(scores >= 0).astype(np.uint32)
    return known, scores[known], is_exact


class _Contest:
    """`candidates` have no score yet, and may still be among the best."""

    def __init__(self, census: Census, k: int, harmonic: bool, allowance: float) -> None:
        self._census, self._k, self._harmonic, self._allowance = census, k, harmonic, allowance
        component = census.graph.component
        self._others = (np.bincount(component) - 1).astype(np.uint32).take(component)
        self._balls = memory.allocate((len(component) + 1, BALL_LEVELS), np.uint32)
        self._balls[1:] = self._others[:, None]
        everyone = np.arange(len(component), dtype=np.uint32)
        self.stand_ins, self.scores = census.stand_ins(everyone), np.full(len(component), -1.0)
        self._candidates, self._searched = everyone[self.stand_ins == everyone], 0
        self._roots: Numbers | None = None  # once trees take their scores from their roots
        self._ceilings = np.full(len(component), np.inf)
        self._sums = np.full((2, len(component)), -1.0)

    def run(self) -> bool:
        """Score batches until no candidate is left; return whether the allowance was enough."""
        census, threads = self._census, self._census.team.threads
        batch = self._candidates[: max(self._k, WORD_BITS * census.is_small_world)]  # hubs come first
        while len(batch):
            is_first = not self._searched
            if not self._affords(len(batch)):
                return False
            self.score(batch)
            self._lower(self._candidates, self._by_balls(_FIRST_SWEEPS if is_first else _LATER_SWEEPS))
            if is_first and len(self._candidates) > _MANY:
                self._use_trees()
                if not census.is_small_world:
                    self._use_pivots()
            is_past_hubs = self._searched > _HUBS_FIRST or not census.is_small_world
            if is_past_hubs and len(self._candidates) > LINE_BITS:
                self._candidates = census.kept_together(self._candidates)
            lines = threads * (1 + len(self._candidates) // (_BATCH_SHARE * threads * LINE_BITS))
            batch = self._candidates[: min(lines * LINE_BITS, 16 * self._searched)]
        return True

    def score(self, batch: Numbers) -> None:
        self._searched += len(batch)
        batch = batch if self._roots is None else np.unique(self._roots[batch])
        profiles, count = self._census.take(batch), len(self.scores)
        self.scores[batch], self._balls[batch + 1] = profiles.closeness(count, self._harmonic), profiles.balls
        self._sums[:, batch] = profiles.reached, profiles.total
        if self._roots is not None:
            known = self.scores[self._roots] >= 0
            reached, total = self._census.forest.distance_sums(*self._sums)
            self.scores[known] = closeness_of(reached[known], total[known], count)
        self._candidates = self._candidates[self.scores.take(self._candidates) < 0]
        self._lower(batch, self.scores[batch])

    def _affords(self, more: int) -> bool:
        return self._searched + more <= max(WORD_BITS, self._census.affordable(self._allowance))

    def _bar(self) -> float:
        """No vertex below this is among the best k."""
        known = self.scores[self.scores >= 0]
        return np.partition(known, -self._k)[-self._k] * (1 - ROUNDING) if len(known) >= self._k else 0.0

    def _lower(self, vertices: Numbers, ceilings: Floats) -> None:
        self._ceilings[vertices] = np.minimum(self._ceilings[vertices], ceilings)
        self._candidates = self._candidates[self._ceilings.take(self._candidates) >= self._bar()]

    def _by_balls(self, sweeps: int) -> Floats:
        graph, candidates, found = self._census.graph, self._candidates, np.empty(len(self._candidates))
        for _ in range(sweeps):
            for first in range(0, len(candidates), _VERTICES_PER_SLICE):
                measures.bound_balls(graph, self._balls, candidates[first : first + _VERTICES_PER_SLICE])
        measures.bound_closeness(graph, self._balls, self._others, candidates, self._harmonic, found)
        return found

    def _use_trees(self) -> None:
        """Their roots give plain scores exactly, and ceilings for harmonic ones."""
        forest, candidates = self._census.forest, self._candidates
        branches = np.count_nonzero(~forest.is_root[candidates])
        if branches * _LARGE_SHARE <= len(candidates):
            return
        roots = forest.roots()
        self._roots = None if self._harmonic else roots
        self.score(roots[np.bincount(roots[candidates]).argmax()][None])
        if self._harmonic:
            self._lower(candidates, by_trees(forest, self._ceilings, self._others)[candidates])
            self._raise_bar()

    def _use_pivots(self) -> None:
        """Rounds of bounds, in the components where they cost less than a census of the candidates."""
        census, effort = self._census, 1
        while self._affords(effort * LINE_BITS) and (bar := self._bar()):
            homes = census.graph.component.take(self._candidates)
            crowd = self._candidates[np.bincount(homes).take(homes) > effort * _MANY]
            if not len(crowd):
                return
            self._searched += effort * LINE_BITS
            found = by_pivots(census.graph, self._balls, crowd, self._harmonic, bar, effort, census.team)
            self._lower(crowd, found)
            self._raise_bar()
            left = np.isin(crowd, self._candidates, kind="table").mean()
            if left > _NO_YIELD and effort > 1:
                return
            effort = 4 * effort if left > _GOOD_YIELD else max(effort // 2, 1)

    def _raise_bar(self) -> None:
        """Score the highest ceiling in each part of the graph, and then the surroundings of the best."""
        parts = np.array_split(self._census.kept_together(self._candidates), _PROBES)
        batch = np.array([part[self._ceilings[part].argmax()] for part in parts if len(part)], np.uint32)
        explorer, best = Explorer(either_way(self._census.graph)), -1
        for _ in range(1 + _CLIMBS):
            if len(self._candidates) <= WORD_BITS or not self._affords(len(batch)):
                return
            self.score(batch)
            if best == (best := int(self.scores.argmax())):
                return
            near = explorer.around(best)[0]
            batch = near[np.isin(near, self._candidates, kind="table")][: max(self._k, WORD_BITS)]


def _likely_central(census: Census, k: int) -> Numbers:
    """The vertices that are nearest to a random sample."""
    graph, count = census.graph, census.graph.vertex_count()
    sample = np.random.default_rng(0).choice(count, min(PIVOTS, count), replace=False).astype(np.uint32)
    table = with_narrowest(WIDE_DELTAS, lambda size: PivotSearch(graph, size, census.team, True).run(sample))
    nearness = np.zeros(count, np.float32)
    for first in range(0, count, _VERTICES_PER_SLICE):
        rows = table[first : first + _VERTICES_PER_SLICE]
        joined = rows != np.iinfo(rows.dtype).max
        nearness[first : first + len(rows)] = joined.sum(axis=1) ** 2 / (
            rows.sum(axis=1, where=joined) + PIVOTS
        )
    return np.argsort(-nearness, kind="stable")[: max(k, LINE_BITS)].astype(np.uint32)

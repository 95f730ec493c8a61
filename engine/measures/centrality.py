"""The vertices of greatest closeness, without a search from most of the others.

A vertex is ruled out once a bound on the sizes of its balls puts it below the best so far (Bergamini,
Borassi, Crescenzi, Marino and Meyerhenke, 2016). Each finished search tightens its neighbours' bounds.
"""

import math

import numpy as np
from numpy.typing import NDArray

from ..graph.lists import Numbers
from ..kernels import measures
from ..kernels.measures import BALL_LEVELS, PIVOTS
from ..runtime import memory
from ..traversal.traverser import LINE_BITS, WIDE_DELTAS, WORD_BITS, with_narrowest
from .census import Census
from .pivots import PivotSearch

_ROUNDING = 1e-9
_FIRST_SWEEPS, _LATER_SWEEPS = 5, 2
_VERTICES_PER_SLICE = 1 << 16
_HUBS_FIRST = 1 << 10  # after so many, batches of neighbours cost much less than batches of hubs
_BATCH_SHARE = 4  # a batch takes up to a quarter of the candidates


def most_central(
    census: Census, k: int, harmonic: bool, allowance: float = math.inf
) -> tuple[Numbers, NDArray[np.float64], bool]:
    """Vertices that include the best k and their ties, with their scores, and True.

    If that costs more than the allowance, they are only likely to include them, and False comes last.
    """
    graph, team, count = census.graph, census.team, len(census.graph.component)
    others = (np.bincount(graph.component) - 1).astype(np.uint32).take(graph.component)
    balls = memory.allocate((count + 1, BALL_LEVELS), np.uint32)
    balls[1:] = others[:, None]
    candidates, scores = np.arange(count, dtype=np.uint32), np.full(count, -1.0)
    batch, sweeps, searched = candidates[: max(k, WORD_BITS) * bool(k)], _FIRST_SWEEPS, 0  # hubs come first
    while len(batch):
        searched += len(batch)
        gives_up = allowance < math.inf and searched > WORD_BITS and census.cost(searched) > allowance
        if gives_up:
            batch = _likely_central(census, k)
        profiles = census.take(batch)
        scores[batch], balls[batch + 1] = profiles.closeness(count, harmonic), profiles.balls
        known = np.flatnonzero(scores >= 0).astype(np.uint32)
        candidates = candidates[scores.take(candidates) < 0]
        if gives_up or not len(candidates):
            return known, scores[known], not gives_up
        ceilings = np.empty(len(candidates))
        for _ in range(sweeps):
            for first in range(0, len(candidates), _VERTICES_PER_SLICE):
                measures.bound_balls(graph, balls, candidates[first : first + _VERTICES_PER_SLICE])
        measures.bound_closeness(graph, balls, others, candidates, harmonic, ceilings)
        is_open = ceilings >= np.partition(scores[known], -k)[-k] * (1 - _ROUNDING)
        candidates, sweeps = candidates[is_open], _LATER_SWEEPS
        if searched > _HUBS_FIRST and len(candidates) > LINE_BITS:
            candidates = census.kept_together(candidates)
        lines = team.threads * (1 + len(candidates) // (_BATCH_SHARE * team.threads * LINE_BITS))
        batch = candidates[: min(lines * LINE_BITS, 16 * searched)]
    known = np.flatnonzero(scores >= 0).astype(np.uint32)
    return known, scores[known], True


def _likely_central(census: Census, k: int) -> Numbers:
    """The vertices that are nearest to a random sample."""
    graph, count = census.graph, len(census.graph.component)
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

"""The distribution of distances, from every source or from a sample, and a summary of the graph."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..graph.ids import Ids, Vertex
from ..graph.lists import Numbers
from ..runtime.limits import MAX_COUNT, check_integer
from . import centrality, eccentricity
from .census import Census
from .profiles import Profiles

_CHEAP = 7e8  # in the units of `Census.cost`: about three seconds of two cores
_MOST_SAMPLES, _FEWEST_SAMPLES = 2048, 64


@dataclass(frozen=True)
class Distribution:
    counts: NDArray[Any]
    mean: float
    error: float  # the standard error of the mean


def checked_sampling(samples: int | None, seed: int | None) -> tuple[int | None, int | None]:
    return (
        None if samples is None else check_integer("samples", samples, 1, MAX_COUNT),
        None if seed is None else check_integer("seed", seed, 0, 2**64 - 1),
    )


def distribution(census: Census, ids: Ids, samples: int | None, seed: int | None) -> Distribution:
    return _summed(census.take(_sample(ids, samples, seed)), len(ids.ascending), samples)


def mean_distance(census: Census, ids: Ids, samples: int | None, seed: int | None) -> float:
    pairs, total = map(math.fsum, census.distance_sums(_sample(ids, samples, seed)))
    return total / pairs if pairs else math.nan


def _sample(ids: Ids, samples: int | None, seed: int | None) -> Numbers:
    if samples is None or samples >= len(ids.ascending):
        return ids.ascending
    return np.random.default_rng(seed).choice(ids.ascending, samples, replace=False)


def _summed(profiles: Profiles, count: int, samples: int | None) -> Distribution:
    pairs = sum(profiles.counts[1:].tolist())
    total = sum(hops * pairs for hops, pairs in enumerate(profiles.counts.tolist()))  # it may pass 64 bits
    mean = total / pairs if pairs else math.nan
    if samples is None:
        return Distribution(profiles.counts, mean, 0.0)
    drawn, error = len(profiles.reached), math.nan
    if pairs and drawn > 1:  # of a ratio of two sums, over a sample without repeats
        residuals = profiles.total - mean * profiles.reached
        error = math.sqrt((1 - drawn / count) * drawn * residuals.var(ddof=1)) / pairs
    return Distribution(profiles.counts * float(count) / max(drawn, 1), mean, error)


def effective_diameter(counts: ArrayLike) -> int:
    """The least distance within which 90% of the connected pairs lie. `counts[d]` pairs are d apart."""
    covered = np.cumsum(np.asarray(counts, np.float64)[1:])
    return int(np.searchsorted(10 * covered, 9 * covered[-1])) + 1 if covered.any() else 0


def ranked(ids: Ids, vertices: NDArray[Any], scores: NDArray[Any], k: int) -> list[tuple[Vertex, float]]:
    """The best k, as ids with their scores. Ties ascend by id."""
    is_high = scores >= (np.partition(scores, -k)[-k] if 0 < k < len(scores) else 0)
    names, scores = ids.array(vertices[is_high]), scores[is_high]
    order = np.lexsort((names, -scores))[:k]
    return list(zip(names[order].tolist(), scores[order].tolist(), strict=True))


def summary(census: Census, ids: Ids, samples: int | None, exact: bool, top: int) -> dict[str, Any]:
    """With neither `samples` nor `exact`, each figure is exact where that is cheap."""
    count = len(ids.ascending)
    if samples is None and not exact and census.cost(count) > _CHEAP:
        affordable = _MOST_SAMPLES * _CHEAP / 4 / census.cost(_MOST_SAMPLES)  # scattered sources cost more
        samples = int(min(max(affordable, _FEWEST_SAMPLES), _MOST_SAMPLES))
    if samples is None or samples >= count:
        profiles, samples = census.take(ids.ascending), None
        spread = _summed(profiles, count, None)
        diameter, is_diameter_exact = len(spread.counts) - 1, True
        best, scores, is_top_exact = ids.ascending, profiles.closeness(count, False), True
    else:
        spread = distribution(census, ids, samples, 0)
        diameter, is_diameter_exact = eccentricity.diameter(census, _CHEAP / 2)
        best, scores, is_top_exact = centrality.most_central(census, min(top, count), False, _CHEAP / 4)
    return {
        "diameter": max(diameter, len(spread.counts) - 1),
        "diameter_exact": is_diameter_exact,
        "mean_distance": None if math.isnan(spread.mean) else spread.mean,
        "mean_distance_error": None if math.isnan(spread.error) else spread.error,
        "effective_diameter": effective_diameter(spread.counts),
        "distance_counts": spread.counts.tolist(),
        "samples": samples,
        "most_central": [list(entry) for entry in ranked(ids, best, scores, top)],
        "most_central_exact": is_top_exact,
    }

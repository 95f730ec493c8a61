"""The distribution of distances, and the statistics around it, as people read them."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from cbfs.runtime.units import counted, percent

from . import layout
from .layout import Figure
from .screen import Screen

COLUMNS = ("distance", "pairs", "share")
_MOST_BARS = 16


def bars(screen: Screen, counts: Mapping[Any, int]) -> Iterator[str]:
    """A bar for each distance from 1 or, where distances are long, for each run of them."""
    longest = int(max((distance for distance in counts if distance < math.inf), default=0))
    step, total = max(1, math.ceil(longest / _MOST_BARS)), sum(counts.values())
    runs = [range(first, min(first + step, longest + 1)) for first in range(1, longest + 1, step)]
    bins = {
        f"{run[0]}" + f"-{run[-1]}" * (len(run) > 1): sum(counts.get(each, 0) for each in run) for run in runs
    }
    bins |= {"inf": counts[math.inf]} if counts.get(math.inf) else {}
    rows = [
        tuple(map(Figure, (label, f"{count:,}", percent(count / total)))) for label, count in bins.items()
    ]
    return layout.bars(screen, COLUMNS, rows, list(bins.values()))


def greatest(items: Any, scores: Any, count: int) -> list[list[Any]]:
    """Those of an array's items with the greatest scores, each with its score. Ties keep their order."""
    best = (-scores).argsort(kind="stable")[:count]
    return list(map(list, zip(items[best].tolist(), scores[best].tolist(), strict=True)))


def ranking(screen: Screen, columns: Sequence[str], ranked: list[Any]) -> Iterator[str]:
    return layout.table(screen, columns, [(*ids, score_text(score)) for *ids, score in ranked])


def score_text(score: float) -> Figure:
    return Figure(f"{score:,.4f}" if score >= 0.1 or not score else f"{score:#.4g}")


def report(screen: Screen, stats: dict[str, Any]) -> Iterator[str]:
    """What `Database.stats` found. Each figure that is not exact says so."""
    samples, mean, error = stats["samples"], stats["mean_distance"], stats["mean_distance_error"]
    mean_text = "none: no two vertices are joined" if mean is None else f"{mean:,.4f}"
    facts = [
        ("measured", "exactly" if samples is None else f"from a sample of {counted(samples, 'source')}"),
        ("diameter", "at least " * (not stats["diameter_exact"]) + f"{stats['diameter']:,}"),
        ("mean distance", mean_text + (f" ± {error:,.4f} (standard error)" if error else "")),
        ("effective diameter", "about " * (samples is not None) + f"{stats['effective_diameter']:,}"),
    ]
    yield from layout.facts(screen, facts)
    if counts := {hops: round(pairs) for hops, pairs in enumerate(stats["distance_counts"]) if hops}:
        yield from ["", *bars(screen, counts)]
    if stats["most_central"]:
        yield from ["", *ranking(screen, ("vertex", "closeness"), stats["most_central"])]
        if not stats["most_central_exact"]:
            yield from screen.prose("These are the best of those tried; --exact tries all.", "faint")
    if stats.get("brokers"):
        yield from ["", *ranking(screen, ("vertex", "betweenness"), stats["brokers"])]
        if samples := stats["brokers_samples"]:
            yield from screen.prose(f"Betweenness is estimated from {counted(samples, 'source')}.", "faint")

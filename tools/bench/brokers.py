"""Betweenness, against other libraries."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from .checking import check_exact
from .race import US, Races
from .results import Table
from .sources import NOTE, is_affordable
from .timing import Paced, Whole
from .workload import Workload


def run(work: Workload) -> Iterator[Table]:
    """The values must add up to the number of vertices that lie inside shortest paths."""
    races, db, n = Races(work, "brokers", "Betweenness", NOTE), work.db, len(work.db)
    sample = np.random.default_rng(0).permutation(n)[: work.effort.bfs_sources]
    rows = map(work.baseline.distances, sample)
    inner = np.array([(hops[(hops > 0) & (hops < np.inf)] - 1).sum(dtype=float) for hops in rows])

    def check(who: str, truth: Any, values: Any) -> None:
        check_exact(who, [np.sum(values)], np.array([np.sum(truth) / (1 if work.directed else 2)]))

    def sampled(who: str, ask: Any) -> Paced:
        return Paced(
            lambda part: ask(sources=sample[part].tolist()),
            lambda part, values: check(who, inner[part], values),
            len(sample),
            work.effort.seconds,
            len(sample) if who == US else 1,
        )

    contest = {
        who: sampled(who, ask) for who, ask in ({US: db.betweenness} | races.offering("betweenness")).items()
    }
    races.run(f"scaled from {len(sample)} sources", contest, n)
    if is_affordable(work, races.table):
        counts = db.distance_counts()[1:]
        races.run(
            "exact",
            {**contest, US: Whole(db.betweenness, partial(check, US, counts * np.arange(len(counts))), n)},
            n,
        )
    yield races.table

"""Measures of some random vertices by plain BFS, and races over all vertices that are checked by them."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .checking import check_exact
from .race import US, Contest
from .results import Table
from .timing import Paced, Whole
from .workload import Workload

NOTE = "Times are for the whole graph. Where `done` is above 1, the peer's is scaled from so many sources."
_FIRST_SOURCES = 8  # enough to keep a peer's threads busy
_QUICK_WORK = 10**10  # vertices × edges


def is_affordable(work: Workload, table: Table) -> bool:
    """Whether this run has time for a search from every vertex. If not, the table says so."""
    if is_long := work.quick and len(work.db) * work.edge_count > _QUICK_WORK:
        table.notes.append("Left out: a search from every vertex takes too long for --quick.")
    return not is_long


def plain_measure(work: Workload, measure: str, vertices: Any) -> NDArray[np.float64]:
    def of(hops: NDArray[np.float32]) -> float:
        hops = hops[(hops > 0) & (hops < np.inf)].astype(np.float64)
        if not len(hops):
            return 0
        closeness = len(hops) ** 2 / hops.sum() / (len(work.db) - 1)
        return {"eccentricity": hops.max(), "harmonic": (1 / hops).sum(), "closeness": closeness}[measure]

    return np.array([of(work.baseline.distances(vertex)) for vertex in vertices], np.float64)


def of_every_vertex(work: Workload, measure: str, ours: Callable[[], Any], peers: dict[str, Any]) -> Contest:
    """We answer for every vertex, and each peer for a sample. All give the seconds a vertex."""
    sample = np.random.default_rng(0).permutation(len(work.db))[: work.effort.bfs_sources]
    truth = plain_measure(work, measure, sample)

    def ask(method: Callable[..., Any], part: slice) -> Any:
        return method(sample[part].tolist())

    def check(who: str, part: slice, values: Any) -> None:
        check_exact(who, list(values), truth[part])

    theirs = {
        who: Paced(partial(ask, method), partial(check, who), len(sample), math.inf, _FIRST_SOURCES)
        for who, method in peers.items()
    }
    return {US: Whole(ours, lambda values: check_exact(US, values[sample], truth), len(work.db)), **theirs}

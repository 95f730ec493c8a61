"""How a distance was found."""

import math
import time
from typing import Any

from ..graph.lists import Numbers
from ..kernels import bounds as witnesses
from ..kernels.graph import UNREACHABLE
from ..kernels.labels import Labels
from ..kernels.search import TAIL, UNCAPPED
from .narrowing import Question
from .pairs import PairQueries
from .snapshot import Snapshot


def bounds(snapshot: Snapshot, u: int, v: int) -> tuple[int | float, int | float]:
    lower, upper = witnesses.bounds(snapshot.graph, snapshot.landmarks, u, v)
    return _as_distance(lower), _as_distance(upper)


def explain(snapshot: Snapshot, u: int, v: int) -> dict[str, Any]:
    with snapshot.exact.borrowed() as oracle:
        alone = PairQueries(lambda: oracle, snapshot.rules, snapshot.ids)
        source, target = snapshot.ids.one(u), snapshot.ids.one(v)
        alone.one(source, source, UNCAPPED)  # so that the time leaves out compiling
        started = time.perf_counter()
        hops = alone.one(source, target, UNCAPPED)
        seconds = time.perf_counter() - started
        searched = 0 if oracle is snapshot.labels else int(oracle.status[TAIL])
    lower, upper = bounds(snapshot, u, v)
    via = None
    if u == v:
        method = "identity"
    elif not snapshot.graph.may_reach(u, v):
        method = "components"
    elif snapshot.labels is not None:
        method, via = "labels", _hub(snapshot.labels, snapshot.exact.path(u, v))
    elif hops == upper:
        method = "landmarks"
        if hops < math.inf:
            via = snapshot.tables.members[
                divmod(witnesses.find_landmark(snapshot.landmarks, u, v, int(hops)), 64)
            ]
    else:
        method = "search" if searched else "landmarks"  # from a landmark, "no path" needs no search
    return {
        "source": source,
        "target": target,
        "distance": hops,
        "method": method,
        "lower": lower,
        "upper": upper,
        "via": None if via is None else snapshot.ids.one(via),
        "searched": searched,
        "seconds": seconds,
    }


def explain_sum(question: Question, u: int, v: int) -> dict[str, Any]:
    """As `explain`, for a weight. Labels and search are both exact, so the bounds are the sum itself."""
    weight, ids = question.weight, question.ids
    assert weight
    weight.between(question, u, u)  # so that the time leaves out compiling, and reading the lengths
    started = time.perf_counter()
    total = weight.between(question, u, v)
    seconds, searched = time.perf_counter() - started, 0
    if u == v or not question.snapshot.graph.may_reach(u, v):
        method = "identity" if u == v else "components"
    elif weight.labels:
        method = "labels"
    else:
        method, searched = "search", weight.reached_between(question, u, v)
    facts = {"distance": total, "method": method, "lower": total, "upper": total, "via": None}
    return {"source": ids.one(u), "target": ids.one(v), **facts, "searched": searched, "seconds": seconds}


def _hub(labels: Labels, path: Numbers) -> int | None:
    """The most important hub on a path. Two vertices under one anchor need none."""
    if not len(path) or labels.anchors[path[0]] == labels.anchors[path[-1]]:
        return None
    in_core = path[labels.depths[path] == 0]
    return in_core[labels.anchors[in_core].argmin()]


def _as_distance(hops: int) -> int | float:
    return math.inf if hops == UNREACHABLE else hops

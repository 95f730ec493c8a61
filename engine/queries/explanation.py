"""How a distance was found."""

import math
import time
from typing import Any

from ..graph.ids import NO_INTEGERS
from ..kernels import bounds as witnesses
from ..kernels import pairs
from ..kernels.graph import UNREACHABLE
from ..kernels.labels import Labels
from ..kernels.search import UNCAPPED
from ..labels.index import CLUSTERS
from .contents import Contents


def bounds(contents: Contents, u: int, v: int) -> tuple[int | float, int | float]:
    lower, upper = witnesses.bounds(contents.graph, contents.landmarks, u, v)
    return _as_distance(lower), _as_distance(upper)


def explain(contents: Contents, u: int, v: int) -> dict[str, Any]:
    with contents.exact.borrowed() as oracle:
        answer = pairs.answer_pair.entry(oracle, NO_INTEGERS, u, v, UNCAPPED, True)
        started = time.perf_counter()
        hops = answer(oracle.address, NO_INTEGERS.address, u, v, UNCAPPED, True)
        seconds, searched = time.perf_counter() - started, int(oracle.work())
    lower, upper = bounds(contents, u, v)
    via = None
    if u == v:
        method = "identity"
    elif not contents.graph.may_reach(u, v):
        method = "components"
    elif contents.labels is not None:
        method, via = "labels", _hub(contents, contents.labels, u, v, hops)
    elif hops == upper:
        method = "landmarks"
        via = contents.tables.members[witnesses.find_landmark(contents.landmarks, u, v, hops)]
    else:
        method = "search" if searched else "landmarks"  # from a landmark, "no path" needs no search
    return {
        "source": contents.ids.one(u),
        "target": contents.ids.one(v),
        "distance": _as_distance(hops),
        "method": method,
        "lower": lower,
        "upper": upper,
        "via": None if via is None else contents.ids.one(via),
        "searched": searched,
        "seconds": seconds,
    }


def _hub(contents: Contents, labels: Labels, u: int, v: int, hops: int) -> int | None:
    """The hub or cluster member that gave the answer. Two vertices under one anchor need none."""
    a, b, arrays = labels.anchors[u], labels.anchors[v], contents.stored.arrays
    if a == b or hops == UNREACHABLE:
        return None
    between = hops - int(labels.depths[u]) - int(labels.depths[v])
    hub = witnesses.find_hub(labels, a, b, between)
    if hub < 0:
        hub = arrays[f"{CLUSTERS}/members"][witnesses.find_landmark(labels.clusters.tables, a, b, between)]
    if hub not in (a, b):
        return arrays["labels/core"][hub]
    end = u if hub == a else v  # its anchor may be a twin of the vertex that the path really passes
    while labels.depths[end]:
        end = labels.parents[end]
    return end


def _as_distance(hops: int) -> int | float:
    return math.inf if hops == UNREACHABLE else hops

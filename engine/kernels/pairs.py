"""Pair queries, written once for both oracles: a `Searcher` and exact `Labels`."""

from math import inf

from .graph import UNREACHABLE
from .ids import UNKNOWN, IntegerTable
from .labels import Labels
from .machine import Span, kernel
from .search import Searcher

Oracle = Searcher | Labels

_FAR, _NEAR = 8, 3  # how many pairs ahead each stage of prefetching runs
_VERTICES_PER_CALL = 1 << 19


@kernel
def answer_pair(oracle: Oracle, ids: IntegerTable, u: int, v: int, cap: int, resolved: int) -> int:
    """The distance between two integer ids, or two vertex numbers if `resolved`; or UNKNOWN."""
    if not resolved:
        u, v = ids.find(u), ids.find(v)
        if u == UNKNOWN or v == UNKNOWN:
            return UNKNOWN
    oracle.prefetch_far(u, v)
    oracle.prefetch_near(u, v, cap)
    return oracle.distance(u, v, cap)


@kernel
def answer_pairs(oracle: Oracle, us: Span, vs: Span, cap: int, out: Span) -> int:
    """Answer pairs for some milliseconds; return how many."""
    last = len(out) - 1
    work = 0
    for i in range(len(out)):
        far, near = min(i + _FAR, last), min(i + _NEAR, last)
        oracle.prefetch_far(us[far], vs[far])
        oracle.prefetch_near(us[near], vs[near], cap)
        distance = oracle.distance(us[i], vs[i], cap)
        out[i] = inf if distance == UNREACHABLE else distance
        work += oracle.work()
        if work > _VERTICES_PER_CALL:
            return i + 1
    return len(out)

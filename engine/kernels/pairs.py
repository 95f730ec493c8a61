"""Pair queries, written once for both oracles: a `Searcher` and exact `Labels`."""

from math import inf

from .graph import UNREACHABLE
from .ids import UNKNOWN, IntegerTable
from .labels import Labels
from .machine import Record, Span, brief_kernel, kernel
from .rules import Rules
from .search import GAVE_UP, UNCAPPED, Searcher

Oracle = Searcher | Labels

NO_PATH = -3  # Python compares small integers faster than it does UNREACHABLE
_WORK_PER_CALL = 1 << 22
_WORK_PER_HOP = 64  # of reading a path off an index


@kernel
def answer_pair(
    oracle: Oracle, ids: IntegerTable, cap: int, too_far: int, resolved: int, u: int, v: int
) -> int:
    """The distance between two integer ids, or two vertex numbers if `resolved`; or UNKNOWN or GAVE_UP."""
    if not resolved:
        u, v = ids.find(u), ids.find(v)
        if u == UNKNOWN or v == UNKNOWN:
            return UNKNOWN
    oracle.prefetch_far(u, v)
    oracle.prefetch_near(u, v, cap)
    return oracle.distance(u, v, cap, too_far)


class LabelledIds(Record):
    labels: Labels
    ids: IntegerTable


@brief_kernel
def look_up(index: LabelledIds, u: int, v: int) -> int:
    """As `answer_pair` for labels and integer ids, where each further argument would show in the time."""
    u, v = index.ids.find(u), index.ids.find(v)
    if u == UNKNOWN or v == UNKNOWN:
        return UNKNOWN
    index.labels.prefetch_far(u, v)
    index.labels.prefetch_near(u, v, 0)
    hops = index.labels.bound(u, v)
    return NO_PATH if hops == UNREACHABLE else hops


@kernel
def answer_pairs(oracle: Oracle, us: Span, vs: Span, cap: int, too_far: int, out: Span) -> tuple[int, int]:
    """Answer pairs for some milliseconds, or until a search gives up; return how many, and the work."""
    work = 0
    for i in range(len(out)):
        hops = oracle.distance_at(us, vs, i, cap, too_far)
        if hops == GAVE_UP:
            return i, work
        out[i] = inf if hops >= too_far else hops
        work += oracle.work()
        if work > _WORK_PER_CALL:
            return i + 1, work
    return len(out), work


@kernel
def find_paths(
    oracle: Oracle, rules: Rules, us: Span, vs: Span, too_far: int, lengths: Span, vertices: Span
) -> tuple[int, int]:
    """As `answer_pairs`, with each path's vertices in a row; return how many paths, and how many vertices."""
    work = written = 0
    for i in range(len(lengths)):
        hops = oracle.distance_at(us, vs, i, UNCAPPED, too_far)
        length = hops + 1 if hops < too_far else 0
        if hops == GAVE_UP or written + length > len(vertices):
            return i, written
        if length:
            oracle.trace(rules, us[i], vs[i], vertices[written : written + length])
        lengths[i] = length
        written += length
        work += oracle.work() + _WORK_PER_HOP * length
        if work > _WORK_PER_CALL:
            return i + 1, written
    return len(lengths), written

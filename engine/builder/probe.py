"""Trying a few searches on a new graph, to learn whether landmarks alone will serve it."""

import math
from typing import NamedTuple

import numpy as np

from ..graph.arcs import plain_rules
from ..graph.small_world import is_small_world
from ..kernels.graph import Graph
from ..landmarks.tables import ClusterTables
from ..queries.pairs import PairQueries
from ..queries.searchers import SearchSpace
from ..runtime.threads import Team

_PAIRS, _PAIRS_AT_ONCE = 512, 16
_CHEAP_ARCS = 1000  # about two microseconds
_OVER_ROOT = 1.2
_FEWEST_ARCS = 1 << 12  # in a smaller graph, no search takes long
_LEAST_COVERED = 0.5


class SearchCost(NamedTuple):
    """`cost` is the arcs that a search follows. Unlike its time, that is the same in every run."""

    cost: int
    is_costly: bool = False
    has_bottlenecks: bool = False  # it is costly, and paths crowd through few vertices

    def __str__(self) -> str:
        size = f" (about {self.cost:,} arc{'s' * (self.cost != 1)} a pair)" * bool(self.cost)
        if self.is_costly and not self.has_bottlenecks:
            return f"paths spread too evenly for more to help, though search is costly{size}"
        return f"search is {'costly' if self.is_costly else 'cheap'}{size}"


def probe(graph: Graph, tables: ClusterTables, margin: int = 1, pairs: int = _PAIRS) -> SearchCost:
    """On a random graph a search follows about √arcs, so a costly one follows `margin` times more."""
    arcs, count = len(graph.forward.neighbours), graph.vertex_count()
    if arcs < _FEWEST_ARCS:
        return SearchCost(0)
    limit = margin * max(_CHEAP_ARCS, _OVER_ROOT * math.sqrt(arcs))
    rules, landmarks, members = plain_rules(graph), tables.record(), tables.numbers()
    searches = PairQueries(
        lambda: SearchSpace(count, True).searcher(graph, landmarks, landmarks, rules, members, count), rules
    )
    # People ask about vertices that have edges, and those come first.
    linked = np.count_nonzero(np.diff(graph.forward.starts) | np.diff(graph.backward.starts))
    us, vs = np.random.default_rng(0).integers(0, linked, (2, pairs), np.uint32)
    work = done = 0
    while done < pairs and work <= pairs * limit:
        work += searches.work(us[done : done + _PAIRS_AT_ONCE], vs[done : done + _PAIRS_AT_ONCE])
        done += _PAIRS_AT_ONCE
    if work <= done * limit:
        return SearchCost(work // done)
    # Without landmarks nothing is covered, and on a long graph those chosen by degree say little.
    if not len(members) or not is_small_world(graph.forward):
        return SearchCost(work // done, True, True)
    hops, estimates = searches.many(us, vs, Team(1)), searches.many(us, vs, Team(1), cap=0)
    is_covered = (hops == estimates)[np.isfinite(hops)]
    return SearchCost(work // done, True, bool(is_covered.sum() >= _LEAST_COVERED * len(is_covered)))

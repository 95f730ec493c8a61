"""Trying a few searches on a new graph, to learn whether landmarks alone will serve it."""

import math

import numpy as np

from ..kernels.graph import Graph
from ..queries.pairs import PairQueries
from ..queries.searchers import SearchSpace, plain_rules
from ..traversal.tables import ClusterTables

_PAIRS, _PAIRS_AT_ONCE = 512, 16
_CHEAP_ARCS = 1000  # about two microseconds
_OVER_RANDOM = 2
_FEWEST_ARCS = 1 << 12  # in a smaller graph, no search takes long


def costly_from(graph: Graph) -> float:
    """The arcs from which a search counts as costly.

    On a random graph it follows about √arcs, and no index does much better there. Far more means
    that paths crowd through a few places, which is just what labels and coverage make use of.
    """
    return max(_CHEAP_ARCS, _OVER_RANDOM * math.sqrt(len(graph.forward.neighbours)))


def search_cost(graph: Graph, tables: ClusterTables) -> int:
    """The arcs that a search between random vertices follows. Unlike its time, this is repeatable."""
    if len(graph.forward.neighbours) < _FEWEST_ARCS:
        return 0
    count, rules, landmarks = len(graph.component), plain_rules(graph), tables.record()
    searches = PairQueries(
        lambda: SearchSpace(count).searcher(graph, landmarks, landmarks, rules, tables.numbers(), count),
        rules,
    )
    # People ask about vertices that have edges, and those come first.
    linked = np.count_nonzero(np.diff(graph.forward.starts) | np.diff(graph.backward.starts))
    random, work, done = np.random.default_rng(0), 0, 0
    while done < _PAIRS and work <= _PAIRS * costly_from(graph):
        work += searches.work(*random.integers(0, linked, (2, _PAIRS_AT_ONCE), np.uint32))
        done += _PAIRS_AT_ONCE
    return work // done

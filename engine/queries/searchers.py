"""Making searchers: their scratch space, and what they may take for granted."""

import bisect
import math
from typing import Any

import numpy as np

from ..graph.arcs import NOBODY
from ..graph.lists import Numbers
from ..kernels import search
from ..kernels.graph import UNREACHABLE, Graph
from ..kernels.rules import Rules
from ..kernels.search import NarrowedSearcher, Searcher, Side
from ..kernels.tables import Landmarks

ARCS_PER_SEARCH = 1 << 24  # a longer one would keep Ctrl-C waiting
_PATIENCE_PER_ROOT = 8  # of the number of vertices; a search in a random graph takes about half as many


def first_leaf(graph: Graph) -> int:
    """In a graph that is numbered by falling degree, the first vertex with fewer than two arcs."""

    def is_leaf(v: int) -> bool:
        return graph.forward.degree(v) + graph.directed * graph.backward.degree(v) < 2

    return bisect.bisect_left(range(graph.vertex_count()), True, key=is_leaf)


class SearchSpace:
    """One thread's arrays. They are as long as the graph, but only the pages that are reached take memory."""

    def __init__(self, count: int, has_bottlenecks: bool | None) -> None:
        """Lower bounds pay only where paths crowd. If that is not known, only costly searches try them."""
        unsure = _PATIENCE_PER_ROOT * math.isqrt(count)
        self._patience = {True: 0, None: unsure, False: 4 * unsure}[has_bottlenecks]
        self._marks, self._skipped = np.zeros(count, np.uint8), NOBODY
        self._queues = np.empty((2, 2, count + 1), np.uint32)

    def searcher(
        self, graph: Graph, landmarks: Landmarks, index: Any, rules: Rules, skipped: Numbers, leaves_from: int
    ) -> Searcher:
        """A searcher in this space, in place of the last one."""
        self._marks[self._skipped] = 0
        self._marks[skipped], self._skipped = search.SKIPPED, skipped
        forward, backward = (
            Side(arcs, mark, queue, parents, np.zeros(search.SIDE_FIELDS, np.int64))
            for arcs, mark, (queue, parents) in zip(
                (rules.forward, rules.backward), (search.FORWARD, search.BACKWARD), self._queues, strict=True
            )
        )
        effort = np.zeros(search.EFFORT_FIELDS, np.int64)
        effort[search.ALLOWANCE] = ARCS_PER_SEARCH
        kind = NarrowedSearcher if rules.narrowed else Searcher
        return kind(
            graph,
            landmarks,
            index,
            rules,
            leaves_from,
            self._patience if landmarks.to.clusters else UNREACHABLE,
            self._marks,
            forward,
            backward,
            effort,
        )

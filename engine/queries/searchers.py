"""Making searchers: their scratch space, and what they may take for granted."""

import bisect
import dataclasses
import math
from typing import Any

import numpy as np

from ..graph.arcs import NOBODY
from ..graph.lists import Numbers
from ..kernels import search
from ..kernels.estimates import BLOCK, DOUBTS, PAIRS_AT_ONCE, Estimator
from ..kernels.graph import UNREACHABLE, Graph
from ..kernels.rules import Rules
from ..kernels.search import NarrowedSearcher, Searcher, Side
from ..kernels.tables import Landmarks

ARCS_PER_SEARCH = 1 << 24  # a longer one would keep Ctrl-C waiting
_HUB_DEGREE = 512
_PATIENCE_PER_ROOT = 8  # of the number of vertices; a search in a random graph takes about half as many


def first_leaf(graph: Graph) -> int:
    """In a graph that is numbered by falling degree, the first vertex with fewer than two arcs."""
    return bisect.bisect_left(range(graph.vertex_count()), True, key=lambda v: _degree(graph, v) < 2)


def usual_degree(graph: Graph, skipped: Numbers) -> int:
    """The mean degree of such a graph, rounded up; or 0 if a search that skips these still meets a hub."""
    count, first = graph.vertex_count(), int(np.count_nonzero(np.sort(skipped) == np.arange(len(skipped))))
    if first >= count or _degree(graph, first) > _HUB_DEGREE:
        return 0
    return 1 + len(graph.forward.neighbours) // count


def _degree(graph: Graph, v: int) -> int:
    return graph.forward.degree(v) + graph.directed * graph.backward.degree(v)


class SearchSpace:
    """One thread's arrays. They are as long as the graph, but only the pages that are reached take memory."""

    def __init__(self, count: int, has_bottlenecks: bool | None) -> None:
        """Lower bounds pay only where paths crowd. If that is not known, only costly searches try them."""
        unsure = _PATIENCE_PER_ROOT * math.isqrt(count)
        self._patience = {True: 0, None: unsure, False: 4 * unsure}[has_bottlenecks]
        self._marks, self._skipped = np.zeros(count, np.uint8), NOBODY
        self._queue = np.empty(count + search.QUEUE_SLACK, np.int64)

    def searcher(
        self,
        graph: Graph,
        landmarks: Landmarks,
        index: Any,
        rules: Rules,
        skipped: Numbers,
        leaves_from: int,
        degree: int = 0,
    ) -> Searcher:
        """A searcher in this space, in place of the last one. `degree` is the `usual_degree`."""
        self._marks[self._skipped] = 0
        self._marks[skipped], self._skipped = search.SKIPPED, skipped
        status = np.zeros(search.SEARCH_FIELDS, np.int64)
        status[search.ALLOWANCE] = ARCS_PER_SEARCH
        kind = NarrowedSearcher if rules.narrowed else Searcher
        return kind(
            graph,
            landmarks,
            index,
            rules,
            leaves_from,
            degree,
            self._patience if landmarks.to.clusters else UNREACHABLE,
            self._marks,
            self._queue,
            Side(rules.forward, search.FORWARD, np.zeros(search.SIDE_FIELDS, np.int64)),
            Side(rules.backward, search.BACKWARD, np.zeros(search.SIDE_FIELDS, np.int64)),
            status,
            0 if rules.narrowed else _estimator(landmarks),
        )


def _estimator(landmarks: Landmarks) -> Estimator:
    blocks = dataclasses.replace(landmarks, lanes=BLOCK, star_words=2 * BLOCK)
    doubts = np.empty(DOUBTS + landmarks.to.clusters // BLOCK, np.int64)
    return Estimator(landmarks, blocks, np.empty(PAIRS_AT_ONCE, np.int64), doubts)

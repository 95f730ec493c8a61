"""Distances between pairs, one at a time or in batches, from either oracle."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..graph.csr import Numbers
from ..graph.ids import NO_INTEGERS, Ids, IntegerIds
from ..kernels import pairs, search
from ..kernels.graph import UNREACHABLE, Graph
from ..kernels.ids import UNKNOWN
from ..kernels.search import Searcher, Side
from ..kernels.tables import Landmarks
from ..runtime.threads import Reusable, Team, checkpoint

_PLAIN_INTEGERS = frozenset({int, np.int64, np.int32})
_PAIRS_PER_TASK = range(64, 1 << 14)
_TASKS_PER_THREAD = 8


def make_searcher(graph: Graph, landmarks: Landmarks, members: Numbers) -> Searcher:
    """Its arrays are as long as the graph, but only the pages that searches reach take memory."""
    count = len(graph.component)
    marks = np.zeros(count, np.uint8)
    marks[members] = search.LANDMARK
    forward, backward = (
        Side(arcs, mark, *np.empty((2, count + 1), np.uint32), np.zeros(search.SIDE_FIELDS, np.int64))  # type: ignore[call-arg]
        for arcs, mark in ((graph.forward, search.FORWARD), (graph.backward, search.BACKWARD))
    )
    return Searcher(graph, landmarks, marks, forward, backward)


class PairQueries(Reusable[Any]):
    """Hands each thread an oracle of its own, and runs the pair kernels on it."""

    def __init__(self, make_oracle: Callable[[], pairs.Oracle], ids: Ids) -> None:
        super().__init__(make_oracle)
        self._ids = ids
        self._integers = ids.table if isinstance(ids, IntegerIds) else NO_INTEGERS
        self._answer: Any = None

    def one(self, u: Any, v: Any, cap: int) -> int | float:
        """The distance between two ids. This is the short path: every line here shows in the timings."""
        oracle = self.take()
        try:
            answer, integers = self._answer or self._compile(oracle), self._integers.address
            hops = UNKNOWN
            if type(u) in _PLAIN_INTEGERS and type(v) in _PLAIN_INTEGERS:
                try:  # noqa: SIM105 (contextlib.suppress costs as much as the query)
                    hops = answer(oracle.address, integers, u, v, cap, False)
                except OverflowError:
                    pass
            if hops == UNKNOWN:
                hops = answer(oracle.address, integers, self._ids.number(u), self._ids.number(v), cap, True)
        finally:
            self.idle.append(oracle)
        return math.inf if hops == UNREACHABLE else hops

    def many(self, us: Numbers, vs: Numbers, cap: int, team: Team) -> NDArray[np.float32]:
        """The distances between vertex numbers."""
        out = np.empty(len(us), np.float32)

        def answer(first: int, stop: int) -> None:
            with self.borrowed() as oracle:
                while first < stop:
                    checkpoint()
                    first += pairs.answer_pairs(oracle, us[first:stop], vs[first:stop], cap, out[first:stop])

        share = len(out) // (_TASKS_PER_THREAD * team.threads)
        team.over(len(out), min(max(share, _PAIRS_PER_TASK.start), _PAIRS_PER_TASK.stop), answer)
        return out

    def _compile(self, oracle: pairs.Oracle) -> Any:
        self._answer = pairs.answer_pair.entry(oracle, self._integers, 0, 0, 0, 0)
        return self._answer

"""Distances and paths between pairs, one at a time or in batches, from any oracle."""

import math
import types
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cbfs.storage.interrupts import interruptibly

from ..graph.ids import NO_INTEGERS, Ids
from ..graph.lists import Numbers
from ..kernels import pairs, search
from ..kernels.graph import UNREACHABLE
from ..kernels.ids import UNKNOWN
from ..kernels.labels import Labels
from ..kernels.rules import Rules
from ..kernels.search import GAVE_UP, UNCAPPED
from ..runtime.limits import MAX_EXACT_FLOAT32
from ..runtime.threads import Reusable, Team, checkpoint, slices

PLAIN_INTEGERS = frozenset({int, np.int64, np.int32})
_PAIRS_PER_TASK = range(64, 1 << 14)
_TASKS_PER_THREAD = 8
_TINY_GRAPH = 1000  # vertices
_PATH_ROOM = 1 << 16


class PairQueries(Reusable[Any]):
    """Hands each thread an oracle of its own, and runs the pair kernels on it."""

    def __init__(self, make_oracle: Callable[[], pairs.Oracle], rules: Rules, ids: Ids | None = None) -> None:
        super().__init__(make_oracle)
        self._rules, self._ids = rules, ids
        self._integers = ids.integers if ids else NO_INTEGERS
        self._answer: Any = None
        self._find_paths: Any = None
        # Machine code that takes two integer ids. Only labels have it, since they need no scratch space.
        self.look_up: Callable[[Any, Any], int] | None = None
        room = rules.forward.first.vertex_count() + _PATH_ROOM  # enough for any one path
        self._path_rooms = Reusable(lambda: (*np.empty((3, 1), np.uint32), np.empty(room, np.uint32)))

    def one(self, u: Any, v: Any, cap: int) -> int | float:
        """The distance between two ids. This is the short path: every line here shows in the timings."""
        oracle = self.take()
        try:
            answer, integers = self._answer or self._compile(oracle), self._integers.address
            hops = UNKNOWN
            if type(u) in PLAIN_INTEGERS and type(v) in PLAIN_INTEGERS:
                try:  # noqa: SIM105 (contextlib.suppress costs as much as the query)
                    hops = answer(oracle.address, integers, cap, UNREACHABLE, False, u, v)
                except OverflowError:
                    pass
            if hops < 0:
                assert self._ids
                u, v = self._ids.number(u), self._ids.number(v)
                hops = answer(oracle.address, integers, cap, UNREACHABLE, True, u, v)
        finally:
            self.idle.append(oracle)
        if hops == GAVE_UP:
            return self.between(u, v, cap=cap)
        return math.inf if hops == UNREACHABLE else hops

    def between(self, u: int, v: int, *, cap: int = UNCAPPED, too_far: int = UNREACHABLE) -> int | float:
        """The distance between two vertex numbers, however long."""
        oracle = self.take()
        answer = self._answer or self._compile(oracle)
        hops = answer(oracle.address, self._integers.address, cap, too_far, True, u, v)
        self.idle.append(oracle)
        if hops == GAVE_UP:
            out = np.empty(1, np.float64 if self._is_huge() else np.float32)
            self._fill(np.array([u], np.uint32), np.array([v], np.uint32), cap, too_far, out)
            return math.inf if out[0] == math.inf else int(out[0])
        return math.inf if hops >= too_far else hops

    def many(
        self, us: Numbers, vs: Numbers, team: Team, *, cap: int = UNCAPPED, too_far: int = UNREACHABLE
    ) -> NDArray[np.float32]:
        """The distances between vertex numbers. From `too_far` on they count as infinite."""
        out = np.empty(len(us), np.float32)
        team.over(
            len(out),
            self._share(len(out), team),
            lambda a, b: self._fill(us[a:b], vs[a:b], cap, too_far, out[a:b]),
        )
        return out

    def work(self, us: Numbers, vs: Numbers) -> int:
        """The arcs that searches between some pairs follow. A cap, however large, keeps them from pruning."""
        return self._fill(us, vs, UNCAPPED - 1, UNREACHABLE, np.empty(len(us), np.float32))

    def path(self, u: int, v: int, too_far: int = UNREACHABLE) -> Numbers:
        """The vertices of a shortest path; none if there is no path. Every line here shows in the timings."""
        oracle, room = self.take(), self._path_rooms.take()
        us, vs, lengths, buffer = room
        us[0], vs[0], rules = u, v, self._rules
        find = self._find_paths = self._find_paths or pairs.find_paths.entry(
            oracle, rules, us, vs, 0, *room[2:]
        )
        done, written = find(oracle.address, rules.address, us, vs, too_far, lengths, buffer)
        path = buffer[:written].copy()
        self.idle.append(oracle)
        if not done:
            path = self._trace(us, vs, too_far, lengths)[0]
        self._path_rooms.idle.append(room)
        return path

    def paths(self, us: Numbers, vs: Numbers, team: Team, too_far: int) -> tuple[Numbers, Numbers]:
        """The vertices of one path after another, and how many each has."""
        lengths = np.empty(len(us), np.uint32)

        def trace(piece: tuple[int, int]) -> list[Numbers]:
            part = slice(*piece)
            return self._trace(us[part], vs[part], too_far, lengths[part])

        parts = team.map(trace, slices(len(us), self._share(len(us), team)))
        return np.concatenate([lengths[:0], *(run for runs in parts for run in runs)]), lengths

    def _fill(self, us: Numbers, vs: Numbers, cap: int, too_far: int, out: NDArray[Any]) -> int:
        oracle, first, total = self.take(), 0, 0
        while first < len(out):
            done, work = _advance(
                pairs.answer_pairs, oracle, us[first:], vs[first:], cap, too_far, out[first:]
            )
            first, total = first + done, total + work
        self.idle.append(oracle)
        return total

    def _trace(self, us: Numbers, vs: Numbers, too_far: int, lengths: Numbers) -> list[Numbers]:
        oracle, room, first, runs = self.take(), self._path_rooms.take(), 0, []
        buffer = room[-1]
        while first < len(us):
            done, written = _advance(
                pairs.find_paths,
                oracle,
                self._rules,
                us[first:],
                vs[first:],
                too_far,
                lengths[first:],
                buffer,
            )
            first += done
            runs.append(buffer[:written].copy())
        self.idle.append(oracle)
        self._path_rooms.idle.append(room)
        return runs

    def _share(self, count: int, team: Team) -> int:
        """The pairs of one task. In a tiny graph, many take less time than waking a thread does."""
        least = _PAIRS_PER_TASK.start * (16 if self._rules.forward.first.vertex_count() < _TINY_GRAPH else 1)
        return min(max(count // (_TASKS_PER_THREAD * team.threads), least), _PAIRS_PER_TASK.stop)

    def _is_huge(self) -> bool:
        return self._rules.forward.first.vertex_count() > MAX_EXACT_FLOAT32

    def _compile(self, oracle: pairs.Oracle) -> Any:
        self._answer = pairs.answer_pair.entry(oracle, self._integers, 0, 0, 0, 0, 0)
        if isinstance(oracle, Labels) and self._integers is not NO_INTEGERS:
            # Of two threads that get here, both must use the record that stays alive.
            index = vars(self).setdefault("_index", pairs.LabelledIds(oracle, self._integers))
            self.look_up = types.MethodType(pairs.look_up.entry(index, 0, 0), index.address)
        return self._answer


def _advance(kernel: Callable[..., tuple[int, int]], oracle: Any, *arguments: Any) -> tuple[int, int]:
    """Get through at least one pair. A search too long for one call runs aside, where Ctrl-C can leave it."""
    checkpoint()
    outcome = kernel(oracle, *arguments)
    if outcome[0]:
        return outcome
    usual, oracle.status[search.ALLOWANCE] = oracle.status[search.ALLOWANCE], UNREACHABLE
    outcome = interruptibly(kernel, oracle, *arguments, on_poll=checkpoint)
    oracle.status[search.ALLOWANCE] = usual
    return outcome

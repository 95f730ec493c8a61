"""Every path without a repeated vertex, shortest first (Yen, 1971, with Lawler's partition).

Each path that is found splits the paths still to come into *branches*: those that follow it up to one of
its vertices, and leave it there. A branch waits under a lower bound, and is searched only when that bound
comes up. So the first few paths never pay for the rest.
"""

import contextlib
import functools
import heapq
import itertools
import math
from collections.abc import Callable, Iterator
from typing import Any, Protocol

import numpy as np

from ..graph.arcs import NOBODY
from ..graph.ids import Vertex
from ..graph.lists import Numbers
from ..kernels import dijkstra, search
from ..kernels.graph import UNREACHABLE
from .narrowing import Question

Path = list[int]
_BOUNDED, _OPEN, _FOUND = 1, 0, -1  # what is known of a branch; at one length, found paths come first


class _Detours(Protocol):
    def best(
        self, path: Path, place: int, barred: list[int], bound: float | None
    ) -> tuple[float, Path] | None:
        """The shortest path within the bound that leaves `path` at a place, for no `barred` vertex."""

    def floors(self, path: Path, length: float, first: int) -> list[float]:
        """Lower bounds for the branches that leave a path, from place `first` on."""


def simple_paths(question: Question, u: Vertex, v: Vertex) -> Iterator[list[Vertex]]:
    """The ids are checked now, and not at the first path."""
    source, target = question.ends(question.ids.number(u), question.ids.number(v))

    def paths() -> Iterator[list[Vertex]]:
        with contextlib.ExitStack() as stack:
            detours = (_ByWeight if question.weight else _ByHops)(question, source, target, stack)
            for path in [[source]] if source == target else _in_order(detours, source, target):
                try:
                    yield question.ids.listed(np.array(path[::-1] if question.is_backwards else path))
                except GeneratorExit:  # between two searches, so their scratch space can be used again
                    return

    return paths()


def _in_order(detours: _Detours, source: int, target: int) -> Iterator[Path]:
    turns = itertools.count(0, -1)  # the latest branch first: it has the shortest way left to search
    branches: list[Any] = [(0, _OPEN, next(turns), [source, target], 0, [])]
    while branches:
        length, state, _, path, place, barred = heapq.heappop(branches)
        if state != _FOUND:
            bound = length if state == _BOUNDED else None
            if found := detours.best(path, place, barred, bound):
                heapq.heappush(
                    branches, (max(found[0], length), _FOUND, next(turns), found[1], place, barred)
                )
            elif bound is not None:
                heapq.heappush(branches, (length + 1, _OPEN, next(turns), path, place, barred))
            continue
        yield path
        state = _BOUNDED if isinstance(length, int) else _OPEN  # most branches of hops have a path as short
        for at, floor in enumerate(detours.floors(path, length, place), place):
            if floor < math.inf:
                others = [*barred, path[at + 1]] if at == place else [path[at + 1]]
                heapq.heappush(branches, (floor, state, next(turns), path, at, others))


class _Prefix:
    """The first vertices of a path, which a search must not meet. They stay marked for its next branch."""

    def __init__(self, unmark: Callable[[Numbers], None], stack: contextlib.ExitStack) -> None:
        self.path: Path = []
        self.vertices, self._count, self._unmark = NOBODY, 0, unmark
        stack.callback(self.move, [], 0)

    def move(self, path: Path, count: int) -> int:
        """Return how many of the path's vertices are marked already. The caller makes that `count`."""
        if path is not self.path:
            self._unmark(self.vertices[: self._count])
            self.path, self.vertices, self._count = path, np.array(path, np.uint32), 0
        marked, self._count = self._count, count
        return marked


class _ByHops:
    def __init__(self, question: Question, source: int, target: int, stack: contextlib.ExitStack) -> None:
        graph = question.snapshot.graph
        rules = question.rules if question.rules.narrowed else question.rules_on(graph)
        self._searcher = stack.enter_context(question.searchers(rules))()
        self._too_far, self._room = question.too_far, np.empty(graph.vertex_count() + 1, np.uint32)
        self._find = search.find_detour.entry(self._searcher, self._room, 0, 0, self._room, 0)
        forget = search.forget_path.entry(self._searcher, self._room)
        self._prefix = _Prefix(functools.partial(forget, self._searcher.address), stack)

    def best(
        self, path: Path, place: int, barred: list[int], bound: float | None
    ) -> tuple[float, Path] | None:
        marked = self._prefix.move(path, place)
        room, too_far = self._room, self._too_far if bound is None else bound + 1
        too_far -= place * (too_far < UNREACHABLE)
        room[: 1 + len(barred)] = [len(barred), *barred]
        hops = self._find(self._searcher.address, self._prefix.vertices, marked, place, room, too_far)
        return (place + hops, path[:place] + room[: hops + 1].tolist()) if hops < too_far else None

    def floors(self, path: Path, length: float, first: int) -> list[float]:
        return [length] * (len(path) - 1 - first)


class _ByWeight:
    def __init__(self, question: Question, source: int, target: int, stack: contextlib.ExitStack) -> None:
        assert question.weight
        self._rules = question.weight.rules_for(question)
        self._workplace = stack.enter_context(question.weight.workplace(question, self._rules))
        self._ends, self._limit = np.array([[source], [target]], np.uint32), question.max_weight
        self._to_target: Any = None
        marks = self._workplace.marks
        self._prefix, self._sums = _Prefix(lambda vertices: marks.put(vertices, 0), stack), [0.0]

    def best(
        self, path: Path, place: int, barred: list[int], bound: float | None
    ) -> tuple[float, Path] | None:
        workplace, sums, sizes = self._workplace, np.empty(1), np.zeros(1, np.uint32)
        self._pass(path, place + 1)
        workplace.limit = self._limit * (1 + 1e-12) - self._sums[place]
        start, bars = self._prefix.vertices[place : place + 1], np.array(sorted(barred), np.uint32)
        runs = workplace.pairs(start, self._ends[1], sums, sizes, bars)
        if not sizes[0]:
            return None
        total = self._sums_along(found := path[:place] + runs[-1].tolist())[-1]
        return (total, found) if total <= self._limit else None

    def _pass(self, path: Path, count: int) -> None:
        """Mark the first vertices of a path, and no others."""
        if path is not self._prefix.path:
            self._sums = self._sums_along(path)
        marked = self._prefix.move(path, count)
        self._workplace.marks[self._prefix.vertices[min(count, marked) : max(count, marked)]] = count > marked

    def floors(self, path: Path, length: float, first: int) -> list[float]:
        """A detour is at least its first arc, plus the distance from there in the whole graph."""
        if self._to_target is None:
            self._pass(path, 0)
            self._workplace.limit = math.inf
            side, radius = self._workplace.around(self._ends[1], True, self._ends[0], 1)
            self._to_target = np.minimum(side.frontier.sums, radius)
        floors, sums = [], self._sums_along(path)
        for at in range(first, len(path) - 1):
            heads, lengths = self._arcs_from(path[at])
            rests = (lengths + self._to_target[heads])[
                (heads != path[at + 1]) & (heads != path[max(at - 1, 0)])
            ]
            floors.append(max(length, (sums[at] + float(rests.min(initial=math.inf))) * (1 - 1e-12)))
        return floors

    def _arcs_from(self, v: int) -> tuple[Any, ...]:
        arcs = self._rules.forward
        rows = [
            (row := arcs.of(v, which), arcs.lengths_of(v, which)[: len(row)]) for which in range(arcs.lists())
        ]
        return rows[0] if len(rows) == 1 else tuple(map(np.concatenate, zip(*rows, strict=True)))

    def _sums_along(self, path: Path) -> list[float]:
        sums = np.empty(len(path))
        dijkstra.add_up(self._rules.forward, np.array(path, np.uint32), sums)
        return sums.tolist()

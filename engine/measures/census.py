"""The census: for any number of sources, how many vertices lie at each distance.

Twins need one traversal between them, and count as one vertex with a weight. Sources that lie close
together share a line, since they then reach each vertex in few rounds.
"""

import contextlib
import functools
import threading
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..graph.bfs import NOBODY, Explorer, either_way
from ..graph.csr import transposed
from ..graph.lists import Numbers, arc_count, degrees_of, inverse, neighbour_sums
from ..graph.small_world import is_small_world
from ..graph.twins import find_twins
from ..kernels import bfs
from ..kernels.graph import Graph
from ..runtime import workers
from ..runtime.progress import Progress
from ..runtime.threads import Reusable, Team, slices, thread_count
from ..runtime.workspace import Workspace
from ..traversal.recorders import CountRecording
from ..traversal.traverser import LINE_BITS, WORD_BITS, TooFar, Traverser
from .profiles import Profiles

_MERGE_TWINS_FROM = 4 * LINE_BITS  # sources; for fewer, finding the twins takes longer than it saves
_VERTEX_COST = 12  # of visiting a vertex, in arcs
_DENSE_SHARE = 32
_LONG_OVER_SHORT = 64  # the cost of a line on a long graph, against one in a small world
_LINE_OVER_WORD = 4
_CELL = 2 * LINE_BITS  # vertices
_TASKS_PER_WORKER = 8
_Report = Callable[[int], None]


class Quotient:
    """A graph in which each vertex stands for `weights` of them, any two of which are `gaps` apart."""

    def __init__(self, graph: Graph, merges_twins: bool, team: Team) -> None:
        count = len(graph.component)
        self.graph, self.classes = graph, np.arange(count, dtype=np.uint32)
        self.weights, self.gaps = np.ones(count, np.uint32), np.zeros(count, np.uint8)
        if merges_twins and not graph.directed:
            stays = np.ones(count, bool)
            merged, kept, gaps = find_twins(graph.forward, stays, team)
            self.classes[merged], self.gaps[kept], stays[merged] = kept, gaps, False
            vertices = np.flatnonzero(stays).astype(np.uint32)
            degrees = neighbour_sums(graph.forward, stays, team)
            arcs = transposed(graph.forward, degrees_of(graph.forward), vertices, degrees, team)
            self.graph = Graph(arcs, arcs, graph.component[vertices], graph.component[vertices], False)
            self.classes, self.gaps = inverse(vertices, count)[self.classes], self.gaps[vertices]
            self.weights = np.bincount(self.classes).astype(np.uint32)
        self._traversers: dict[int, Reusable[Traverser[CountRecording]]] = {}

    def count(
        self, sources: Numbers, repeats: NDArray[Any], bits: int, team: Team, report: _Report
    ) -> Profiles:
        traversers = self._traversers.setdefault(
            bits, Reusable(functools.partial(_traverser, self.graph, self.weights, bits))
        )

        def count_line(piece: tuple[int, int]) -> Profiles:
            line = sources[slice(*piece)]
            with traversers.borrowed() as traverser:
                rings = _rings(traverser, line)
            twins = self.weights[line] - 1
            rings[self.gaps[line], np.arange(len(line))] += twins
            rings[0] = 1
            report(len(line))
            return Profiles.of(rings, repeats[slice(*piece)])

        return Profiles.joined(team.map(count_line, slices(len(sources), bits)))

    @functools.cached_property
    def places(self) -> Numbers:
        """Each vertex's place in an order that keeps close vertices together.

        That is the order of a search from the first vertex of each component, in which siblings are
        adjacent. The rings of a long graph are too thin, so it is first cut into compact cells.
        """
        count, order = len(self.weights), self._search(NOBODY).reached()
        places = inverse(order[np.argsort(self.graph.component[order], kind="stable")], count)
        if is_small_world(self.graph.forward):
            return places
        seeds = np.random.default_rng(0).choice(count, 1 + count // _CELL, replace=False)
        explorer = self._search(seeds.astype(np.uint32))
        order, cells = explorer.reached(), np.empty(count, np.int64)
        bfs.read_origins(explorer.ball, places.astype(np.int64), order, np.empty(count, np.float32), cells)
        return inverse(order[np.argsort(cells, kind="stable")], count)

    def _search(self, seeds: Numbers) -> Explorer:
        explorer, firsts = (
            Explorer(either_way(self.graph)),
            np.unique(self.graph.component, return_index=True)[1],
        )
        explorer.start(np.union1d(seeds, firsts))
        explorer.grow()
        return explorer


class Census:
    """`load` gives a Dask worker the same graph. It is needed only with a `client`."""

    def __init__(
        self,
        graph: Graph,
        team: Team,
        progress: Progress,
        client: Any = None,
        load: Callable[[], Graph] | None = None,
    ) -> None:
        self.graph, self.team, self.progress, self._load = graph, team, progress, load
        self._client = client and workers.checked(client)
        self._quotients: dict[bool, Quotient] = {}

    @functools.cached_property
    def _is_small_world(self) -> bool:
        return is_small_world(self.graph.forward)

    @functools.cached_property
    def _line_cost(self) -> float:
        one_pass = arc_count(self.graph.forward) + _VERTEX_COST * len(self.graph.component)
        return float(one_pass) * (1 if self._is_small_world else _LONG_OVER_SHORT)

    def cost(self, sources: int) -> float:
        """About the arcs that it takes to count from so many sources, if a line costs one pass."""
        lines = -(-sources // WORD_BITS) * WORD_BITS / LINE_BITS
        return sources and self._line_cost * max(lines, 1 / _LINE_OVER_WORD)

    def kept_together(self, sources: Numbers) -> Numbers:
        """The sources in the order in which parts of them are quickest to count."""
        quotient = self._quotient(len(sources))
        return sources[np.argsort(quotient.places[quotient.classes[sources]], kind="stable")]

    def take(self, sources: Numbers) -> Profiles:
        quotient = self._quotient(len(sources))
        distinct, places, repeats = np.unique(
            quotient.classes[sources], return_inverse=True, return_counts=True
        )
        # In a long graph, scattered sources seldom share a round, so a wide line would be mostly idle.
        is_dense = len(distinct) * _DENSE_SHARE > len(quotient.weights)
        bits = LINE_BITS if len(distinct) > WORD_BITS and (is_dense or self._is_small_world) else WORD_BITS
        order = np.argsort(quotient.places[distinct]) if len(distinct) > bits else np.arange(len(distinct))
        with self.progress.phase("Measuring") as show:
            report = _counting(lambda done: show(done, len(distinct)))
            if self._client is None:
                parts = [quotient.count(distinct[order], repeats[order], bits, self.team, report)]
            else:
                parts = self._on_workers(
                    distinct[order], repeats[order], bits, True in self._quotients, report
                )
        return Profiles.joined(parts, np.argsort(order)[places])

    def _quotient(self, sources: int) -> Quotient:
        merges_twins = sources >= _MERGE_TWINS_FROM or True in self._quotients
        if merges_twins not in self._quotients:
            self._quotients[merges_twins] = Quotient(self.graph, merges_twins, self.team)
        return self._quotients[merges_twins]

    def _on_workers(
        self, sources: Numbers, repeats: NDArray[Any], bits: int, merges_twins: bool, report: _Report
    ) -> list[Profiles]:
        size = bits * (1 + len(sources) // (bits * _TASKS_PER_WORKER * workers.thread_total(self._client)))
        tasks = [(a, sources[a:b], repeats[a:b]) for a, b in slices(len(sources), size)]
        common, parts = (merges_twins, bits, self._load), {}  # Dask calls a function that starts a tuple
        with contextlib.closing(
            workers.results(self._client, _count_part, common, tasks, "the measure")
        ) as results:
            for task, profiles in results:
                parts[task[0]] = profiles
                report(len(task[1]))
        return [parts[first] for first in sorted(parts)]


def _count_part(
    common: tuple[bool, int, Callable[[], Graph]], task: tuple[int, Numbers, Any], threads: int
) -> Profiles:
    merges_twins, bits, load = common
    team = Team(min(threads, thread_count(None)))
    return Quotient(load(), merges_twins, team).count(task[1], task[2], bits, team, lambda done: None)


def _traverser(graph: Graph, weights: Numbers, bits: int) -> Traverser[CountRecording]:
    return Traverser(graph, bits, lambda: CountRecording(weights, bits), Workspace())


def _rings(traverser: Traverser[CountRecording], sources: Numbers) -> Numbers:
    """With room for twins, which are up to two hops from each other."""
    while True:
        try:
            farthest = traverser.run(sources, Team(1)).farthest
        except TooFar:
            traverser.recording.make_room()
        else:
            return np.pad(traverser.recording.counts[: farthest + 1], ((0, 2), (0, 0)))


def _counting(show: Callable[[int], None]) -> _Report:
    lock, done = threading.Lock(), 0

    def report(more: int) -> None:
        nonlocal done
        with lock:
            done += more
            show(done)

    return report

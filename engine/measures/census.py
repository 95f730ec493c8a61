"""The census: for any number of sources, how many vertices lie at each distance.

Twins need one traversal between them, and count as one vertex with a weight. Sources that lie close
together share a line, since they then reach each vertex in few rounds.
"""

import contextlib
import functools
import math
import threading
from collections.abc import Callable, Iterator, Sequence
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from ..graph.lists import Numbers, arc_count, degrees_of, inverse
from ..graph.small_world import is_small_world
from ..graph.twins import find_twins
from ..kernels.graph import Graph
from ..runtime import workers
from ..runtime.progress import Progress
from ..runtime.threads import Reusable, Team, slices, thread_count
from ..runtime.workspace import Workspace
from ..traversal.recorders import CountRecording
from ..traversal.traverser import LINE_BITS, WORD_BITS, TooFar, Traverser
from .arrangement import among, places
from .forest import Floats, Forest
from .profiles import Profiles
from .regions import Regions

T = TypeVar("T")
R = TypeVar("R")
# Sources in a small world; for fewer, finding the twins takes longer than it saves.
_MERGE_TWINS_FROM = 4 * LINE_BITS
_VERTEX_COST = 12  # of visiting a vertex, in arcs
_DENSE_GAP = 22  # places between sources: the median if a random one in 32 is a source
_LONG_OVER_SHORT = 64  # the cost of a line on a long graph, against one in a small world
_LINE_OVER_WORD = 4
_TASKS_PER_WORKER = 8
_Report = Callable[[int], None]


class Quotient:
    """A graph in which each vertex stands for `weights` of them, any two of which are `gaps` apart."""

    def __init__(self, graph: Graph, merges_twins: bool, team: Team) -> None:
        count = graph.vertex_count()
        self.graph, self.classes = graph, np.arange(count, dtype=np.uint32)
        self.weights, self.gaps = np.ones(count, np.uint32), np.zeros(count, np.uint8)
        if merges_twins and not graph.directed:
            stays = np.ones(count, bool)
            merged, kept, gaps = find_twins(graph.forward, stays, team)
            self.classes[merged], self.gaps[kept], stays[merged] = kept, gaps, False
            vertices = np.flatnonzero(stays).astype(np.uint32)
            self.graph = among(graph, vertices, team)
            self.classes, self.gaps = inverse(vertices, count)[self.classes], self.gaps[vertices]
            self.weights = np.bincount(self.classes).astype(np.uint32)
        self._regions, self._workspace = Regions(self.graph), Workspace()
        self._traversers: dict[int, Reusable[Traverser[CountRecording]]] = {}

    def count(
        self, sources: Numbers, repeats: NDArray[Any], bits: int, team: Team, report: _Report
    ) -> Profiles:
        traversers = self._traversers.setdefault(
            bits, Reusable(functools.partial(self._traverser, self.graph, self.weights, bits))
        )

        def count_line(piece: tuple[int, int]) -> Profiles:
            line = sources[slice(*piece)]
            with contextlib.ExitStack() as stack:
                if region := self._regions.small_around(line):
                    traverser = self._traverser(region.graph, self.weights[region.vertices], bits)
                else:
                    traverser = stack.enter_context(traversers.borrowed())
                rings = _rings(traverser, region.numbers(line) if region else line)
                rings[self.gaps[line], np.arange(len(line))] += self.weights[line] - 1
                rings[0] = 1
                report(len(line))
                return Profiles.of(rings, repeats[slice(*piece)])

        return Profiles.joined(team.map(count_line, slices(len(sources), bits)))

    def _traverser(self, graph: Graph, weights: Numbers, bits: int) -> Traverser[CountRecording]:
        return Traverser(graph, bits, lambda: CountRecording(weights, bits), self._workspace)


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
        self.client = client and workers.checked(client)
        self._quotients: dict[bool, Quotient] = {}
        self._places: dict[Quotient, Numbers] = {}

    @functools.cached_property
    def is_small_world(self) -> bool:
        return is_small_world(self.graph.forward)

    @functools.cached_property
    def _line_cost(self) -> float:
        one_pass = arc_count(self.graph.forward) + _VERTEX_COST * self.graph.vertex_count()
        return float(one_pass) * (1 if self.is_small_world else _LONG_OVER_SHORT)

    def cost(self, sources: int) -> float:
        """About the arcs that it takes to count from so many sources, if a line costs one pass."""
        lines = -(-sources // WORD_BITS) * WORD_BITS / LINE_BITS
        return sources and self._line_cost * max(lines, 1 / _LINE_OVER_WORD)

    def affordable(self, allowance: float) -> float:
        """The sources that cost no more than that."""
        if allowance == math.inf:
            return allowance
        return allowance / self._line_cost * LINE_BITS if allowance >= self.cost(1) else 0

    def kept_together(self, sources: Numbers) -> Numbers:
        """The sources in the order in which parts of them are quickest to count."""
        quotient = self._quotient(len(sources))
        return sources[np.argsort(self._places_in(quotient)[quotient.classes[sources]], kind="stable")]

    def stand_ins(self, sources: Numbers) -> Numbers:
        """All the vertices of a component that is a cycle see the same, so one of them will do."""
        graph = self.graph
        if len(sources) <= LINE_BITS:
            return sources
        degree = 1 if graph.directed else 2
        is_other = (degrees_of(graph.forward) != degree) | (degrees_of(graph.backward) != degree)
        homes = graph.component.take(sources)
        in_cycle = np.ones(len(is_other), bool)
        in_cycle[graph.component[is_other]] = False
        in_cycle, chosen, sources = in_cycle.take(homes), np.empty(len(is_other), np.uint32), sources.copy()
        chosen[homes[in_cycle]] = sources[in_cycle]
        sources[in_cycle] = chosen[homes[in_cycle]]
        return sources

    @functools.cached_property
    def regions(self) -> Regions:
        return Regions(self.graph)

    @functools.cached_property
    def forest(self) -> Forest:
        return Forest(self.graph, self.team)

    def distance_sums(self, sources: Numbers) -> tuple[Floats, Floats]:
        """The others that each source reaches, and the sum of their distances. Trees need no search."""
        if len(sources) <= LINE_BITS:
            profiles = self.take(sources)
            return profiles.reached.astype(np.float64), profiles.total.astype(np.float64)
        roots = np.unique(self.forest.roots()[sources])
        profiles, sums = self.take(roots), np.zeros((2, self.graph.vertex_count()))
        sums[:, roots] = profiles.reached, profiles.total
        reached, total = self.forest.distance_sums(*sums)
        return reached[sources], total[sources]

    def take(self, sources: Numbers) -> Profiles:
        if WORD_BITS < len(sources) <= LINE_BITS and (
            region := self.regions.small_around(np.unique(sources))
        ):
            return Census(region.graph, self.team, Progress()).take(region.numbers(sources))
        quotient = self._quotient(len(sources))
        distinct, which, repeats = np.unique(
            quotient.classes[self.stand_ins(sources)], return_inverse=True, return_counts=True
        )
        order, bits = self._arranged(quotient, distinct)
        with self.progress.phase("Measuring") as show:
            report = counting(lambda done: show(done, len(distinct)))
            if self.client is None:
                parts = [quotient.count(distinct[order], repeats[order], bits, self.team, report)]
            else:
                parts = self._on_workers(
                    distinct[order], repeats[order], bits, True in self._quotients, report
                )
        return Profiles.joined(parts, np.argsort(order)[which])

    def _quotient(self, sources: int) -> Quotient:
        is_costly = sources >= _MERGE_TWINS_FROM or (sources > WORD_BITS and not self.is_small_world)
        merges_twins = is_costly or True in self._quotients
        if merges_twins not in self._quotients:
            self._quotients[merges_twins] = Quotient(self.graph, merges_twins, self.team)
        return self._quotients[merges_twins]

    def _arranged(self, quotient: Quotient, sources: Numbers) -> tuple[NDArray[Any], int]:
        """The order in which to count from some sources, and how many at a time."""
        if len(sources) <= WORD_BITS or (self.is_small_world and len(sources) <= LINE_BITS):
            return np.arange(len(sources)), WORD_BITS if len(sources) <= WORD_BITS else LINE_BITS
        spots = self._places_in(quotient)[sources]
        order = np.argsort(spots)
        # In a long graph, a wide line would be mostly idle with sources that are few or seldom share a round.
        is_dense = (
            len(sources) > _LINE_OVER_WORD * WORD_BITS and np.median(np.diff(spots[order])) < _DENSE_GAP
        )
        return order, LINE_BITS if self.is_small_world or is_dense else WORD_BITS

    def _places_in(self, quotient: Quotient) -> Numbers:
        if quotient not in self._places:
            self._places[quotient] = places(quotient.graph, self.is_small_world)
        return self._places[quotient]

    def _on_workers(
        self, sources: Numbers, repeats: NDArray[Any], bits: int, merges_twins: bool, report: _Report
    ) -> list[Profiles]:
        work = functools.partial(_count_part, merges_twins, bits)
        tasks = [(a, sources[a:b], repeats[a:b]) for a, b in self.shares(len(sources), bits)]
        parts = {}
        with self.from_workers(work, tasks) as results:
            for task, profiles in results:
                parts[task[0]] = profiles
                report(len(task[1]))
        return [parts[first] for first in sorted(parts)]

    def shares(self, count: int, unit: int) -> list[tuple[int, int]]:
        """Cut `range(count)` into whole units, so that each thread of the cluster gets a few pieces."""
        pieces = _TASKS_PER_WORKER * workers.thread_total(self.client)
        return slices(count, unit * (1 + count // (unit * pieces)))

    def from_workers(
        self, work: Callable[[Graph, Team, T], R], tasks: Sequence[T]
    ) -> contextlib.AbstractContextManager[Iterator[tuple[T, R]]]:
        """Each task with the result of its work on a Dask worker, as they finish."""
        common = ("", work, self._load)  # Dask would call a function that starts a tuple
        return contextlib.closing(workers.results(self.client, _run, common, tasks, "the measure"))


def _run(common: tuple[str, Callable[[Graph, Team, T], R], Callable[[], Graph]], task: T, threads: int) -> R:
    _, work, load = common
    return work(load(), Team(min(threads, thread_count(None))), task)


def _count_part(
    merges_twins: bool, bits: int, graph: Graph, team: Team, task: tuple[int, Numbers, Any]
) -> Profiles:
    return Quotient(graph, merges_twins, team).count(task[1], task[2], bits, team, lambda done: None)


def _rings(traverser: Traverser[CountRecording], sources: Numbers) -> Numbers:
    """The traverser's own counts, with room for twins, which are up to two hops from each other."""
    while True:
        try:
            farthest = traverser.run(sources, Team(1)).farthest
        except TooFar:
            traverser.recording.make_room()
        else:
            rings = traverser.recording.counts[: max(farthest, 2) + 1]
            rings[farthest + 1 :] = 0
            return rings


def counting(show: Callable[[int], None]) -> _Report:
    lock, done = threading.Lock(), 0

    def report(more: int) -> None:
        nonlocal done
        with lock:
            done += more
            show(done)

    return report

"""Driving the cluster-BFS kernel: its scratch space, its threads, and distances that outgrow a byte."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

from ..graph.lists import arcs_before, balanced_cuts
from ..kernels import traversal as bfs
from ..kernels.graph import Graph
from ..runtime import memory
from ..runtime.limits import MAX_COUNT
from ..runtime.threads import Team, checkpoint
from ..runtime.workspace import Workspace
from .recorders import Recording

T = TypeVar("T")
R = TypeVar("R", bound=Recording)
LINE_BITS = 512
WORD_BITS = 64
NO_SOURCE = 0xFFFFFFFF
WIDE_DELTAS = (1, 4)  # for results that are not stored, so that fewer kernels are compiled
_VERTEX_COST = 12  # of visiting a vertex, in arcs
_COST_PER_TASK = 1 << 17
_MOST_PUSH_TASKS = 16  # each reads the whole frontier
_WORDS_PER_CLEARING = 1 << 17
_NAP_SECONDS = 1e-4
_NOBODY = np.empty(0, np.uint32)


class TooFar(Exception):
    """A distance does not fit the type that was tried for it."""


def with_narrowest(sizes: tuple[int, ...], attempt: Callable[[int], T]) -> T:
    """Try an integer size in bytes after another until all distances fit."""
    for size in sizes[:-1]:
        try:
            return attempt(size)
        except TooFar:
            continue
    return attempt(sizes[-1])


def blank_lines(count: int, bits: int, workspace: Workspace) -> NDArray[np.uint64]:
    """Room for a traversal's two buffers."""
    return workspace.empty((2, count, bits // WORD_BITS), np.uint64, scattered=True)


@dataclass
class Outcome:
    farthest: int  # the greatest distance met
    watch_round: int | None  # when the watched vertices had heard from every source, if they did


class Traverser(Generic[R]):
    """Runs one traversal after another in the same scratch space. Each overwrites the last one's result.

    A line has `bits` sources: a power of two from 64 to 1024. A recording that is kept in the
    lines themselves comes with its `lines`.
    """

    def __init__(
        self,
        graph: Graph,
        bits: int,
        record: Callable[[], R],
        workspace: Workspace,
        against_arcs: bool = False,
        lines: NDArray[np.uint64] | None = None,
    ) -> None:
        count = graph.forward.vertex_count()
        self._graph = graph
        self._outward, self._inward = (
            (graph.backward, graph.forward) if against_arcs else (graph.forward, graph.backward)
        )
        self._words = bits // WORD_BITS
        self._lines = blank_lines(count, bits, workspace) if lines is None else lines
        self.recording = record()  # after the lines, which have more need of the workspace's memory
        self._queues = np.empty(2 * count, np.uint32)
        offsets = arcs_before(self._inward)
        self._arc_count = int(offsets[-1] - offsets[0])
        tasks = 1 + (self._arc_count + _VERTEX_COST * count) // _COST_PER_TASK
        self._cuts = balanced_cuts(offsets, tasks, _VERTEX_COST)

    def run(
        self,
        sources: NDArray[np.uint32],
        team: Team,
        watched: NDArray[np.uint32] = _NOBODY,
        patience: int = MAX_COUNT,
        max_hops: int = MAX_COUNT,
    ) -> Outcome:
        """Source i has bit i of the line; NO_SOURCE leaves a bit unused.

        It ends early if the `watched` vertices have heard from all sources only after round `patience`.
        """
        bits = np.flatnonzero(sources != NO_SOURCE)
        sources = sources[bits]
        team.over(self._lines.shape[1], _WORDS_PER_CLEARING // self._words, self._clear)
        self.recording.clear(team)
        own_bits = np.uint64(1) << (bits % WORD_BITS).astype(np.uint64)
        np.bitwise_or.at(self._lines[1], (sources, bits // WORD_BITS), own_bits)
        sources = np.unique(sources)
        traversal = self._prepare(sources, team, watched, patience, max_hops)
        bfs.start(traversal, self.recording.recorder, sources)

        def take_part(_: int) -> None:
            while (why := bfs.advance(traversal, self.recording.recorder)) != bfs.DONE:
                checkpoint()
                if why == bfs.WAITING:
                    time.sleep(_NAP_SECONDS)

        team.map(take_part, range(min(team.threads, len(traversal.cuts) - 1)))
        status = traversal.status.tolist()
        farthest = status[bfs.ROUND] - (status[bfs.FRONTIER_SIZE] == 0)
        if farthest >= self.recording.last_round:
            raise TooFar
        return Outcome(farthest, status[bfs.WATCH_ROUND] if status[bfs.WATCHED] == len(watched) else None)

    def _clear(self, first: int, stop: int) -> None:
        self._lines[:, first:stop] = 0

    def _prepare(
        self, sources: NDArray[np.uint32], team: Team, watched: NDArray[Any], patience: int, max_hops: int
    ) -> bfs.Traversal:
        component, cuts = self._graph.component, self._cuts
        homes = component[sources]
        # Vertices in other components can be passed over from the start.
        elsewhere = (
            component != homes[0] if np.all(homes == homes[0]) else ~np.isin(component, homes, kind="table")
        )
        status = memory.zeros(bfs.STATUS_FIELDS, np.int64)
        status[bfs.OPEN_ARCS] = self._arc_count + len(component)
        return bfs.Traversal(
            words=self._words,
            outward=self._outward,
            inward=self._inward,
            lines=self._lines,
            state=elsewhere.view(np.uint8) * np.uint8(bfs.FINISHED),
            queues=self._queues,
            everyone=np.bitwise_or.reduce(self._lines[1, sources]),
            cuts=cuts,
            tallies=memory.zeros(bfs.TALLY_FIELDS * len(cuts), np.int64),
            status=status,
            push_tasks=min(team.threads, _MOST_PUSH_TASKS, len(cuts) - 1),
            last_round=min(self.recording.last_round, max_hops),
            watched=watched,
            patience=patience,
        )

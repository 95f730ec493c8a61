"""Driving the cluster-BFS kernel: its scratch space, its threads, and distances that outgrow a byte."""

import functools
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from ..graph.lists import arcs_before, balanced_cuts
from ..kernels import recorders
from ..kernels import traversal as bfs
from ..kernels.graph import Graph
from ..kernels.tables import Table
from ..runtime import memory
from ..runtime.limits import MAX_COUNT
from ..runtime.threads import Team, checkpoint
from .layout import Layout

T = TypeVar("T")
LINE_BITS = 512
WORD_BITS = 64
NO_SOURCE = 0xFFFFFFFF
WIDE_DELTAS = (1, 4)  # for results that are not stored, so that fewer kernels are compiled
ROWS_PER_SLICE = 1 << 14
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


@dataclass
class Outcome:
    farthest: int  # the greatest distance met
    watch_round: int | None  # when the watched vertices had heard from every source, if they did


class Traverser:
    """Runs one traversal after another in the same scratch space. Each overwrites the last one's result.

    `layout` is that of one line: its clusters fill either 64 or 512 bits.
    """

    def __init__(self, graph: Graph, layout: Layout, *, against_arcs: bool = False) -> None:
        count = graph.forward.vertex_count()
        self._graph, self._layout = graph, layout
        self._outward, self._inward = (
            (graph.backward, graph.forward) if against_arcs else (graph.forward, graph.backward)
        )
        self._words = layout.clusters * layout.width // WORD_BITS
        self._lines = memory.allocate((2, count, self._words), np.uint64)
        self._queues = np.empty(2 * count, np.uint32)
        offsets = arcs_before(self._inward)
        self._arc_count = int(offsets[-1] - offsets[0])
        tasks = 1 + (self._arc_count + _VERTEX_COST * count) // _COST_PER_TASK
        self._cuts = balanced_cuts(offsets, tasks, _VERTEX_COST)
        self._table = table = layout.table(count)
        recorder = recorders.PlainRecorder if layout.width == 1 else recorders.ClusterRecorder
        self._recorder = recorder(
            layout.clusters, layout.subset_bytes, table.deltas, table.subsets, layout.diameter
        )

    @property
    def table(self) -> Table:
        """The result in place, if the recorder's order of subsets is also a table's."""
        assert self._layout.clusters == 1 or self._layout.diameter == 0
        return self._table

    def copy_into(self, table: Table, column: int, team: Team) -> None:
        copy = functools.partial(recorders.copy_columns, self._recorder, table, column)
        team.over(len(table.deltas), ROWS_PER_SLICE, copy)

    @staticmethod
    def scratch_bytes(graph: Graph, layout: Layout) -> int:
        return graph.forward.vertex_count() * (layout.clusters * layout.width // 4 + layout.row_bytes + 10)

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
        own_bits = np.uint64(1) << (bits % WORD_BITS).astype(np.uint64)
        np.bitwise_or.at(self._lines[1], (sources, bits // WORD_BITS), own_bits)
        sources = np.unique(sources)
        traversal = self._prepare(sources, team, watched, patience, max_hops)
        bfs.start(traversal, self._recorder, sources)

        def take_part(_: int) -> None:
            while (why := bfs.advance(traversal, self._recorder)) != bfs.DONE:
                checkpoint()
                if why == bfs.WAITING:
                    time.sleep(_NAP_SECONDS)

        team.map(take_part, range(min(team.threads, len(traversal.cuts) - 1)))
        status = traversal.status.tolist()
        farthest = status[bfs.ROUND] - (status[bfs.FRONTIER_SIZE] == 0)
        if farthest >= self._layout.never:
            raise TooFar
        return Outcome(farthest, status[bfs.WATCH_ROUND] if status[bfs.WATCHED] == len(watched) else None)

    def _clear(self, first: int, stop: int) -> None:
        self._lines[:, first:stop] = 0
        self._table.subsets[first:stop] = 0
        self._table.deltas[first:stop] = self._layout.never

    def _prepare(
        self, sources: NDArray[np.uint32], team: Team, watched: NDArray[Any], patience: int, max_hops: int
    ) -> bfs.Traversal:
        component, cuts = self._graph.component, self._cuts
        homes = component[sources]
        # Vertices in other components can be passed over from the start.
        elsewhere = component != homes[0] if np.all(homes == homes[0]) else ~np.isin(component, homes)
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
            last_round=min(self._layout.never, max_hops),
            watched=watched,
            patience=patience,
        )

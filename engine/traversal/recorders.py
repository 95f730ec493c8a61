"""What a traversal leaves behind. A recording owns the arrays that a recorder of the kernels fills."""

import queue
from typing import Any, Protocol

import numpy as np

from ..graph.lists import Numbers
from ..kernels import counters, recorders
from ..kernels.graph import Adjacency
from ..kernels.tables import Table
from ..runtime import memory
from ..runtime.threads import Team
from ..runtime.workspace import Workspace
from .layout import Layout

ROWS_PER_SLICE = 1 << 14
_FIRST_ROUNDS, _MORE_ROUNDS = 1 << 12, 16
_SPARE_ROW_GAP = 8  # so that no two threads write to one cache line


class Recording(Protocol):
    recorder: Any
    last_round: int  # the first that the recorder cannot hold

    def clear(self, team: Team) -> None: ...


class TableRecording:
    """Δ and subsets for one line of clusters."""

    def __init__(
        self, count: int, layout: Layout, workspace: Workspace, threads: int, closes_early: bool
    ) -> None:
        self._count, self._layout, self.last_round = count, layout, layout.never
        rows = count + _SPARE_ROW_GAP * threads
        self._table = table = layout.table(rows, lambda _, shape, dtype: workspace.empty(shape, dtype))
        self._spare_rows: queue.SimpleQueue[int] = queue.SimpleQueue()
        for row in range(count, rows, _SPARE_ROW_GAP):
            self._spare_rows.put(row)
        kind = recorders.PlainRecorder if layout.width == 1 else recorders.ClusterRecorder
        shape = layout.clusters, layout.subset_bytes, layout.diameter == 2
        self.recorder = kind(*shape, table.deltas, table.subsets, layout.diameter, closes_early)

    @property
    def table(self) -> Table:
        """The result in place, if the recorder's order of subsets is also a table's."""
        assert self._layout.clusters == 1 or self._layout.diameter == 0
        return self._table

    def clear(self, team: Team) -> None:
        def clear(first: int, stop: int) -> None:
            self._table.subsets[first:stop] = 0
            self._table.deltas[first:stop] = self._layout.never

        team.over(self._count, ROWS_PER_SLICE, clear)

    def write(self, table: Table, column: int, numbers: Numbers, inward: Adjacency, team: Team) -> int:
        """Put the result into a table of the whole graph, and return its greatest Δ."""
        reaches = [0]

        def write(first: int, stop: int) -> None:
            spare = self._spare_rows.get()
            try:
                reaches.append(
                    recorders.write_rows(self.recorder, numbers, inward, spare, table, column, first, stop)
                )
            finally:
                self._spare_rows.put(spare)

        team.over(len(numbers), ROWS_PER_SLICE, write)
        return max(reaches) - 1


class CountRecording:
    """For each round and source, the weight of the vertices that the source reaches in that round."""

    def __init__(self, weights: Numbers, bits: int) -> None:
        self._weights, self._bits, self.last_round = weights, bits, _FIRST_ROUNDS // _MORE_ROUNDS
        self.make_room()

    def make_room(self) -> None:
        """For more rounds than before."""
        self.last_round = min(self.last_round * _MORE_ROUNDS, len(self._weights) + 1)
        self.counts = memory.allocate((self.last_round + 1, self._bits), np.uint32)
        sums, waiting = memory.zeros((2, counters.LEVELS, self._bits // 64), np.uint64)
        total = memory.zeros(1, np.int64)
        self.recorder = counters.Counter(self._bits // 64, self._weights, sums, waiting, total, self.counts)

    def clear(self, team: Team) -> None:
        assert team.threads == 1, "the counters have one writer"

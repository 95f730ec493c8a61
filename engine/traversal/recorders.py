"""What a traversal leaves behind. A recording owns the arrays that a recorder of the kernels fills."""

import dataclasses
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from ..graph.lists import Numbers
from ..graph.skeleton import Embedding
from ..kernels import counters, recorders
from ..kernels.tables import Table
from ..runtime import memory
from ..runtime.threads import Team, slices
from ..runtime.workspace import Workspace
from .layout import Layout

ROWS_PER_SLICE = 1 << 14
_FIRST_ROUNDS, _MORE_ROUNDS = 1 << 12, 16
_GOLDEN_SECTION = 0.618


class Recording(Protocol):
    recorder: Any
    last_round: int  # the first that the recorder cannot hold

    def clear(self, team: Team) -> None: ...


class TableRecording:
    """Δ and subsets for one line of clusters. Given its traverser's `lines`, it keeps stars in those."""

    def __init__(
        self,
        count: int,
        layout: Layout,
        workspace: Workspace,
        lines: NDArray[np.uint64] | None = None,
    ) -> None:
        self._count, self._layout, self.last_round = count, layout, layout.never
        kind = recorders.PlainRecorder if layout.width == 1 else recorders.ClusterRecorder
        held = layout if lines is None else dataclasses.replace(layout, diameter=0)
        self._table = table = held.table(count, lambda _, shape, dtype: workspace.empty(shape, dtype))
        subsets = table.subsets
        if lines is not None:
            kind, subsets = recorders.StarRecorder, lines.view(subsets.dtype)
        shape = layout.clusters, layout.subset_bytes, layout.diameter == 2
        self.recorder = kind(*shape, table.deltas, subsets, layout.diameter)

    @property
    def table(self) -> Table:
        """The result in place, if the recorder's order of subsets is also a table's."""
        assert self._table.diameter == self._layout.diameter
        assert self._layout.clusters == 1 or self._layout.diameter == 0
        return self._table

    def clear(self, team: Team) -> None:
        def clear(first: int, stop: int) -> None:
            self._table.subsets[first:stop] = 0
            self._table.deltas[first:stop] = self._layout.never

        team.over(self._count, ROWS_PER_SLICE, clear)

    def write(self, table: Table, column: int, embedding: Embedding, team: Team) -> int:
        """Put the result into a table of the whole graph, and return its greatest Δ."""

        def write(rows: tuple[int, int]) -> int:
            entry = self._layout.table(1)
            return recorders.write_rows(
                self.recorder, embedding.rows, embedding.neighbours, entry, table, column, *rows
            )

        # Lines start at different rows. Threads that met on fresh memory would each clear the same pages.
        pieces = slices(len(embedding.rows), ROWS_PER_SLICE)
        start = int(column // self._layout.clusters * _GOLDEN_SECTION % 1 * len(pieces))
        return max(team.map(write, pieces[start:] + pieces[:start])) - 1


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

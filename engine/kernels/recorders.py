"""Recorders turn the growing lines of a traversal into Δ and subsets, a column for each lane of a line."""

from .machine import Constant, Record, Span, kernel, prefetch, prefetch_all, step
from .machine.vectors import Vector, lane, load, mask_of, regroup, select, store
from .tables import Table

_LOOKAHEAD = 8


class ClusterRecorder(Record):
    """Each lane of a line is a cluster. Subsets have the shape of a line, so one select updates them all."""

    lanes: Constant
    subset_bytes: Constant
    deltas: Span  # (vertices, lanes)
    subsets: Span  # (vertices, diameter, lanes)
    diameter: int

    def subsets_of(self, v: int) -> Span:
        return self.subsets[v * self.diameter * self.lanes :][: self.diameter * self.lanes]

    def prefetch(self, v: int) -> None:
        prefetch(self.deltas, v * self.lanes)
        prefetch_all(self.subsets_of(v))

    def record(self, v: int, hops: int, before: Vector, after: Vector) -> None:
        arrived, subsets = regroup(after & ~before, self.subset_bytes), self.subsets_of(v)
        first_arrival = (regroup(before, self.subset_bytes) == 0) & (arrived != 0)
        deltas = select(first_arrival, hops, load(self.deltas, v * self.lanes, self.lanes))
        store(self.deltas, v * self.lanes, deltas)
        for j in range(self.diameter):
            at = j * self.lanes
            store(subsets, at, select(deltas == hops - j, arrived, load(subsets, at, self.lanes)))


class PlainRecorder(ClusterRecorder):
    """Each bit of a line is a landmark."""

    def record(self, v: int, hops: int, before: Vector, after: Vector) -> None:
        deltas, arrived = self.deltas[v * self.lanes :], after & ~before
        for word in range(self.lanes >> 6):
            if lane(arrived, word):
                mask = mask_of(lane(arrived, word), 64)
                store(deltas, 64 * word, select(mask, hops, load(deltas, 64 * word, 64)))


@kernel
def copy_columns(recorder: ClusterRecorder, table: Table, column: int, first: int, stop: int) -> None:
    """Copy the recorded clusters into a table from `column` on, as many as fit."""
    lanes, diameter = recorder.lanes, recorder.diameter
    count = min(lanes, table.clusters - column)
    for v in range(first, stop):
        coming = min(v + _LOOKAHEAD, stop - 1)
        prefetch_all(table.deltas_of(coming)[column:][:count])
        prefetch_all(table.subsets_from(coming, column)[: count * diameter])
        if count == lanes and diameter == 2:  # with constants, the loops become vector shuffles
            _copy_row(recorder, table, v, column, recorder.lanes, 2)
        else:
            _copy_row(recorder, table, v, column, count, diameter)


@step
def _copy_row(
    recorder: ClusterRecorder, table: Table, v: int, column: int, count: int, diameter: int
) -> None:
    deltas, source = table.deltas_of(v), recorder.deltas[v * recorder.lanes :]
    for cluster in range(count):
        deltas[column + cluster] = source[cluster]
    subsets, planes = table.subsets_from(v, column), recorder.subsets_of(v)
    for cluster in range(count):
        for j in range(diameter):
            subsets[cluster * diameter + j] = planes[j * recorder.lanes + cluster]

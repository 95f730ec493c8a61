"""Recorders turn the growing lines of a traversal into a table, one column for each lane of a line."""

from .machine import Constant, Record, copy_bytes, fill_bytes, kernel, prefetch
from .machine.vectors import Vector, lane, load, mask_of, regroup, select, store
from .tables import Table


class ClusterRecorder(Record):
    """Each lane of a line is a cluster."""

    lanes: Constant
    table: Table

    def prefetch(self, v: int) -> None:
        self.table.prefetch(v)

    def record(self, v: int, hops: int, before: Vector, after: Vector) -> None:
        table = self.table
        arrived = regroup(after & ~before, table.subset_bytes)
        first_arrival = (regroup(before, table.subset_bytes) == 0) & (arrived != 0)
        deltas = select(first_arrival, hops, load(table.deltas(v), 0, self.lanes))
        store(table.deltas(v), 0, deltas)
        for j in range(table.diameter):
            subsets = table.subsets(v, j)
            store(subsets, 0, select(deltas == hops - j, arrived, load(subsets, 0, self.lanes)))


class PlainRecorder(Record):
    """Each bit of a line is a landmark."""

    lanes: Constant
    table: Table

    def prefetch(self, v: int) -> None:
        prefetch(self.table.deltas(v), 0)

    def record(self, v: int, hops: int, before: Vector, after: Vector) -> None:
        deltas, arrived = self.table.deltas(v), after & ~before
        for word in range(self.lanes >> 6):
            if lane(arrived, word):
                mask = mask_of(lane(arrived, word), 64)
                store(deltas, 64 * word, select(mask, hops, load(deltas, 64 * word, 64)))


@kernel
def clear_rows(table: Table, first: int, stop: int) -> None:
    for v in range(first, stop):
        for j in range(table.diameter):
            fill_bytes(table.subsets(v, j), 0)
        fill_bytes(table.deltas(v), 0xFF)


@kernel
def copy_columns(source: Table, target: Table, column: int, first: int, stop: int) -> None:
    """Copy the clusters of `source` into `target` from `column` on, as many as fit."""
    count = min(source.clusters, target.clusters - column)
    for v in range(first, stop):
        for j in range(source.diameter):
            copy_bytes(target.subsets(v, j)[column:], source.subsets(v, j)[:count])
        copy_bytes(target.deltas(v)[column:], source.deltas(v)[:count])

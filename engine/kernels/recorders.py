"""Recorders turn the growing lines of a traversal into Δ and subsets, a column for each lane of a line."""

from .graph import Adjacency
from .machine import Constant, Record, Span, copy_bytes, kernel, largest, prefetch, prefetch_all, step
from .machine.vectors import (
    Vector,
    any_set,
    filled,
    interleave,
    lane,
    least,
    load,
    mask_of,
    minimum,
    regroup,
    saturating_add,
    select,
    store,
)
from .skeleton import DOMINATED
from .tables import Table

_LOOKAHEAD = 8


class ClusterRecorder(Record):
    """Each lane of a line is a cluster. Subsets have the shape of a line, so one select updates them all."""

    lanes: Constant
    subset_bytes: Constant
    is_star: Constant  # the diameter is 2, and loops over it unroll
    deltas: Span  # (vertices, lanes)
    subsets: Span  # (vertices, diameter, lanes)
    diameter: int
    closes_early: int  # whether the clusters are known to have no greater diameter

    def planes(self) -> int:
        return 2 if self.is_star else self.diameter

    def deltas_of(self, v: int) -> Vector:
        return load(self.deltas, v * self.lanes, self.lanes)

    def subsets_of(self, v: int) -> Span:
        return self.subsets[v * self.planes() * self.lanes :][: self.planes() * self.lanes]

    def prefetch(self, v: int) -> None:
        prefetch(self.deltas, v * self.lanes)
        prefetch_all(self.subsets_of(v))

    def record(self, v: int, hops: int, before: Vector, after: Vector) -> None:
        arrived, subsets = regroup(after & ~before, self.subset_bytes), self.subsets_of(v)
        first_arrival = (regroup(before, self.subset_bytes) == 0) & (arrived != 0)
        deltas = select(first_arrival, hops, self.deltas_of(v))
        store(self.deltas, v * self.lanes, deltas)
        for j in range(min(self.planes(), hops + 1)):
            at = j * self.lanes
            store(subsets, at, select(deltas == hops - j, arrived, load(subsets, at, self.lanes)))

    def has_enough(self, before: Vector, everyone: Vector) -> bool:
        """Whether nothing is left to record. The last subset is implied, and no neighbour needs it either."""
        unheard = (regroup(before, self.subset_bytes) == 0) & (regroup(everyone, self.subset_bytes) != 0)
        return self.is_star != 0 and self.closes_early != 0 and not any_set(unheard)

    def close_round(self, hops: int) -> None:
        return

    def derive(self, row: int, neighbours: Span) -> None:
        """Make a row the entry of a vertex with these neighbours."""
        nearest = self.deltas_of(row) | -1
        for w in neighbours:
            nearest = minimum(nearest, self.deltas_of(w))
        store(self.deltas, row * self.lanes, saturating_add(nearest, 1))
        subsets = self.subsets_of(row)
        closer = nobody = filled(0, self.subset_bytes, self.lanes)
        for j in range(self.planes()):
            members = nobody
            for w in neighbours:
                lag = self.deltas_of(w) - nearest
                for i in range(j + 1):
                    members |= select(
                        lag == j - i, load(self.subsets_of(w), i * self.lanes, self.lanes), nobody
                    )
            store(subsets, j * self.lanes, members & ~closer)
            closer |= members


class PlainRecorder(ClusterRecorder):
    """Each bit of a line is a landmark."""

    def has_enough(self, before: Vector, everyone: Vector) -> bool:
        return False

    def record(self, v: int, hops: int, before: Vector, after: Vector) -> None:
        deltas, arrived = self.deltas[v * self.lanes :], after & ~before
        for word in range(self.lanes >> 6):
            if lane(arrived, word):
                mask = mask_of(lane(arrived, word), 64)
                store(deltas, 64 * word, select(mask, hops, load(deltas, 64 * word, 64)))


@kernel
def write_rows(
    recorder: ClusterRecorder,
    numbers: Span,
    inward: Adjacency,
    spare: int,
    table: Table,
    column: int,
    first: int,
    stop: int,
) -> int:
    """Write as many clusters as fit into a table, from `column` on; return the greatest Δ, plus one.

    `numbers` gives the recorder's row of each vertex. A dominated one is worked out in the row `spare`.
    """
    count = min(recorder.lanes, table.clusters - column)
    farthest = recorder.deltas_of(spare) & 0
    for v in range(first, stop):
        coming = min(v + _LOOKAHEAD, stop - 1)
        prefetch_all(table.deltas_of(coming)[column:][:count])
        prefetch_all(table.subsets_from(coming, column)[: count * recorder.planes()])
        if numbers[coming] == DOMINATED:
            for w in inward.of(coming):
                recorder.prefetch(w)
        row = numbers[v]
        if row == DOMINATED:
            row = spare
            recorder.derive(row, inward.of(v))
        farthest = ~minimum(~farthest, ~(recorder.deltas_of(row) + 1))  # "never" wraps round to 0
        if count == recorder.lanes:  # with a constant, the loops become vector shuffles
            _copy_row(recorder, row, table, v, column, recorder.lanes)
        else:
            _copy_row(recorder, row, table, v, column, count)
    return largest(recorder.deltas) - least(~farthest)


@step
def _copy_row(recorder: ClusterRecorder, row: int, table: Table, v: int, column: int, count: int) -> None:
    copy_bytes(table.deltas_of(v)[column:], recorder.deltas[row * recorder.lanes :][:count])
    subsets, planes, diameter = table.subsets_from(v, column), recorder.subsets_of(row), recorder.planes()
    if recorder.is_star and count == recorder.lanes:
        store(
            subsets,
            0,
            interleave(load(planes, 0, recorder.lanes), load(planes, recorder.lanes, recorder.lanes)),
        )
        return
    for cluster in range(count):
        for j in range(diameter):
            subsets[cluster * diameter + j] = planes[j * recorder.lanes + cluster]

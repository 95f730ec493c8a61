"""Recorders turn the growing lines of a traversal into Δ and subsets, a column for each lane of a line."""

from .graph import Adjacency
from .machine import Constant, Span, copy_bytes, kernel, largest, prefetch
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
from .skeleton import DOMINATED, LIKE_PREVIOUS
from .tables import Table
from .traversal import Recorder, prefetch_run

_LOOKAHEAD = 8


class ClusterRecorder(Recorder):
    """Each lane of a line is a cluster. Subsets have the shape of a line, so one select updates them all."""

    lanes: Constant
    subset_bytes: Constant
    is_star: Constant  # the diameter is 2, and loops over it unroll
    deltas: Span  # (vertices, lanes)
    subsets: Span  # (vertices, diameter, lanes)
    diameter: int

    def planes(self) -> int:
        return 2 if self.is_star else self.diameter

    def deltas_of(self, v: int) -> Vector:
        return load(self.deltas, v * self.lanes, self.lanes)

    def subsets_of(self, v: int) -> Span:
        return self.subsets[v * self.planes() * self.lanes :][: self.planes() * self.lanes]

    def prefetch(self, v: int) -> None:
        prefetch(self.deltas, v * self.lanes)
        prefetch_run(self.subsets, v * self.planes() * self.lanes, self.planes() * self.lanes)

    def prefetch_row(self, v: int) -> None:
        self.prefetch(v)

    def record(self, v: int, hops: int, before: Vector, after: Vector) -> None:
        arrived, subsets = regroup(after & ~before, self.subset_bytes), self.subsets_of(v)
        first_arrival = (regroup(before, self.subset_bytes) == 0) & (arrived != 0)
        deltas = select(first_arrival, hops, self.deltas_of(v))
        store(self.deltas, v * self.lanes, deltas)
        for j in range(min(self.planes(), hops + 1)):
            at = j * self.lanes
            store(subsets, at, select(deltas == hops - j, arrived, load(subsets, at, self.lanes)))

    def merge(self, rows: Span, nearest: Vector, subsets: Span) -> None:
        """Write the subsets of some vertices taken as one, in a table's order. Their least Δ is `nearest`."""
        closer = nobody = filled(0, self.subset_bytes, self.lanes)
        for j in range(self.diameter):
            members = nobody
            for w in rows:
                lag = self.deltas_of(w) - nearest
                for i in range(j + 1):
                    members |= select(
                        lag == j - i, load(self.subsets_of(w), i * self.lanes, self.lanes), nobody
                    )
            for cluster in range(self.lanes):
                subsets[cluster * self.diameter + j] = lane(members & ~closer, cluster)
            closer |= members


class StarRecorder(ClusterRecorder):
    """For a diameter of 2, the traversal's own two buffers of lines serve as `subsets`.

    A vertex takes a cluster's bits in the rounds Δ and Δ + 1 only, and those write one buffer each. So
    one ends with the members at Δ, and the other with those within Δ + 1. No neighbour needs more.
    """

    def is_cumulative(self) -> bool:
        return False

    def wanted(self, v: int, hops: int, line: Vector) -> Vector:
        return regroup(select(self.deltas_of(v) < hops - 1, 0, regroup(line, self.subset_bytes)), 8)

    def has_enough(self, v: int, hops: int, after: Vector, everyone: Vector) -> bool:
        return not any_set(self.wanted(v, hops + 1, everyone))

    def prefetch(self, v: int) -> None:
        prefetch_run(self.deltas, v * self.lanes, self.lanes)

    def prefetch_row(self, v: int) -> None:
        self.prefetch(v)
        prefetch_run(self.subsets, v * self.lanes, self.lanes)
        prefetch_run(self.subsets, v * self.lanes + (len(self.subsets) >> 1), self.lanes)

    def record(self, v: int, hops: int, before: Vector, after: Vector) -> None:
        deltas = self.deltas_of(v)
        reached = regroup(after, self.subset_bytes) != 0
        store(self.deltas, v * self.lanes, select(reached, minimum(deltas, hops), deltas))

    def merge(self, rows: Span, nearest: Vector, subsets: Span) -> None:
        closest = within_next = nobody = filled(0, self.subset_bytes, self.lanes)
        for w in rows:
            even = load(self.subsets, w * self.lanes, self.lanes)
            odd = load(self.subsets, w * self.lanes + (len(self.subsets) >> 1), self.lanes)
            lag = self.deltas_of(w) - nearest
            closest |= select(lag == 0, even & odd, nobody)
            within_next |= select(lag == 0, even | odd, select(lag == 1, even & odd, nobody))
        store(subsets, 0, interleave(closest, within_next & ~closest))


class PlainRecorder(ClusterRecorder):
    """Each bit of a line is a landmark."""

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
    entry: Table,
    table: Table,
    column: int,
    first: int,
    stop: int,
) -> int:
    """Write as many clusters as fit into a table, from `column` on; return the greatest Δ, plus one.

    `numbers` gives the recorder's row of each vertex. A dominated one is a hop beyond its `inward`
    neighbours. Each row is put together in `entry`, a table of one row and one line.
    """
    count, planes = min(recorder.lanes, table.clusters - column), recorder.planes()
    farthest = recorder.deltas_of(0) & 0
    for v in range(first, stop):
        coming = min(v + _LOOKAHEAD, stop - 1)
        ahead = coming * table.clusters + column
        prefetch_run(table.deltas, ahead, recorder.lanes + 1)
        prefetch_run(table.subsets, ahead * planes, recorder.lanes * planes + 1)
        if numbers[coming] == DOMINATED:
            for w in inward.of(coming):
                recorder.prefetch_row(w)
        if numbers[v] != LIKE_PREVIOUS or v == first:
            is_dominated = numbers[v] >= LIKE_PREVIOUS
            rows = inward.of(v) if is_dominated else numbers[v : v + 1]
            nearest = farthest | -1
            for w in rows:
                nearest = minimum(nearest, recorder.deltas_of(w))
            recorder.merge(rows, nearest, entry.subsets)
            deltas = saturating_add(nearest, int(is_dominated))
            store(entry.deltas, 0, deltas)
            farthest = ~minimum(~farthest, ~(deltas + 1))  # "never" wraps round to 0
        at = v * table.clusters + column
        copy_bytes(table.deltas[at:], entry.deltas[:count])
        copy_bytes(table.subsets[at * planes :], entry.subsets[: count * planes])
    return largest(recorder.deltas) - least(~farthest)

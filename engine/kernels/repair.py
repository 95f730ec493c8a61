"""Repairing the landmarks' tables after one arc has come or gone.

A vertex's entry for a cluster is the merge of its neighbours' entries, one hop later. A new arc only
shortens distances, so merges are passed on until nothing changes. A removal first retracts whatever no
neighbour supports any longer; that ends, since support always comes from nearer the cluster. The entries
that lost something are then merged again.

A cluster whose repair would pass its share of the work is set aside, and gives no bound until the next fold.
"""

from .graph import Adjacency
from .machine import Constant, Record, Span, copy_bytes, kernel, largest, prefetch, step

# The fields of `Repair.status`: the work so far, and where it must end for this edit and for this cluster.
WORK, EDIT_LIMIT, CLUSTER_LIMIT = range(3)
STATUS_FIELDS = 3
_ROW_COST = 192  # in arcs: the first write to a vertex's row may copy its pages
_QUEUED, _RETRACTED = 1, 2
_LOOKAHEAD = 12


class Repair(Record):
    """One table. Its distances grow along `outward`, and `inward` has the same arcs from their other end."""

    diameter: Constant
    deltas: Span
    subsets: Span
    clusters: int
    inward: Adjacency
    outward: Adjacency
    set_aside: Span  # for each cluster
    ceiling: int  # no distance may pass it, or the sums of queries would overflow
    is_touched: Span
    touched: Span  # their number, and then the vertices whose rows have been written
    marks: Span
    queue: Span  # a ring, with room for every vertex and one more
    retracted: Span
    status: Span
    least_share: int  # of work, that a cluster gets even when others have used up the rest

    def delta(self, v: int, cluster: int) -> int:
        return self.deltas[v * self.clusters + cluster]

    def subsets_of(self, v: int, cluster: int) -> Span:
        return self.subsets[(v * self.clusters + cluster) * self.diameter :]

    def at(self, v: int, cluster: int, hops: int) -> int:
        """The members that the entry puts at just this distance. A plain landmark is one member."""
        j = hops - self.delta(v, cluster)
        if not self.diameter:
            return int(j == 0)
        return self.subsets_of(v, cluster)[j] if 0 <= j < self.diameter else 0

    def within(self, v: int, cluster: int, hops: int) -> int:
        members, subsets, last = 0, self.subsets_of(v, cluster), hops - self.delta(v, cluster)
        for j in range(self.diameter):
            members |= subsets[j] * (j <= last)
        return members

    def is_near(self, source: int, v: int, cluster: int) -> bool:
        """Whether Δ alone leaves it open that the entry of `source` matters to that of v."""
        offered = self.delta(source, cluster)
        return offered != largest(self.deltas) and offered + 1 < self.delta(v, cluster) + max(
            self.diameter, 1
        )

    def prefetch(self, row: Span, i: int, cluster: int) -> None:
        """Send for the entry of a later neighbour; at the start, for those of the first ones too."""
        for coming in range(i + _LOOKAHEAD if i else 1, min(i + _LOOKAHEAD + 1, len(row))):
            prefetch(self.deltas, row[coming] * self.clusters + cluster)
            prefetch(self.subsets_of(row[coming], cluster), 0)

    def next_place(self, place: int) -> int:
        return place + 1 if place + 1 < len(self.queue) else 0

    def enqueue(self, v: int, tail: int) -> int:
        if self.marks[v] & _QUEUED:
            return tail
        self.marks[v] |= _QUEUED
        self.queue[tail] = v
        self.outward.prefetch(v)
        return self.next_place(tail)

    def goes_on(self, cluster: int, arcs: int) -> bool:
        self.status[WORK] += arcs + 1
        if self.status[WORK] > self.status[CLUSTER_LIMIT]:
            self.set_aside[cluster] = 1
        return not self.set_aside[cluster]

    def touch(self, v: int) -> None:
        if not self.is_touched[v]:
            self.is_touched[v] = 1
            self.touched[0] += 1
            self.touched[self.touched[0]] = v
            self.status[WORK] += _ROW_COST


@step
def repair(table: Repair, source: int, v: int, is_new: bool) -> None:
    """Follow the coming or going of the arc that leads from `source` to v, which the lists already show."""
    for cluster in range(table.clusters):
        if table.set_aside[cluster] or not table.is_near(source, v, cluster):
            continue
        status, tail = table.status, 0
        status[CLUSTER_LIMIT] = status[WORK] + max(
            (status[EDIT_LIMIT] - status[WORK]) >> 1, table.least_share
        )
        if is_new:
            tail = table.enqueue(v, tail) if _merge(table, source, v, cluster) else tail
        elif _passed_on(table, source, v, cluster):
            tail = _derive_again(table, table.retracted[: _retract(table, v, cluster)], cluster)
        _spread(table, tail, cluster)


@step
def _merge(table: Repair, source: int, v: int, cluster: int) -> bool:
    """Give v what a neighbour knows; return whether that was news."""
    if not table.is_near(source, v, cluster):
        return False
    old, subsets = table.delta(v, cluster), table.subsets_of(v, cluster)
    delta = min(old, table.delta(source, cluster) + 1)
    if delta < old and delta + table.diameter > table.ceiling:
        table.set_aside[cluster] = 1
        return False
    is_news = delta < old
    for j in range(table.diameter - 1, -1, -1):  # downwards, since each reads the old ones before it
        closer = table.within(v, cluster, delta + j - 1) | table.within(source, cluster, delta + j - 2)
        members = (
            table.within(v, cluster, delta + j) | table.within(source, cluster, delta + j - 1)
        ) & ~closer
        if members != subsets[j]:
            subsets[j], is_news = members, True
    if delta < old:
        table.deltas[v * table.clusters + cluster] = delta
    if is_news:
        table.touch(v)
    return is_news


@step
def _spread(table: Repair, tail: int, cluster: int) -> None:
    """Pass on the entries of the queued vertices."""
    head = 0
    while head != tail:
        source, head = table.queue[head], table.next_place(head)
        table.marks[source] = 0
        row = table.outward.of(source)
        for i in range(len(row) * table.goes_on(cluster, len(row))):
            table.prefetch(row, i, cluster)
            if _merge(table, source, row[i], cluster):
                tail = table.enqueue(row[i], tail)
                if not table.goes_on(cluster, 0):
                    break


@step
def _passed_on(table: Repair, source: int, v: int, cluster: int) -> bool:
    """Whether v has any member one hop later than `source` has it."""
    shared, delta = 0, table.delta(source, cluster)
    for j in range(max(table.diameter, 1)):
        shared |= table.at(source, cluster, delta + j) & table.at(v, cluster, delta + j + 1)
    return shared != 0


@step
def _retract(table: Repair, first: int, cluster: int) -> int:
    """Take back what has lost its support, from one vertex outwards; list who lost any, and count them."""
    head, tail, count = 0, table.enqueue(first, 0), 0
    while head != tail:
        v, head = table.queue[head], table.next_place(head)
        table.marks[v] &= ~_QUEUED
        delta = table.delta(v, cluster)
        for j in range(max(table.diameter, 1) * (delta != largest(table.deltas))):
            lost = _unsupported(table, v, cluster, delta + j)
            row = table.outward.of(v)
            if not lost or not table.goes_on(cluster, len(row)):
                continue
            if table.diameter:
                table.subsets_of(v, cluster)[j] &= ~lost
            else:
                table.deltas[v * table.clusters + cluster] = largest(table.deltas)
            if not table.marks[v] & _RETRACTED:
                table.marks[v] |= _RETRACTED
                table.touch(v)
                table.retracted[count] = v
                count += 1
            for i in range(len(row)):
                table.prefetch(row, i, cluster)
                if table.at(row[i], cluster, delta + j + 1) & lost:
                    tail = table.enqueue(row[i], tail)
    return count


@step
def _unsupported(table: Repair, v: int, cluster: int, hops: int) -> int:
    """The members that v has at this distance, and no neighbour a hop closer. A member supports itself."""
    members, row, i = table.at(v, cluster, hops) * (hops > 0), table.inward.of(v), 0
    while members and i < min(len(row), table.status[CLUSTER_LIMIT] - table.status[WORK] + 1):
        table.prefetch(row, i, cluster)
        members &= ~table.at(row[i], cluster, hops - 1)
        i += 1
    table.status[WORK] += i
    return members


@step
def _derive_again(table: Repair, vertices: Span, cluster: int) -> int:
    """Merge some entries again from their neighbours, and queue them."""
    tail = 0
    for v in vertices:
        table.marks[v], is_member = 0, table.delta(v, cluster) == 0
        table.deltas[v * table.clusters + cluster] = 0 if is_member else largest(table.deltas)
        for j in range(int(is_member), table.diameter):
            table.subsets_of(v, cluster)[j] = 0
    for v in vertices:
        row = table.inward.of(v)
        for i in range(len(row) * table.goes_on(cluster, len(row))):
            table.prefetch(row, i, cluster)
            _merge(table, row[i], v, cluster)
        tail = table.enqueue(v, tail)
    return tail


@kernel
def copy_touched(table: Repair, source: Repair, vertices: Span) -> None:
    """Take some rows from another copy of the table. One that agrees is not written, to spare its page."""
    for v in vertices:
        _copy_row(table.deltas, source.deltas, v, table.clusters)
        _copy_row(table.subsets, source.subsets, v, table.clusters * table.diameter)


@step
def _copy_row(target: Span, source: Span, v: int, width: int) -> None:
    mine, theirs, difference = target[v * width :][:width], source[v * width :][:width], 0
    for i in range(width):
        difference |= mine[i] != theirs[i]
    if difference:
        copy_bytes(mine, theirs)

"""Cluster-BFS: breadth-first search from up to 1024 sources at once, on any number of threads.

Each vertex has a *line* with one bit for each source that has reached it, so following an arc is
one load and one OR. A round *pushes* from the frontier when that is small, and otherwise *pulls*
into every unfinished vertex (Beamer's direction optimisation). Whenever a line gains bits, a
*recorder* is told; it alone knows whether they stand for clusters or for single landmarks.

Lines are double-buffered, and a round writes only those that change. A line may therefore be stale
in one buffer. That is harmless to neighbours, which took all its bits in an earlier round. A
recorder that is not *cumulative* limits what a line takes, and reads its result from both buffers.

A round is cut into tasks, each the sole writer of a range of vertices. Threads claim tasks with
tickets, and whoever finishes the last one plans the next round, so there is no barrier in Python.

Wang, Blelloch, Gu and Sun, "Parallel Cluster-BFS and Applications to Shortest Paths", 2024.
"""

from typing import Any

from .graph import Adjacency, first_at_least
from .machine import (
    Constant,
    Record,
    Span,
    atomic_add,
    atomic_load,
    atomic_store,
    compare_and_swap,
    copy_bytes,
    kernel,
    prefetch,
    step,
)
from .machine.spans import item_bytes
from .machine.vectors import Vector, any_set, load, store

OPEN, TOUCHED, FINISHED = 0, 1, 2  # a finished vertex has heard all that the recorder needs
WORKING, WAITING, DONE = 0, 1, 2  # why `advance` returned

# The fields of `Traversal.status`. Those that threads contend for have cache lines of their own.
ROUND, FRONTIER_SIZE, OPEN_ARCS, PULLING, TASKS, FIRST_TICKET, WATCHED, WATCH_ROUND = range(8)
CLAIMED, COMPLETED, ISSUED, ENDED = 8, 16, 24, 25
STATUS_FIELDS = 32
# The fields of a task's tally: its first vertex, how many it changed, their out-arcs, and the in-arcs of
# those that it finished. Each tally fills a cache line.
START, CHANGED, OUT_ARCS, FINISHED_ARCS = range(4)
TALLY_FIELDS = 8

_PUSH_COST = 5  # of following an arc by pushing, against pulling
_ARCS_PER_TASK = 2048  # less work than this is not worth sharing
_ARCS_PER_PULL = 1 << 17  # about, since the ranges are cut to equal work
_ARCS_PER_CALL = 1 << 22
_SPINS = 2_000_000  # about a millisecond: a thread that naps can take as long to wake
_ARCS_PER_CHECK = 8  # how often a pull asks whether it has every source already
_CACHE_LINE = 64
_LOOKAHEAD, _OWN_AHEAD, _ARCS_AHEAD = 16, 6, 32


@step
def prefetch_run(values: Span, start: int, count: int) -> None:
    """As `prefetch_all`, but it unrolls if the count is a constant."""
    for at in range(0, count, _CACHE_LINE // item_bytes(values)):
        prefetch(values, start + at)


class Recorder(Record):
    """A subclass adds `prefetch(v)` and `record(v, hops, before, after)`."""

    def is_cumulative(self) -> bool:
        """Whether both buffers of a line may hold all that it has heard."""
        return True

    def wanted(self, v: int, hops: int, line: Vector) -> Vector:
        """The bits of a line that v still takes in a round."""
        return line

    def has_enough(self, v: int, hops: int, after: Vector, everyone: Vector) -> bool:
        return not any_set(everyone & ~after)

    def close_round(self, hops: int) -> None:
        return


class Traversal(Record):
    words: Constant  # 64-bit words in a line
    outward: Adjacency
    inward: Adjacency
    lines: Span  # two buffers of a line for each vertex
    state: Span
    queues: Span  # two buffers; one holds the frontier
    everyone: Span  # the line with all sources
    cuts: Span  # vertex ranges of about equal work
    tallies: Span
    status: Span
    push_tasks: int
    last_round: int
    watched: Span  # once all these are finished, the round is noted in WATCH_ROUND...
    patience: int  # ...and if it is past this one, the traversal ends

    def buffer(self, both: Span, parity: int) -> Span:
        size = len(both) >> 1
        return both[(parity & 1) * size : (parity & 1) * size + size]

    def line(self, lines: Span, v: int) -> Vector:
        return load(lines, v * self.words, self.words)

    def prefetch(self, lines: Span, v: int) -> None:
        prefetch_run(lines, v * self.words, self.words)

    def task_start(self, task: int) -> int:
        return self.cuts[task * (len(self.cuts) - 1) // self.status[TASKS]]


@step
def _follow(t: Traversal, current: Span, arc: int, ahead: int) -> Vector:
    """The line at the far end of an in-arc. Wide lines outgrow the cache, so a later one is sent for."""
    neighbours = t.inward.neighbours
    if t.words > 1:
        t.prefetch(current, neighbours[arc + ahead])
    return t.line(current, neighbours[arc])


@step
def _gather(t: Traversal, current: Span, v: int, wanted: Vector, line: Vector) -> Vector:
    """Add to a line what the in-neighbours of v know, until it has all that is wanted."""
    arc, stop = t.inward.starts[v], t.inward.stops[v]
    ahead = min(_ARCS_AHEAD, len(t.inward.neighbours) - stop)
    while arc + _ARCS_PER_CHECK <= stop:
        for i in range(_ARCS_PER_CHECK):
            line |= _follow(t, current, arc + i, ahead)
        arc += _ARCS_PER_CHECK
        if not any_set(wanted & ~line):
            return line
    while arc < stop:
        line |= _follow(t, current, arc, ahead)
        arc += 1
    return line


@step
def _touch(t: Traversal, recorder: Any, v: int, touched: Span, count: int) -> int:
    """List a vertex if it is open, and return the length of the list. No branch here could be foreseen."""
    is_open = t.state[v] == OPEN
    t.state[v] += is_open
    if count < len(touched):
        touched[count] = v
    if recorder.is_cumulative() and is_open:
        # Keep the old line whole in `current`. If v is in the frontier this changes nothing.
        current, following = t.buffer(t.lines, t.status[ROUND]), t.buffer(t.lines, t.status[ROUND] + 1)
        store(current, v * t.words, t.line(current, v) | t.line(following, v))
    return count + is_open


@step
def _scatter(t: Traversal, recorder: Any, low: int, high: int, touched: Span) -> int:
    """Send the frontier's lines to the vertices in a range; list those, and return their number."""
    now = t.status[ROUND]
    current, following = t.buffer(t.lines, now), t.buffer(t.lines, now + 1)
    frontier, count = t.buffer(t.queues, now)[: t.status[FRONTIER_SIZE]], 0
    for i in range(len(frontier)):
        u = frontier[i]
        t.outward.prefetch(frontier[min(i + _LOOKAHEAD, len(frontier) - 1)])
        if now == 1 and low <= u < high:  # any later vertex hears again from the neighbour that reached it
            count = _touch(t, recorder, u, touched, count)
        line, row = t.line(current, u), t.outward.of(u)
        for v in row[first_at_least(row, low) :]:
            if v >= high:
                break
            count = _touch(t, recorder, v, touched, count)
            if t.state[v] == TOUCHED:
                store(following, v * t.words, t.line(following, v) | recorder.wanted(v, now, line))
    return count


@step
def _settle(t: Traversal, recorder: Any, v: int, now: int, before: Vector, after: Vector) -> bool:
    """Record the bits that the line of v has gained, and return whether there are any."""
    if not any_set(after & ~before):
        return False
    store(t.buffer(t.lines, now + 1), v * t.words, after)
    recorder.record(v, now, before, after)
    t.state[v] = FINISHED * recorder.has_enough(v, now, after, t.line(t.everyone, 0))
    return True


@step
def _push(t: Traversal, recorder: Any, low: int, high: int, changed: Span) -> int:
    """The top-down step: the frontier sends its lines to its neighbours in a range."""
    now, count = t.status[ROUND], 0
    current, following = t.buffer(t.lines, now), t.buffer(t.lines, now + 1)
    touched = changed[: _scatter(t, recorder, low, high, changed)]
    for i in range(len(touched)):
        v, coming = touched[i], touched[min(i + _LOOKAHEAD, len(touched) - 1)]
        t.prefetch(current, coming)
        t.prefetch(following, coming)
        recorder.prefetch(coming)
        t.state[v] = OPEN
        wanted = recorder.wanted(v, now, t.line(t.everyone, 0))
        own, heard = t.line(current, v), t.line(following, v)
        before = own if recorder.is_cumulative() else heard & ~wanted
        changed[count] = v
        count += _settle(t, recorder, v, now, before, heard | own & wanted)
    return count


@step
def _pull(t: Traversal, recorder: Any, low: int, high: int, changed: Span) -> int:
    """The bottom-up step: each unfinished vertex in a range reads the lines of its neighbours."""
    now, count = t.status[ROUND], 0
    current, following = t.buffer(t.lines, now), t.buffer(t.lines, now + 1)
    for v in range(low, high):
        if t.state[v] != FINISHED:
            t.prefetch(current, v + _OWN_AHEAD)
            t.prefetch(following, v + _OWN_AHEAD)
            recorder.prefetch(v + _OWN_AHEAD)
            wanted = recorder.wanted(v, now, t.line(t.everyone, 0))
            own, older = t.line(current, v), t.line(following, v)
            before = own | older if recorder.is_cumulative() else older
            heard = _gather(t, current, v, wanted, own | older)
            changed[count] = v
            count += _settle(t, recorder, v, now, before, before | heard & wanted)
    return count


@step
def _run_task(t: Traversal, recorder: Any, task: int) -> int:
    """Bring a range of vertices through the round, and list those that change. Return about its work."""
    low, high, status = t.task_start(task), t.task_start(task + 1), t.status
    changed = t.buffer(t.queues, status[ROUND] + 1)[low:high]
    if status[PULLING]:
        count = _pull(t, recorder, low, high, changed)
    else:
        count = _push(t, recorder, low, high, changed)
    out_arcs = finished_arcs = 0
    for v in changed[:count]:
        out_arcs += t.outward.degree(v) + 1
        finished_arcs += (t.inward.degree(v) + 1) * (t.state[v] == FINISHED)
    tally = t.tallies[task * TALLY_FIELDS :]
    tally[START], tally[CHANGED], tally[OUT_ARCS], tally[FINISHED_ARCS] = low, count, out_arcs, finished_arcs
    return _ARCS_PER_PULL if status[PULLING] else status[FRONTIER_SIZE] + out_arcs


@step
def _close_round(t: Traversal, recorder: Any) -> int:
    """Join the tasks' queues into the next frontier, and return the arcs that leave it."""
    status = t.status
    queue = t.buffer(t.queues, status[ROUND] + 1)
    recorder.close_round(status[ROUND])
    size = frontier_arcs = 0
    for task in range(status[TASKS]):
        tally = t.tallies[task * TALLY_FIELDS :]
        copy_bytes(queue[size:], queue[tally[START] :][: tally[CHANGED]])
        size += tally[CHANGED]
        frontier_arcs += tally[OUT_ARCS]
        status[OPEN_ARCS] -= tally[FINISHED_ARCS]
    status[FRONTIER_SIZE] = size
    while status[WATCHED] < len(t.watched) and t.state[t.watched[status[WATCHED]]] == FINISHED:
        status[WATCHED] += 1
        status[WATCH_ROUND] = status[ROUND]
    return frontier_arcs


@step
def _plan_round(t: Traversal, frontier_arcs: int) -> None:
    """Issue the tickets of the next round, or end the traversal."""
    status = t.status
    satisfied = status[WATCHED] == len(t.watched) and status[WATCH_ROUND] > t.patience
    if status[FRONTIER_SIZE] == 0 or satisfied or status[ROUND] == t.last_round:
        atomic_store(status, ENDED, 1)
        return
    status[ROUND] += 1
    status[PULLING] = frontier_arcs * _PUSH_COST > status[OPEN_ARCS] + (len(t.state) >> 2)
    if status[PULLING]:
        status[TASKS] = len(t.cuts) - 1
    else:
        status[TASKS] = min(t.push_tasks, 1 + frontier_arcs // _ARCS_PER_TASK)
    status[FIRST_TICKET] = status[ISSUED]
    atomic_store(status, ISSUED, status[ISSUED] + status[TASKS])


@kernel
def start(t: Traversal, recorder: Any, sources: Span) -> None:
    """Run round 0. The distinct `sources` have their own bits in the second buffer of lines."""
    following = t.buffer(t.lines, 1)
    for i in range(len(sources)):
        v = t.buffer(t.queues, 1)[i] = sources[i]
        line = t.line(following, v)
        recorder.record(v, 0, line & 0, line)
        t.state[v] = FINISHED * recorder.has_enough(v, 0, line, t.line(t.everyone, 0))
        t.tallies[OUT_ARCS] += t.outward.degree(v) + 1
    t.tallies[CHANGED] = len(sources)
    t.status[TASKS] = 1
    _plan_round(t, _close_round(t, recorder))


@kernel
def advance(t: Traversal, recorder: Any) -> int:
    """Work on tasks for some milliseconds. Any number of threads may do so at once."""
    status = t.status
    work = spins = 0
    while not atomic_load(status, ENDED):
        ticket = atomic_load(status, CLAIMED)
        if ticket < atomic_load(status, ISSUED) and compare_and_swap(status, CLAIMED, ticket, ticket + 1):
            first, tasks = status[FIRST_TICKET], status[TASKS]
            work += _run_task(t, recorder, ticket - first) + 1
            if atomic_add(status, COMPLETED, 1) == first + tasks - 1:
                _plan_round(t, _close_round(t, recorder))
            if work > _ARCS_PER_CALL:
                return WORKING
        else:
            spins += 1
            if spins > _SPINS:
                return WAITING
    return DONE

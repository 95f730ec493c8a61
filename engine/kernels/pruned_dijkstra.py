"""Building weighted labels: as `pruned_bfs`, with Dijkstra's search (Akiba, Iwata and Yoshida, section 6)."""

import sys

from .frontier import Frontier
from .graph import Adjacency
from .machine import Record, Span, kernel, prefetch, step
from .pruned_bfs import WORK_PER_CALL, Arena
from .weighted_labels import HUB_SHIFT, WORDS, Entries

_WORK_PER_VISIT, _WORK_PER_ARC = 48, 2  # work is counted in entries read
_LARGEST_SUM = sys.float_info.max


class Shortcuts(Record):
    """The arcs of a core, in which one arc stands for a whole chain. Lists are unsorted, and may repeat."""

    arcs: Adjacency
    lengths: Span
    returns: Span  # for each arc, the slot whose climb leads back from its head to its tail


class Direction(Record):
    """What the searches along the arcs, or against them, read and write."""

    shortcuts: Shortcuts
    root_labels: Arena
    root_entries: Entries
    labels: Arena
    entries: Entries
    slack: float  # a sum that is within this factor of a known one counts as a tie


class Scratch(Record):
    from_root: Span  # for each hub, its sum from the root or infinity
    frontier: Frontier
    returns: Span  # for each vertex, that of the arc by which it was reached
    found: Span  # the vertices that gain an entry, once for each of its words
    entries: Span  # those words
    sums: Span  # the same, as floats


@step
def _entries_until_known(direction: Direction, from_root: Span, v: int, total: float) -> tuple[int, bool]:
    """How many entries were read, and whether the last of them gives the sum already."""
    first, length = direction.labels.starts[v], direction.labels.lengths[v]
    limit = min(total * direction.slack, _LARGEST_SUM)
    for i in range(0, length, WORDS):
        if direction.entries.through(first + i, from_root) <= limit:
            return i >> 1, True
    return length >> 1, False


@step
def _relax(direction: Direction, scratch: Scratch, root: int, v: int) -> None:
    shortcuts, frontier = direction.shortcuts, scratch.frontier
    for arc in range(shortcuts.arcs.starts[v], shortcuts.arcs.stops[v]):
        w, total = shortcuts.arcs.neighbours[arc], frontier.sums[v] + shortcuts.lengths[arc]
        if w > root and total < frontier.sums[w]:
            prefetch(direction.entries.words, direction.labels.starts[w])
            frontier.lower(w, total)
            scratch.returns[w] = shortcuts.returns[arc]


@kernel
def search_from(direction: Direction, scratch: Scratch, first: int, stop: int) -> tuple[int, int, int, int]:
    """As `pruned_bfs.search_from`, but it counts words. Any sum fits, so the longest is given as 0."""
    frontier, from_root, roots = scratch.frontier, scratch.from_root, direction.root_labels
    count = work = 0
    for root in range(first, stop):
        if count + WORDS * len(from_root) > len(scratch.found) or work > WORK_PER_CALL:
            return root, count, 0, work
        start, end = roots.starts[root], roots.starts[root] + roots.lengths[root]
        direction.root_entries.spread(start, end, 0.0, from_root)
        frontier.lower(root, 0.0)
        scratch.returns[root] = 0
        while frontier.waiting():
            v = frontier.settle()
            direction.labels.prefetch(frontier.heap[0])
            read, is_known = _entries_until_known(direction, from_root, v, frontier.sums[v])
            work += _WORK_PER_VISIT + read
            if not is_known:
                scratch.found[count] = scratch.found[count + 1] = v
                scratch.entries[count] = root << HUB_SHIFT | scratch.returns[v]
                scratch.sums[count + 1] = frontier.sums[v]
                count += WORDS
                work += _WORK_PER_ARC * direction.shortcuts.arcs.degree(v)
                _relax(direction, scratch, root, v)
        frontier.clear()
        direction.root_entries.forget(start, end, from_root)
    return stop, count, 0, work

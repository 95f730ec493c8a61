"""The pruned searches, in batches that grow with the work already done."""

import dataclasses
import math
import threading
from collections.abc import Callable
from typing import Any

import numpy as np

from ..graph.arcs import NOBODY
from ..graph.lists import Numbers
from ..kernels import pruned_bfs, pruned_dijkstra
from ..kernels.frontier import empty_frontier
from ..kernels.graph import Graph
from ..kernels.pruned_dijkstra import Shortcuts
from ..kernels.weighted_labels import WORDS, Entries
from ..landmarks.tables import ClusterTables
from ..runtime.job import Job
from ..runtime.threads import Reusable, Team, checkpoint, slices
from .arena import Found, GrowingLabels
from .budget import Budget

_DONE_OVER_BATCH = 8  # roots of one batch do not prune each other, so it stays small
_CROWDED = 8  # entries that one batch may add for each vertex
_WORK_PER_LOST_ENTRY = 32
_TASKS_PER_THREAD = 6
_ROUNDING = 2.0**-46  # two sums of the same lengths, added in another order, seldom differ by more

# From a side, a thread's scratch space and a range of roots, to what `pruned_bfs.search_from` returns.
Search = Callable[[int, Any, int, int], tuple[int, int, int, int]]


def hop_labels(
    core: Graph, clusters: ClusterTables, entry_bytes: int, job: Job, budget: Budget
) -> list[GrowingLabels]:
    """The out-labels and then, in a directed graph, the in-labels."""
    count = core.vertex_count()
    sides = [GrowingLabels(count, entry_bytes) for _ in range(1 + core.directed)]
    dtype, bits = sides[0].arena.entries.dtype, sides[0].distance_bits
    along = clusters.for_labels()
    against = dataclasses.replace(clusters, to=clusters.back, back=clusters.to).for_labels()

    def scratch() -> pruned_bfs.Scratch:
        from_root, room = np.full(count, pruned_bfs.FAR_AWAY, np.uint32), 2 * count + 2
        return pruned_bfs.Scratch(
            from_root, np.zeros(count, np.uint32), np.empty(room, np.uint32), np.empty(room, dtype)
        )

    def search(side: int, scratch: pruned_bfs.Scratch, first: int, stop: int) -> tuple[int, int, int, int]:
        arcs, known = (core.forward, along) if side else (core.backward, against)
        direction = pruned_bfs.Direction(arcs, known, sides[side - 1].arena, sides[side].arena, bits)
        return pruned_bfs.search_from(direction, scratch, first, stop)

    budget.start_over(clusters.table_bytes())
    _search_all(sides, search, scratch, clusters.numbers(), 1, job, budget)
    return sides


def sum_labels(ways: list[Shortcuts], job: Job, budget: Budget) -> list[GrowingLabels]:
    """As `hop_labels`. `ways` has the arcs reversed and then, in a directed graph, as they are."""
    count, lengths = ways[0].arcs.vertex_count(), ways[0].lengths
    sides = [GrowingLabels(count, 8) for _ in ways]
    slack = 1.0 if np.array_equal(lengths, np.floor(lengths)) else 1 + _ROUNDING  # whole sums are exact

    def scratch() -> pruned_dijkstra.Scratch:
        returns, found = np.empty(count, np.uint32), np.empty(2 * WORDS * count, np.uint32)
        words = np.empty(len(found), np.uint64)
        return pruned_dijkstra.Scratch(
            np.full(count, np.inf), empty_frontier(count), returns, found, words, words.view(np.float64)
        )

    def search(side: int, scratch: Any, first: int, stop: int) -> tuple[int, int, int, int]:
        roots, own = sides[side - 1].arena, sides[side].arena
        direction = pruned_dijkstra.Direction(
            ways[side], roots, entries_in(roots.entries), own, entries_in(own.entries), slack
        )
        return pruned_dijkstra.search_from(direction, scratch, first, stop)

    _search_all(sides, search, scratch, NOBODY, WORDS, job, budget)
    return sides


def entries_in(data: np.ndarray) -> Entries:
    whole_words = data[: data.nbytes // 8 * 8 // data.itemsize]
    return Entries(whole_words.view(np.uint64), whole_words.view(np.float64))


def _search_all(
    sides: list[GrowingLabels],
    search: Search,
    make_scratch: Callable[[], Any],
    members: Numbers,
    words: int,
    job: Job,
    budget: Budget,
) -> None:
    """An entry takes so many `words`. Cluster `members` find nothing, so they count towards no batch.

    Where the order enters a part that no hub covers yet, each root of a batch would label all of it.
    So a batch that finds too much is dropped, and tried again smaller.
    """
    team, scratches = Team(job.threads), [Reusable(make_scratch) for _ in sides]
    count, totals = len(sides[0].arena.lengths), np.zeros(2, np.int64)
    roots = np.setdiff1d(np.arange(count, dtype=np.uint32), members, assume_unique=True)
    most, lock = _CROWDED * count * words * len(sides), threading.Lock()

    def find(task: tuple[int, int, int]) -> list[Found]:
        side, first, stop = task
        found = []
        with scratches[side].borrowed() as scratch:
            while first < stop and totals[0] <= most:
                checkpoint()
                first, entries, longest, work = search(side, scratch, first, stop)
                found.append(Found(scratch.found[:entries].copy(), scratch.entries[:entries].copy(), longest))
                with lock:
                    totals[:] += entries, work
        return found

    done, size = 0, 1
    with job.progress.phase("Pruned searches") as report:
        while len(batch := roots[done : done + size]):
            first, stop, totals[:] = int(batch[0]), int(batch[-1]) + 1, 0
            pieces = slices(stop - first, 1 + (stop - first) // (_TASKS_PER_THREAD * team.threads))
            results = team.map(
                find, [(side, first + a, first + b) for side in range(len(sides)) for a, b in pieces]
            )
            entries, work = totals.tolist()
            if entries > most:
                budget.spend(_WORK_PER_LOST_ENTRY * most)  # what was really spent depends on the threads
                size = max(1, len(batch) // _CROWDED)
                for stale in scratches:  # they remember which roots have visited
                    stale.idle.clear()
                continue
            budget.spend(work, entries * sides[0].arena.entries.itemsize)
            for side, labels in enumerate(sides):
                own = results[side * len(pieces) : (side + 1) * len(pieces)]
                labels.append([part for found in own for part in found], team)
            done += len(batch)
            size = 1 + min(done // _DONE_OVER_BATCH, size * 3 // 2, size * most // (2 * entries + 1))
            report(math.log(done + 1), math.log(len(roots) + 1))

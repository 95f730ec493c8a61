"""The pruned searches, in batches that grow with the work already done."""

import dataclasses
import math
import threading
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from cbfs.storage.errors import LimitError

from ..kernels import pruned_bfs
from ..kernels.graph import Graph
from ..landmarks.tables import ClusterTables
from ..runtime import memory
from ..runtime.job import Job
from ..runtime.threads import Reusable, Team, checkpoint, slices
from ..runtime.units import human_size
from ..runtime.workspace import Workspace
from ..traversal.traverser import TooFar
from .arena import Found, GrowingLabels

REMEDY = "raise --max-memory (max_memory=), or leave out --pll: exact answers then come from search"
_DONE_OVER_BATCH = 8  # roots of one batch do not prune each other, so it stays small
_TASKS_PER_THREAD = 6
_PEAK_OVER_SIZE = 3  # while labels move to a larger arena


class Allowance(NamedTuple):
    """What labels may take before they are given up: bytes, and work in entries read."""

    size: float
    work: float


UNLIMITED = Allowance(math.inf, math.inf)


class TooCostly(Exception):
    """The labels have passed their allowance."""


def search_all(
    core: Graph, clusters: ClusterTables, entry_bytes: int, job: Job, allowance: Allowance
) -> list[GrowingLabels]:
    """The out-labels and then, in a directed graph, the in-labels."""
    count, team = len(core.component), Team(job.threads)
    sides = [GrowingLabels(count, entry_bytes) for _ in range(1 + core.directed)]
    dtype, bits = sides[0].arena.entries.dtype, sides[0].distance_bits
    along = clusters.for_labels()
    against = dataclasses.replace(clusters, to=clusters.back, back=clusters.to).for_labels()
    scratches = [Reusable(lambda: _scratch(count, dtype)) for _ in sides]
    budget = Budget(job.workspace, allowance, clusters.table_bytes(), count)

    def search(task: tuple[int, int, int]) -> list[Found]:
        side, first, stop = task
        arcs, known = (core.forward, along) if side else (core.backward, against)
        direction = pruned_bfs.Direction(arcs, known, sides[side - 1].arena, sides[side].arena, bits)
        found = []
        with scratches[side].borrowed() as scratch:
            while first < stop:
                checkpoint()
                first, entries, longest, work = pruned_bfs.search_from(direction, scratch, first, stop)
                if 2 * longest >> bits:
                    raise TooFar
                budget.spend(entries * entry_bytes, work, first)
                found.append(Found(scratch.found[:entries].copy(), scratch.entries[:entries].copy(), longest))
        return found

    batches = list(_batches(count, np.sort(clusters.numbers())))
    with job.progress.phase("Pruned searches") as report:
        for done, (first, stop) in enumerate(batches, 1):
            pieces = slices(stop - first, 1 + (stop - first) // (_TASKS_PER_THREAD * team.threads))
            results = team.map(
                search, [(side, first + a, first + b) for side in range(len(sides)) for a, b in pieces]
            )
            for side, labels in enumerate(sides):
                own = results[side * len(pieces) : (side + 1) * len(pieces)]
                labels.append([part for found in own for part in found], team)
            report(done, len(batches))
    return sides


def _batches(count: int, members: np.ndarray) -> Iterator[tuple[int, int]]:
    """Cluster members find nothing, so they count neither as work done nor towards a batch's size."""
    roots = np.setdiff1d(np.arange(count, dtype=np.uint32), members, assume_unique=True)
    done = 0
    while done < len(roots):
        batch = roots[done : done + 1 + done // _DONE_OVER_BATCH]
        yield int(batch[0]), int(batch[-1]) + 1
        done += len(batch)


def _scratch(count: int, dtype: np.dtype) -> pruned_bfs.Scratch:
    room = 2 * count + 2
    from_root = np.full(count, pruned_bfs.FAR_AWAY, np.uint32)
    return pruned_bfs.Scratch(
        from_root, np.zeros(count, np.uint32), np.empty(room, np.uint32), np.empty(room, dtype)
    )


class Budget:
    """Both totals are the same with any number of threads, so giving up is repeatable."""

    def __init__(self, workspace: Workspace, allowance: Allowance, table_bytes: int, roots: int) -> None:
        self._cap = workspace.stated or memory.available() + table_bytes
        self._allowance, self._table_bytes, self._roots = allowance, table_bytes, roots
        self._label_bytes = self._work = 0
        self._lock = threading.Lock()
        self.spend(0, 0, 0)

    def spend(self, size: int, work: int, roots_done: int) -> None:
        with self._lock:
            self._label_bytes += size
            self._work += work
        if self._table_bytes + self._label_bytes > self._allowance.size or self._work > self._allowance.work:
            raise TooCostly("they outgrew the time and space that they are worth")
        if self._table_bytes + _PEAK_OVER_SIZE * self._label_bytes > self._cap:
            raise LimitError(
                f"the labels will not fit in {human_size(self._cap)} of memory: after {roots_done:,} of "
                f"{self._roots:,} searches they hold {human_size(self._table_bytes + self._label_bytes)}, "
                f"and building takes up to {_PEAK_OVER_SIZE} times their size; {REMEDY}"
            )

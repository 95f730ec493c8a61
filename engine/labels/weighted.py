"""Building, loading and asking the labels of a weight."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cbfs.storage.manifest import WEIGHTS, WeightedLabelFacts
from cbfs.storage.reader import Stored

from ..graph.lists import Numbers, degrees_of
from ..graph.small_world import is_small_world
from ..kernels import weighted_labels
from ..kernels.chains import Climbs
from ..kernels.graph import WeightedGraph
from ..kernels.weighted_labels import SOURCE_LANES, WORDS, Reader, SumLabels
from ..runtime import memory
from ..runtime.job import Job, Sink
from ..runtime.threads import Reusable, Team, checkpoint, slices
from . import hub_order
from .arena import GrowingLabels
from .blocks import Encoding, store_blocks
from .budget import REMEDY, Allowance, Budget
from .chains import Contraction, both_ways
from .searches import entries_in, sum_labels
from .stages import Stages

_PEAK_BYTES_PER_ARC, _PEAK_BYTES_PER_VERTEX = 64, 200  # of contracting and ordering
_PAIRS_PER_TASK, _PATHS_PER_TASK, _CELLS_PER_TASK = 1 << 12, 1 << 9, 1 << 17
_TARGETS_PER_TASK = 1 << 10  # their labels stay in the cache from one source to the next
_PATH_ROOM = 1 << 16


@dataclass
class Unstored:
    """Finished labels. Storing them is a step apart, since the file cannot take them back."""

    sides: list[GrowingLabels]
    arrays: dict[str, NDArray[Any]]
    order: str
    stages: Stages

    def store(self, number: int, sink: Sink) -> WeightedLabelFacts:
        placed = store_blocks(self.sides, Encoding(8, self.sides[0].distance_bits, WORDS), sink)
        for name, array in (self.arrays | placed).items():
            sink.put(f"{WEIGHTS}/{number}/{name}", array)
        self.stages.end("store")
        lengths = np.sum([side.arena.lengths for side in self.sides], axis=0) // WORDS
        return WeightedLabelFacts(
            order=self.order,
            core_vertices=len(lengths),
            entries=int(lengths.sum()),
            max_entries=int(lengths.max()),
            bytes=8 * WORDS * int(lengths.sum()) + sum(a.nbytes for a in (self.arrays | placed).values()),
            seconds=self.stages.seconds,
        )


def build_weighted_labels(weighted: WeightedGraph, job: Job, allowance: Allowance) -> Unstored:
    graph, stages, budget = weighted.graph, Stages(), Budget(job.workspace, allowance)
    with memory.exhaustion_explained("building the labels", REMEDY):
        budget.require(
            _PEAK_BYTES_PER_ARC * len(weighted.forward) + _PEAK_BYTES_PER_VERTEX * graph.vertex_count()
        )
        contraction = Contraction(weighted, Team(job.threads))
        arrays = {
            name: getattr(contraction, name) for name in ("parents", "depths", "to_parent", "to_anchor")
        }
        budget.start_over(sum(array.nbytes for array in arrays.values()))
        stages.end("reduce")
        core, order = _ordered_core(weighted, contraction, job, budget)
        ways = contraction.shortcuts(core)
        stages.end("order")
        sides = sum_labels(ways, job, budget)
        stages.end("search")
        return Unstored(sides, arrays | {"anchors": contraction.anchors(core)}, order, stages)


def _ordered_core(
    weighted: WeightedGraph, contraction: Contraction, job: Job, budget: Budget
) -> tuple[Numbers, str]:
    graph, core = weighted.graph, np.flatnonzero(contraction.in_core).astype(np.uint32)
    order = hub_order.by_degrees(degrees_of(graph.forward)[core], degrees_of(graph.backward)[core])
    ways = [hub_order.Way(way.arcs, way.lengths) for way in contraction.shortcuts(core)]
    order, name = hub_order.HubOrder(ways, order, 0, job, budget).choose(not is_small_world(ways[-1].arcs))
    return core[order], name


def load_weighted_labels(stored: Stored, column: str) -> "WeightedLabels | None":
    weights = stored.manifest["weights"]
    numbers = [i for i, weight in enumerate(weights) if weight["column"] == column and weight["labels"]]
    if not numbers or stored.label_bytes is None:
        return None
    prefix = f"{WEIGHTS}/{numbers[0]}/"
    own = {name.removeprefix(prefix): a for name, a in stored.arrays.items() if name.startswith(prefix)}
    climbs = Climbs(
        own["anchors"],
        own["parents"],
        own["depths"],
        *both_ways(own["to_parent"]),
        *both_ways(own["to_anchor"]),
    )
    in_extents = own["in_extents" if "in_extents" in own else "out_extents"]
    return WeightedLabels(SumLabels(entries_in(stored.label_bytes), own["out_extents"], in_extents, climbs))


class WeightedLabels:
    """Sums and paths between vertex numbers, which the caller has checked. Any threads may ask at once."""

    def __init__(self, labels: SumLabels) -> None:
        count, hubs = len(labels.climbs.anchors) // 2, len(labels.out_extents)
        self._readers = Reusable(lambda: Reader(labels, _infinite(hubs)))
        self._labels, self._wide_tables = labels, Reusable(lambda: _infinite(hubs * SOURCE_LANES))
        sizes = (count + _PATH_ROOM, count, count + _PATH_ROOM)
        self._path_scratch = Reusable(lambda: [np.zeros(size, np.uint32) for size in sizes])
        self._sum_of_pair: Callable[[int, int, int], float] | None = None

    def one(self, u: int, v: int) -> float:
        reader = self._readers.take()
        if self._sum_of_pair is None:
            self._sum_of_pair = weighted_labels.sum_of_pair.entry(reader, 0, 0)
        total = self._sum_of_pair(reader.address, u, v)
        self._readers.idle.append(reader)
        return total

    def many(self, us: Numbers, vs: Numbers, team: Team) -> NDArray[np.float64]:
        out = np.empty(len(us))

        def fill(first: int, stop: int) -> None:
            with self._readers.borrowed() as reader:
                weighted_labels.sums_of_pairs(reader, us[first:stop], vs[first:stop], out[first:stop])

        team.over(len(out), _PAIRS_PER_TASK, fill)
        return out

    def matrix(self, sources: Numbers, targets: Numbers, team: Team) -> NDArray[np.float64]:
        out = np.empty((len(sources), len(targets)))

        def fill(task: tuple[tuple[int, int], tuple[int, int]]) -> None:
            rows, columns = slice(*task[0]), slice(*task[1])
            corner = out.reshape(-1)[rows.start * len(targets) + columns.start :]
            with self._wide_tables.borrowed() as table:
                weighted_labels.fill_rows(
                    self._labels, table, sources[rows], targets[columns], len(targets), corner
                )

        bands = slices(len(sources), _CELLS_PER_TASK // _TARGETS_PER_TASK)
        team.map(
            fill, [(rows, columns) for columns in slices(len(targets), _TARGETS_PER_TASK) for rows in bands]
        )
        return out

    def paths(self, us: Numbers, vs: Numbers, team: Team) -> tuple[Numbers, Numbers]:
        """The vertices of one simple path after another, and how many each has: 0 if there is no path."""
        lengths = np.empty(len(us), np.uint32)

        def trace(piece: tuple[int, int]) -> list[Numbers]:
            (first, stop), runs = piece, []
            with (
                self._readers.borrowed() as reader,
                self._path_scratch.borrowed() as (walk, places, vertices),
            ):
                while first < stop:
                    checkpoint()
                    done, written = weighted_labels.trace_paths(
                        reader, us[first:], vs[first:], walk, places, lengths[first:stop], vertices
                    )
                    first += done
                    runs.append(vertices[:written].copy())
            return runs

        parts = team.map(trace, slices(len(us), _PATHS_PER_TASK))
        return np.concatenate([lengths[:0], *(run for runs in parts for run in runs)]), lengths


def _infinite(count: int) -> NDArray[np.float64]:
    table = memory.allocate(count, np.float64)
    table[:] = np.inf
    return table

"""Building and loading a set of cluster tables. Landmarks are one; exact labels begin with another."""

import dataclasses
import functools
from dataclasses import dataclass
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from cbfs.storage.manifest import TableFacts

from ..graph.lists import Numbers
from ..kernels import label_clusters
from ..kernels.graph import Graph
from ..kernels.tables import Landmarks, Table
from ..runtime.job import Job
from ..runtime.threads import Team
from ..traversal.layout import DELTA_SIZES, Layout
from ..traversal.tabulation import Tabulation, Tabulator, tabulate
from ..traversal.traverser import NO_SOURCE, with_narrowest
from .clusters import choose_clusters

_NEARLY_EMPTY = 1.5  # mean members of a cluster
_NO_CLUSTERS = Layout(width=8, diameter=2, clusters=0)


@dataclass(frozen=True)
class Request:
    """What to build: as many clusters as fit the budget, but no more than `most`."""

    width: int
    diameter: int
    budget: int
    most: int
    selection: str = "degree"
    delta_bytes: int = 1  # the narrowest Δ that is worth trying


@dataclass(frozen=True)
class ClusterTables:
    layout: Layout
    members: Numbers
    to: Table
    back: Table
    farthest: int

    @staticmethod
    def load(name: str, description: TableFacts | None, arrays: dict[str, NDArray[Any]]) -> "ClusterTables":
        if description is None:
            return NO_TABLES
        layout = Layout(
            description["width"], description["diameter"], description["clusters"], description["delta_bytes"]
        )

        def stored(side: str) -> Table:
            deltas, subsets = arrays[f"{name}/{side}/delta"], arrays[f"{name}/{side}/subsets"]
            return Table(deltas, subsets, layout.clusters, layout.diameter)

        to = stored("to")
        back = stored("from") if f"{name}/from/delta" in arrays else to
        return ClusterTables(layout, arrays[f"{name}/members"], to, back, description["farthest"])

    def describe(self) -> TableFacts | None:
        facts = cast(TableFacts, {**dataclasses.asdict(self.layout), "farthest": self.farthest})
        return facts if self.layout.clusters else None

    def table_bytes(self) -> int:
        return len(self.to.deltas) * self.layout.row_bytes * (1 if self.to is self.back else 2)

    def numbers(self) -> Numbers:
        return self.members[self.members != NO_SOURCE]

    def record(self, lanes: int = label_clusters.PLAIN_LANES) -> Landmarks:
        layout = self.layout
        sum_bytes = layout.delta_bytes * (1 if 2 * self.farthest + layout.diameter < layout.never else 2)
        bits = np.uint64(1) << np.arange(layout.width, dtype=np.uint64)
        alive = (bits * (self.members != NO_SOURCE)).sum(axis=1, dtype=np.uint64)
        unused = np.full(len(alive) + label_clusters.PLAIN_LANES, 256**sum_bytes - 1, f"<u{sum_bytes}")
        unused[: len(alive)][alive != 0] = 0
        return Landmarks(sum_bytes, lanes, 2 * lanes, self.to, self.back, alive, unused)

    def for_labels(self) -> label_clusters.PlainClusters:
        """For the labels' clusters, which are stars of 64 or plain."""
        if self.layout.clusters and self.layout.diameter:
            return label_clusters.StarClusters(self.record(label_clusters.STAR_LANES))
        return label_clusters.PlainClusters(self.record())


NO_TABLES = ClusterTables(
    _NO_CLUSTERS,
    np.empty((0, _NO_CLUSTERS.width), np.uint32),
    _NO_CLUSTERS.table(0),
    _NO_CLUSTERS.table(0),
    0,
)


def build_tables(
    name: str,
    graph: Graph,
    importance: NDArray[Any],
    request: Request,
    job: Job,
    tabulator: Tabulator = tabulate,
) -> ClusterTables:
    """Choose clusters and write their tables to the job's sink, with the narrowest Δ that fits."""
    team = Team(job.threads)

    def reserve(side: str, part: str, shape: tuple[int, ...], dtype: np.dtype) -> NDArray[Any]:
        return job.sink.reserve(f"{name}/{side}/{part}", shape, dtype)

    def attempt(delta_bytes: int) -> ClusterTables:
        job.sink.discard(f"{name}/")  # of an attempt whose Δ was too narrow
        layout, members = _plan(graph, importance, request, delta_bytes, job)
        if not layout.clusters:
            return NO_TABLES
        sides = ["to", "from"] if graph.directed else ["to"]
        tables, shares, farthest = [], [], 0
        with job.progress.phase("Cluster-BFS") as report:

            def on_share(share: float) -> None:
                shares.append(share)
                report(sum(shares), len(sides))

            for side in sides:
                tables.append(layout.table(graph.vertex_count(), functools.partial(reserve, side)))
                work = Tabulation(graph, layout, members, side == "to", job.workspace)
                farthest = max(farthest, tabulator(work, tables[-1], team, on_share))
        job.sink.put(f"{name}/members", members)
        return ClusterTables(layout, members, tables[0], tables[-1], farthest)

    return with_narrowest(DELTA_SIZES[DELTA_SIZES.index(request.delta_bytes) :], attempt)


def _plan(
    graph: Graph, importance: NDArray[Any], request: Request, delta_bytes: int, job: Job
) -> tuple[Layout, Numbers]:
    budget = request.budget // (2 if graph.directed else 1)
    layout = Layout(request.width, request.diameter if request.width > 1 else 0, 0, delta_bytes)
    layout = dataclasses.replace(layout, clusters=min(request.most, budget // layout.cluster_bytes))
    members = choose_clusters(graph, layout, importance, request.selection, job)
    nearly_empty = np.count_nonzero(members != NO_SOURCE) < _NEARLY_EMPTY * len(members)
    if graph.directed and layout.width > 1 and nearly_empty and len(members) == layout.clusters:
        plain_budget = min(request.budget, 2 * layout.clusters * layout.cluster_bytes)
        return _plan(
            graph, importance, Request(1, 0, plain_budget, plain_budget, request.selection), delta_bytes, job
        )
    return dataclasses.replace(layout, clusters=len(members)), members

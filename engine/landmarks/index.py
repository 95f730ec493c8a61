"""Building and loading a set of cluster tables. Landmarks are one; exact labels begin with another."""

import dataclasses
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..graph import Numbers
from ..job import Job
from ..kernels.graph import Graph
from ..kernels.tables import Landmarks
from ..layout import DELTA_SIZES, Layout
from ..threads import Team
from ..traversal import NO_SOURCE, TooFar, with_narrowest
from .selection import choose_clusters
from .tabulating import Tabulation

_CACHE_LINE = 64
_NEARLY_EMPTY = 1.5  # mean members of a cluster
_NO_CLUSTERS = Layout(width=8, diameter=2, clusters=0)


@dataclass(frozen=True)
class Request:
    """What to build: as many clusters as fit the budget, but no more than `most`."""

    width: int
    diameter: int
    budget: int
    most: int


@dataclass(frozen=True)
class ClusterTables:
    layout: Layout
    members: Numbers
    to: NDArray[Any]
    back: NDArray[Any]
    farthest: int

    @staticmethod
    def load(
        name: str, description: dict[str, Any] | None, arrays: dict[str, NDArray[Any]]
    ) -> "ClusterTables":
        """Without a description, tables of no clusters: they join no pair."""
        if description is None:
            nothing = np.empty(0, np.uint8)
            return ClusterTables(
                _NO_CLUSTERS, np.empty((0, _NO_CLUSTERS.width), np.uint32), nothing, nothing, 0
            )
        layout = Layout(**description["layout"])
        to = arrays[f"{name}/to"].view(layout.row_dtype)
        back = arrays[f"{name}/from"].view(layout.row_dtype) if f"{name}/from" in arrays else to
        return ClusterTables(layout, arrays[f"{name}/members"], to, back, description["farthest"])

    def arrays(self, name: str) -> dict[str, NDArray[Any]]:
        if not self.layout.clusters:
            return {}
        tables = {"to": self.to} if self.to is self.back else {"to": self.to, "from": self.back}
        return {f"{name}/{key}": array for key, array in {"members": self.members, **tables}.items()}

    def describe(self) -> dict[str, Any] | None:
        return (
            {"layout": dataclasses.asdict(self.layout), "farthest": self.farthest}
            if self.layout.clusters
            else None
        )

    def numbers(self) -> Numbers:
        return self.members[self.members != NO_SOURCE]

    def record(self) -> Landmarks:
        layout = self.layout
        sum_bytes = layout.delta_bytes * (1 if 2 * self.farthest + layout.diameter < layout.never else 2)
        sizes = np.count_nonzero(self.members != NO_SOURCE, axis=1).astype(np.uint8)
        lanes = 32 if layout.subset_bytes <= 2 else 16
        return Landmarks(sum_bytes, lanes, layout.table(self.to), layout.table(self.back), sizes)


def build_tables(
    name: str, graph: Graph, importance: NDArray[Any], request: Request, job: Job
) -> ClusterTables:
    """Choose clusters and write their tables to the job's sink, with the narrowest Δ that fits."""

    def attempt(delta_bytes: int) -> ClusterTables:
        layout, members = _plan(graph, importance, request, delta_bytes)
        if not layout.clusters:
            return ClusterTables.load(name, None, {})
        tables: dict[str, NDArray[Any]] = {}
        directions = {"to": True, "from": False} if graph.directed else {"to": True}
        shares: list[float] = []
        farthest = 0
        with job.progress.phase("Cluster-BFS") as report:

            def on_share(share: float) -> None:
                shares.append(share)
                report(sum(shares), len(directions))

            try:
                for key, against_arcs in directions.items():
                    tables[key] = rows = job.sink.reserve(
                        f"{name}/{key}", len(graph.component), layout.row_dtype
                    )
                    work = Tabulation(graph, layout, members, against_arcs)
                    farthest = max(farthest, job.tabulate(work, rows, Team(job.threads), on_share))
            except TooFar:
                for key in reversed(tables):
                    job.sink.discard(f"{name}/{key}")
                raise
        job.sink.put(f"{name}/members", members)
        return ClusterTables(layout, members, tables["to"], tables.get("from", tables["to"]), farthest)

    return with_narrowest(DELTA_SIZES, attempt)


def _plan(
    graph: Graph, importance: NDArray[Any], request: Request, delta_bytes: int
) -> tuple[Layout, Numbers]:
    budget = request.budget // (2 if graph.directed else 1)
    layout = Layout(request.width, request.diameter if request.width > 1 else 0, 0, delta_bytes)
    layout = dataclasses.replace(layout, clusters=min(request.most, budget // layout.cluster_bytes))
    members = choose_clusters(graph, layout, importance)
    nearly_empty = np.count_nonzero(members != NO_SOURCE) < _NEARLY_EMPTY * len(members)
    if graph.directed and layout.width > 1 and nearly_empty and len(members) == layout.clusters:
        plain_budget = min(request.budget, 2 * layout.clusters * layout.cluster_bytes)
        return _plan(graph, importance, Request(1, 0, plain_budget, plain_budget), delta_bytes)
    used = len(members) * layout.cluster_bytes
    padding = -used % _CACHE_LINE  # rows that start a cache line take one line less to read
    worthwhile = used + padding <= budget and padding <= used // 16
    return dataclasses.replace(layout, clusters=len(members), padding=padding * worthwhile), members

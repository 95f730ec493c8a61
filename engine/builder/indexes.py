"""Giving a graph its indexes: those asked for, those that suit it, or those that it already had."""

import dataclasses
from dataclasses import dataclass
from typing import Any

from cbfs.storage import reader
from cbfs.storage.errors import LimitError, warn
from cbfs.storage.manifest import LANDMARKS

from ..graph.lists import degrees_of
from ..kernels.graph import Graph
from ..labels.index import LABELS, build_labels
from ..labels.pruned_bfs import Allowance, TooCostly
from ..landmarks.tables import NO_TABLES, ClusterTables, Request, build_tables
from ..runtime.job import Job
from ..traversal.tabulation import Tabulator, tabulate
from .options import IndexOptions
from .probe import Finding, probe

# What automatic labels may take, for each byte of landmarks. So much work takes about 15 times as long.
_LABEL_BYTES, _LABEL_WORK = 4, 32


@dataclass
class Indexer:
    """`old` is an earlier database of the same graph. `obstacle` says why no labels can be stored."""

    graph: Graph
    options: IndexOptions
    job: Job
    old: reader.Stored | None = None
    tabulator: Tabulator = tabulate
    obstacle: str | None = None

    def run(self) -> dict[str, Any]:
        """Write the indexes to the job's sink, and return their part of the description."""
        self._choices: dict[str, str] = {}
        self._found: Finding | None = None
        request = self.options.landmarks(len(self.graph.component))
        self._tables, selection = self._kept_landmarks(request) or self._new_landmarks(request)
        labels = self._labels()
        return {
            "landmarks": self._tables.describe(),
            "budget": request.budget,
            "selection": selection,
            "labels": labels,
            "probe": self._finding()._asdict() if self._tables.layout.clusters else None,
            "choices": self._choices,
            **self.options.describe(labels is not None),
        }

    def _kept_landmarks(self, request: Request) -> tuple[ClusterTables, str] | None:
        if self.old is None or self.tabulator is not tabulate:
            return None
        before, description = IndexOptions.of(self.old.manifest), self.old.manifest
        is_same = (before.landmarks(len(self.graph.component)), before.selection) == (
            request,
            self.options.selection,
        )
        if not is_same or not self._copied(LANDMARKS):
            return None
        self._found = Finding(**description["probe"]) if description.get("probe") else None
        self._keep_choice(LANDMARKS)
        tables = ClusterTables.load(LANDMARKS, description["landmarks"], self.old.arrays)
        return tables, description.get("selection", "degree")

    def _new_landmarks(self, request: Request) -> tuple[ClusterTables, str]:
        if not request.budget or not len(self.graph.forward.neighbours):
            return NO_TABLES, request.selection
        self._tables = self._built(request)
        if not self._tables.layout.clusters:
            problem = (
                f"a budget of {request.budget} bytes holds no cluster of width {request.width} on this graph"
            )
            warn(UserWarning(f"{problem}, so there are no landmarks and estimates are exact"))
        elif self.options.selection is None:
            if self._finding().has_bottlenecks:
                self.job.sink.discard(f"{LANDMARKS}/")
                request = dataclasses.replace(
                    request, selection="coverage", delta_bytes=self._tables.layout.delta_bytes
                )
                self._tables = self._built(request)
            self._choices[LANDMARKS] = (
                f"Landmarks were chosen by {request.selection}, since {self._finding()}."
            )
        return self._tables, request.selection

    def _built(self, request: Request) -> ClusterTables:
        degrees = degrees_of(self.graph.forward) + degrees_of(self.graph.backward)
        return build_tables(LANDMARKS, self.graph, degrees, request, self.job, self.tabulator)

    def _labels(self) -> dict[str, Any] | None:
        options = self.options
        if not (options.pll or options.weighs_labels) or not len(self.graph.component):
            return None
        if self._kept_labels():
            assert self.old
            return self.old.manifest["labels"]
        if options.pll:
            return build_labels(self.graph, options.pll_clusters, self.job)
        labels, reason = None, self.obstacle
        if not self._finding().has_bottlenecks:
            reason = str(self._finding())
        elif reason is None:
            labels, reason = self._tried_labels()
        self._choices[LABELS] = f"Labels were {'built' if labels else 'left out'}, since {reason}."
        return labels

    def _tried_labels(self) -> tuple[dict[str, Any] | None, str]:
        room = len(self.graph.component) * self.options.landmarks(len(self.graph.component)).budget
        allowance = Allowance(_LABEL_BYTES * room, _LABEL_WORK * room)
        try:
            return build_labels(self.graph, self.options.pll_clusters, self.job, allowance), str(
                self._finding()
            )
        except (TooCostly, LimitError) as problem:
            self.job.sink.discard(f"{LABELS}/")
            self.job.sink.discard_labels()
            reason = (
                problem if isinstance(problem, TooCostly) else "they would not fit in memory or on the disk"
            )
            return None, f"{reason}, although {self._finding()}"

    def _kept_labels(self) -> bool:
        if self.old is None or self.old.manifest["labels"] is None:
            return False
        before = IndexOptions.of(self.old.manifest)
        if before.pll_clusters != self.options.pll_clusters or (self.options.pll is None and before.pll):
            return False
        try:
            reader.check_label_file(self.old)
        except reader.Damaged:
            return False
        if not self._copied(LABELS):
            return False
        self.job.sink.keep_labels(self.old)
        if self.options.pll is None:
            self._keep_choice(LABELS)
        return True

    def _copied(self, index: str) -> bool:
        assert self.old
        try:
            arrays = reader.checked_arrays(self.old, f"{index}/")
        except reader.Damaged:
            return False
        for name, array in arrays.items():
            self.job.sink.put(name, array)
        return True

    def _keep_choice(self, index: str) -> None:
        if self.old and (choice := self.old.manifest.get("choices", {}).get(index)):
            self._choices[index] = choice

    def _finding(self) -> Finding:
        if self._found is None:
            self._found = probe(self.graph, self._tables)
        return self._found

"""Giving a graph its indexes: those asked for, those that suit it, or those that it already had."""

import dataclasses
from collections.abc import Callable
from dataclasses import dataclass, field

from cbfs.storage import reader
from cbfs.storage.errors import LimitError, warn
from cbfs.storage.manifest import LABELS, LANDMARKS, WEIGHTS, Indexes, LabelFacts, WeightFacts

from ..graph.lists import degrees_of
from ..kernels.graph import Graph, WeightedGraph
from ..labels.budget import Allowance, TooCostly
from ..labels.index import build_labels
from ..labels.weighted import build_weighted_labels
from ..landmarks.tables import NO_TABLES, ClusterTables, Request, build_tables
from ..runtime.job import Job
from ..traversal.tabulation import Tabulator, tabulate
from .options import IndexOptions
from .probe import SearchCost, probe

# What optional labels may take, for each byte of landmarks. So much work takes about 15 times as long.
_LABEL_BYTES, _LABEL_WORK = 4, 32
# The part of that work which may go into ordering hubs, and is lost if the forecast then says no.
_SAMPLING, _WEIGHTED_SAMPLING = 3, 12
_LEAST_WEIGHTED_ROOM = 1 << 24  # whoever names a weight can spare a few seconds for its labels
_ALL_OVER_FEW, _LEAST_FOR_TRIAL = 16, 1 << 14  # of landmarks; in vertices
_GAIN_OF_ALL = 8  # how many times cheaper all landmarks may make a search than the few do
_FIRST_PAIRS = 32
_NO_ROOM = "they would not fit in memory or on the disk"


@dataclass
class Indexer:
    """`old` is an earlier database of the same graph and rows. `weighted` makes the graph of each weight."""

    graph: Graph
    options: IndexOptions
    job: Job
    old: reader.Stored | None = None
    tabulator: Tabulator = tabulate
    why_no_labels: str | None = None  # if their file cannot be written
    weighted: dict[str, Callable[[], WeightedGraph]] = field(default_factory=dict)

    def run(self) -> Indexes:
        """Write the indexes to the job's sink, and return their part of the manifest."""
        self._choices: dict[str, str] = {}
        self._cost: SearchCost | None = None
        request = self.options.landmarks(self.graph.vertex_count())
        self._tables, selection = self._kept_landmarks(request) or self._new_landmarks(request)
        labels, weights = self._all_labels()
        options = self.options.describe(labels is not None)
        return Indexes(
            landmarks=self._tables.describe(),
            budget=request.budget,
            selection=selection,
            labels=labels,
            weights=weights,
            probe=self._search_cost()._asdict() if self._tables.layout.clusters else None,
            choices=self._choices,
            options=options["options"],
            automatic=options["automatic"],
        )

    def _kept_landmarks(self, request: Request) -> tuple[ClusterTables, str] | None:
        if self.old is None or self.tabulator is not tabulate:
            return None
        before, manifest = IndexOptions.of(self.old.manifest), self.old.manifest
        is_same = before.landmarks(self.graph.vertex_count()) == request
        if not is_same or before.selection != self.options.selection or not self._copied(LANDMARKS):
            return None
        self._cost = SearchCost(**manifest["probe"]) if manifest["probe"] else None
        return ClusterTables.load(LANDMARKS, manifest["landmarks"], self.old.arrays), manifest["selection"]

    def _new_landmarks(self, request: Request) -> tuple[ClusterTables, str]:
        if not request.budget or not len(self.graph.forward.neighbours):
            return NO_TABLES, request.selection
        is_automatic = self.options.selection is None
        if not (is_automatic and self._few_show_bottlenecks(request)):
            self._tables = self._built(request)
        if not self._tables.layout.clusters:
            problem = (
                f"a budget of {request.budget} bytes holds no cluster of width {request.width} on this graph"
            )
            warn(UserWarning(f"{problem}, so there are no landmarks and estimates are exact"))
        elif is_automatic:
            if self._search_cost().has_bottlenecks:
                request = dataclasses.replace(
                    request, selection="coverage", delta_bytes=self._tables.layout.delta_bytes
                )
                self._tables = self._built(request)
            self._choices[LANDMARKS] = (
                f"Landmarks were chosen by {request.selection}, since {self._search_cost()}."
            )
        return self._tables, request.selection

    def _few_show_bottlenecks(self, request: Request) -> bool:
        """Where plain search is costly, try a few landmarks before building all only to choose others."""
        if self.graph.vertex_count() < _LEAST_FOR_TRIAL:
            return False
        if not probe(self.graph, NO_TABLES, _GAIN_OF_ALL, _FIRST_PAIRS).is_costly:
            return False
        self._tables = self._built(dataclasses.replace(request, budget=request.budget // _ALL_OVER_FEW))
        cost = probe(self.graph, self._tables, _GAIN_OF_ALL)
        self._cost = cost if cost.has_bottlenecks and self._tables.layout.clusters else None
        return self._cost is not None

    def _built(self, request: Request) -> ClusterTables:
        degrees = degrees_of(self.graph.forward) + degrees_of(self.graph.backward)
        return build_tables(LANDMARKS, self.graph, degrees, request, self.job, self.tabulator)

    def _all_labels(self) -> tuple[LabelFacts | None, list[WeightFacts]]:
        """Both kinds share one file, so the old one is kept only if it holds just what is wanted."""
        old = self.old.manifest if self.old and self._has_same_weights() else None
        if old and old["labels"] and self._wants_same_hop_labels() and self._kept_label_file():
            if self.options.pll:
                self._choices.pop(LABELS, None)
            return old["labels"], old["weights"]
        labels = self._hop_labels()
        if old and old["weights"] and not (old["labels"] or labels) and self._kept_label_file():
            return None, old["weights"]
        return labels, [self._weighted_labels(number, column) for number, column in enumerate(self.weighted)]

    def _hop_labels(self) -> LabelFacts | None:
        options = self.options
        if not (options.pll or options.weighs_labels) or not self.graph.vertex_count():
            return None
        if options.pll:
            return build_labels(self.graph, options.pll_clusters, self.job)
        labels, reason = None, self.why_no_labels
        if not self._search_cost().has_bottlenecks:
            reason = str(self._search_cost())
        elif reason is None:
            labels, reason = self._tried_hop_labels()
        self._choices[LABELS] = f"Labels were {'built' if labels else 'left out'}, since {reason}."
        return labels

    def _tried_hop_labels(self) -> tuple[LabelFacts | None, str]:
        try:
            labels = build_labels(self.graph, self.options.pll_clusters, self.job, self._allowance(_SAMPLING))
        except (TooCostly, LimitError) as problem:
            self.job.sink.discard(f"{LABELS}/")
            self.job.sink.discard_labels()
            reason = problem if isinstance(problem, TooCostly) else _NO_ROOM
            return None, f"{reason}, although {self._search_cost()}"
        return labels, str(self._search_cost())

    def _weighted_labels(self, number: int, column: str) -> WeightFacts:
        weighted, built = self.weighted[column](), None
        reason = self.why_no_labels if self.graph.vertex_count() else "the graph is empty"
        if reason is None:
            try:
                built = build_weighted_labels(
                    weighted, self.job, self._allowance(_WEIGHTED_SAMPLING, _LEAST_WEIGHTED_ROOM)
                )
            except (TooCostly, LimitError) as problem:
                reason = str(problem) if isinstance(problem, TooCostly) else "they would not fit in memory"
        outcome = "built" if built else f"left out, since {reason}, so its sums come from search"
        self._choices[f"{WEIGHTS}/{number}"] = f"Labels for {column} were {outcome}."
        return WeightFacts(column=column, labels=built.store(number, self.job.sink) if built else None)

    def _allowance(self, sampling: int, least_room: int = 0) -> Allowance:
        """It follows the default landmarks, whatever budget was stated for them."""
        count = self.graph.vertex_count()
        room = max(count * dataclasses.replace(self.options, budget=None).landmarks(count).budget, least_room)
        return Allowance(_LABEL_BYTES * room, _LABEL_WORK * room, sampling * room)

    def _has_same_weights(self) -> bool:
        """Labels that were given up are tried again, since there may be more memory now."""
        assert self.old
        before = self.old.manifest["weights"]
        return [w["column"] for w in before] == list(self.weighted) and all(w["labels"] for w in before)

    def _wants_same_hop_labels(self) -> bool:
        assert self.old
        before, options = IndexOptions.of(self.old.manifest), self.options
        is_wanted = options.pll or (options.weighs_labels and not before.pll)
        return bool(is_wanted) and before.pll_clusters == options.pll_clusters

    def _kept_label_file(self) -> bool:
        assert self.old
        try:
            reader.check_label_file(self.old)
        except reader.Damaged:
            return False
        if not self._copied(*[LABELS] * bool(self.old.manifest["labels"]), WEIGHTS):
            return False
        self.job.sink.keep_labels(self.old)
        return True

    def _copied(self, *indexes: str) -> bool:
        """Copy the old arrays of some indexes, and the reasons for them, unless any is damaged."""
        assert self.old
        try:
            arrays = reader.checked_arrays(self.old, *(f"{index}/" for index in indexes))
        except reader.Damaged:
            return False
        for name, array in arrays.items():
            self.job.sink.put(name, array)
        self._choices |= {
            k: text for k, text in self.old.manifest["choices"].items() if k.startswith(indexes)
        }
        return True

    def _search_cost(self) -> SearchCost:
        if self._cost is None:
            self._cost = probe(self.graph, self._tables)
        return self._cost

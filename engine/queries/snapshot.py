"""A snapshot: one state of a database, as kernels take it, with the scratch space of its queries.

A query takes the current snapshot once, and uses no other. Nothing changes it while anybody holds it.
"""

import functools
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from cbfs.storage.manifest import EDGE_ROWS, LANDMARKS, VERTEX_ROWS, Manifest
from cbfs.storage.reader import Stored

from ..graph.arcs import plain_rules
from ..graph.bfs import Explorer
from ..graph.components import ranked_by_size, with_components
from ..graph.csr import undirected
from ..graph.ids import Ids, load_ids
from ..graph.stored import facts_of, graph_arrays, load_graph
from ..graph.voronoi import empty_tally
from ..ingest import Plan
from ..kernels.graph import Graph
from ..kernels.search import Searcher
from ..labels.index import load_labels
from ..landmarks.tables import NO_TABLES, ClusterTables
from ..runtime.threads import Reusable, Team
from .cluster_bfs import ClusterSearches
from .pairs import PairQueries
from .paths import PathGrapher
from .searchers import SearchSpace, first_leaf, usual_degree

if TYPE_CHECKING:
    from ..rows.kept import KeptRows

T = TypeVar("T")
NO_LANDMARKS = NO_TABLES.record()
_TELLING_IDS = 200  # from which the plan of an old database is derived
RowSource = Callable[[], "KeptRows | None"]  # rows are mapped, or made, when they are first needed


class Snapshot:
    """Nothing here refers back to it, so the files are unmapped as soon as the last query lets go.

    `is_as_built` says that the graph is the stored one: numbered by degree, with true components and labels.
    """

    def __init__(
        self, stored: Stored, graph: Graph, ids: Ids, tables: ClusterTables, is_as_built: bool = False
    ) -> None:
        self.stored, self.graph, self.ids, self.tables = stored, graph, ids, tables
        self.is_as_built, self.marker = is_as_built, stored.manifest["marker"]
        ids.hint = functools.partial(_hint, stored.manifest["source"])
        self.pending = self.records = 0  # the changes that are not folded, and their records in the log
        self.history: Any = None  # how `changes` got here
        self.row_sources: dict[str, RowSource] = dict.fromkeys((EDGE_ROWS, VERTEX_ROWS), lambda: None)
        self.landmarks = landmarks = NO_LANDMARKS if tables is NO_TABLES else tables.record()
        self.labels = labels = load_labels(stored) if is_as_built else None
        self.rules = rules = plain_rules(graph)
        count, probe = graph.vertex_count(), stored.manifest["probe"]
        self.first_leaf = leaves = first_leaf(graph) if is_as_built else count
        crowded = probe["has_bottlenecks"] if probe else None

        def make_searcher() -> Searcher:
            skipped = tables.numbers()
            degree = usual_degree(graph, skipped) if is_as_built else 0
            space = SearchSpace(count, crowded)
            return space.searcher(graph, landmarks, landmarks, rules, skipped, leaves, degree)

        self.searches = searches = PairQueries(make_searcher, rules, ids)
        self.exact = exact = searches if labels is None else PairQueries(lambda: labels, rules, ids)
        self.approximate = searches if tables.layout.clusters else exact
        self.search_spaces = Reusable(lambda: SearchSpace(count, crowded))
        self.path_graphers = Reusable(lambda: PathGrapher(rules))
        self.explorers = Reusable(lambda: Explorer(rules.forward))
        self.tallies = Reusable(lambda: empty_tally(count))
        self._plan: list[Plan] = []  # shared with the twins that `but` makes
        self._derived: dict[Any, Any] = {}

    @staticmethod
    def of(stored: Stored) -> "Snapshot":
        """A database as it was built."""
        manifest, arrays = stored.manifest, stored.arrays
        tables = ClusterTables.load(LANDMARKS, manifest["landmarks"], arrays)
        snapshot = Snapshot(stored, load_graph(arrays), load_ids(manifest["ids"], arrays), tables, True)
        snapshot.row_sources = {group: stored_rows(arrays, group) for group in snapshot.row_sources}
        return snapshot

    def but(self, **fields: Any) -> "Snapshot":
        """Another with the same scratch space. What was derived from this one is left behind."""
        twin = object.__new__(Snapshot)
        twin.__dict__ = vars(self) | fields | {"_derived": {}}
        return twin

    def derived(self, name: Any, make: Callable[[], T]) -> T:
        """Something that takes a pass over the whole graph, kept for the next query that needs it."""
        if name not in self._derived:
            self._derived[name] = make()
        return self._derived[name]

    @property
    def plan(self) -> Plan:
        """How the input's rows became edges."""
        if not self._plan:
            self._plan.append(_plan_of(self.stored.manifest["source"], self.ids))
        return self._plan[0]

    @property
    def edge_rows(self) -> "KeptRows | None":
        return self.derived(EDGE_ROWS, self.row_sources[EDGE_ROWS])

    @property
    def vertex_rows(self) -> "KeptRows | None":
        return self.derived(VERTEX_ROWS, self.row_sources[VERTEX_ROWS])

    @property
    def compact(self) -> "Snapshot":
        """The same state without gaps in its vertex numbers, as work on the whole graph needs it."""
        if not self.ids.removed_count:
            return self
        from .subgraphs import part_of

        return self.derived("compact", lambda: part_of(self, self.ids.present, Team(1)))

    @property
    def rough_arc_count(self) -> int:
        """Without pending changes, which it would take a pass over the graph to count."""
        return len(self.stored.arrays.get("graph/neighbours", self.graph.forward.neighbours))

    @property
    def clusters(self) -> ClusterSearches:
        return self.derived("clusters", lambda: ClusterSearches(self.exact_graph, self.ids))

    @property
    def exact_graph(self) -> Graph:
        """The graph with its true components. Unless it is as built, `graph` may join some that are apart."""
        graph = self.graph
        if self.is_as_built:
            return graph
        return self.derived("exact", lambda: with_components(graph.forward, graph.backward))

    @property
    def has_weighted_labels(self) -> bool:
        """Whether those that were built still hold."""
        rows = self.edge_rows if self.is_as_built and self.stored.manifest["weights"] else None
        return rows is not None and not len(rows.replaced)

    @property
    def has_lost_labels(self) -> bool:
        manifest = self.stored.manifest
        has_weighted = any(weight["labels"] for weight in manifest["weights"])
        return bool(manifest["labels"] and not self.is_as_built) or (
            has_weighted and not self.has_weighted_labels
        )

    def as_stored(self) -> Stored:
        """With the manifest and the landmarks' members brought up to date."""
        stored, manifest, arrays = self.stored, dict[str, Any](self.stored.manifest), self.stored.arrays
        manifest["marker"] = self.marker
        if not self.has_weighted_labels:
            manifest["weights"] = [weight | {"labels": None} for weight in manifest["weights"]]
        if not self.is_as_built:
            manifest["graph"] = manifest["graph"] | facts_of(self.compact.exact_graph)
            manifest |= {"ids": {"type": self.ids.type}, "labels": None}
            arrays = (arrays or graph_arrays(self.graph)) | {f"{LANDMARKS}/members": self.tables.members}
        return stored.but(manifest=cast(Manifest, manifest), arrays=arrays)

    def oriented(self, direction: str, team: Team) -> Graph:
        """The graph whose forward arcs go the way that is asked for."""
        graph = self.exact_graph
        if direction == "out" or not graph.directed:
            return graph
        if direction == "both":
            return self.derived("undirected", lambda: undirected(graph, team))
        return self.derived(
            "reversed", lambda: Graph(graph.backward, graph.forward, graph.component, ~graph.stage, True)
        )

    def components(self, strong: bool) -> NDArray[np.int64]:
        labels = self.exact_graph.stage if strong else self.exact_graph.component
        return self.derived(f"components {strong}", lambda: ranked_by_size(labels, self.ids.ascending))


def _plan_of(report: dict[str, Any], ids: Ids) -> Plan:
    def some_ids() -> list[Any]:
        places = np.linspace(0, len(ids) - 1, min(len(ids), _TELLING_IDS)).astype(np.int64)
        return ids.listed(ids.ascending[places])

    return Plan.of_database(report, some_ids)


def _hint(report: dict[str, Any], ids: Ids, vertex: Any) -> str | None:
    return _plan_of(report, ids).hint(vertex)


def stored_rows(arrays: dict[str, NDArray[Any]], group: str) -> RowSource:
    def load() -> "KeptRows":
        from ..rows.kept import KeptRows

        return KeptRows.load(arrays[f"{group}/keys"], arrays[f"{group}/table"])

    return load if f"{group}/keys" in arrays else lambda: None

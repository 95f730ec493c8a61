"""The parts of an open database, as kernels take them, and the scratch space of its queries."""

import dataclasses
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from cbfs.storage.manifest import LANDMARKS
from cbfs.storage.reader import Stored

from ..graph.bfs import Explorer
from ..graph.components import ranked_by_size, with_components
from ..graph.csr import undirected
from ..graph.ids import Ids, load_ids
from ..graph.stored import facts_of, load_graph
from ..kernels.graph import Graph
from ..labels.index import load_labels
from ..landmarks.tables import ClusterTables
from ..runtime.threads import Reusable, Team
from .cluster_bfs import ClusterSearches
from .pairs import PairQueries
from .paths import PathGrapher
from .searchers import SearchSpace, first_leaf, plain_rules

T = TypeVar("T")


class Snapshot:
    """Nothing here refers back to it, so the files are unmapped as soon as the last query lets go."""

    def __init__(self, stored: Stored, graph: Graph, ids: Ids, tables: ClusterTables) -> None:
        self.stored, self.graph, self.ids, self.tables = stored, graph, ids, tables
        self.landmarks = landmarks = tables.record()
        self.labels = labels = load_labels(stored)
        self.rules = rules = plain_rules(graph)
        self.first_leaf = leaves = len(graph.component) if stored.pending else first_leaf(graph)
        count, crowded = len(graph.component), (stored.manifest.get("probe") or {}).get("has_bottlenecks")
        self.searches = searches = PairQueries(
            lambda: SearchSpace(count, crowded).searcher(
                graph, landmarks, landmarks, rules, tables.numbers(), leaves
            ),
            rules,
            ids,
        )
        self.exact = exact = searches if labels is None else PairQueries(lambda: labels, rules, ids)
        self.approximate = searches if tables.layout.clusters else exact
        self.search_spaces = Reusable(lambda: SearchSpace(count, crowded))
        self.path_graphers = Reusable(lambda: PathGrapher(rules))
        self.explorers = Reusable(lambda: Explorer(rules.forward))
        self._derived: dict[str, Any] = {}

    @staticmethod
    def of(stored: Stored) -> "Snapshot":
        """A database as it was built."""
        description, arrays = stored.manifest, stored.arrays
        tables = ClusterTables.load(LANDMARKS, description["landmarks"], arrays)
        return Snapshot(stored, load_graph(arrays), load_ids(description["ids"], arrays), tables)

    def afresh(self, stored: Stored) -> "Snapshot":
        """The same parts and scratch space, after their arrays have been changed in place."""
        twin = object.__new__(Snapshot)
        twin.__dict__ = vars(self) | {"stored": stored, "_derived": {}}
        return twin

    @property
    def clusters(self) -> ClusterSearches:
        return self.derived("clusters", lambda: ClusterSearches(self.exact_graph, self.ids))

    @property
    def exact_graph(self) -> Graph:
        """The graph with its true components. After changes, `graph` may join some that are apart."""
        graph = self.graph
        if not self.stored.pending:
            return graph
        return self.derived("exact", lambda: with_components(graph.forward, graph.backward))

    def as_stored(self) -> Stored:
        """With the description and the landmarks' arrays brought up to date."""
        stored, tables = self.stored, self.tables
        if not stored.pending:
            return stored
        description = stored.manifest | {
            "graph": stored.manifest["graph"] | facts_of(self.exact_graph),
            "ids": {"type": self.ids.type},
            "landmarks": tables.describe(),
        }
        arrays = {f"{LANDMARKS}/members": tables.members}
        for side, table in (("to", tables.to), ("from", tables.back)):
            arrays |= {
                f"{LANDMARKS}/{side}/delta": table.deltas,
                f"{LANDMARKS}/{side}/subsets": table.subsets,
            }
        arrays = {name: arrays.get(name, array) for name, array in stored.arrays.items()}
        return dataclasses.replace(stored, manifest=description, arrays=arrays)

    def derived(self, name: str, make: Callable[[], T]) -> T:
        """Something that takes a pass over the whole graph, kept for the next query that needs it."""
        if name not in self._derived:
            self._derived[name] = make()
        return self._derived[name]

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

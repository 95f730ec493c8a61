"""The parts of an open database, as kernels take them, and the scratch space of its queries."""

from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from cbfs.storage.reader import Stored

from ..graph.bfs import Explorer
from ..graph.components import ranked_by_size
from ..graph.csr import undirected
from ..graph.ids import load_ids
from ..graph.stored import load_graph
from ..kernels.graph import Graph
from ..labels.index import load_labels
from ..runtime.threads import Reusable, Team
from ..traversal.tables import ClusterTables
from .cluster_bfs import ClusterSearches
from .info import LANDMARKS
from .pairs import PairQueries
from .paths import PathGrapher
from .searchers import SearchSpace, first_leaf, plain_rules

T = TypeVar("T")


class Contents:
    """Nothing here refers back to it, so the files are unmapped as soon as the last query lets go."""

    def __init__(self, stored: Stored) -> None:
        self.stored = stored
        self.graph = graph = load_graph(stored.arrays)
        self.ids = ids = load_ids(stored.description["ids"], stored.arrays)
        self.tables = tables = ClusterTables.load(LANDMARKS, stored.description["landmarks"], stored.arrays)
        self.landmarks = landmarks = tables.record()
        self.labels = labels = load_labels(stored)
        self.rules = rules = plain_rules(graph)
        self.first_leaf = leaves = first_leaf(graph)
        count = len(graph.component)
        self.searches = searches = PairQueries(
            lambda: SearchSpace(count).searcher(graph, landmarks, landmarks, rules, tables.numbers(), leaves),
            rules,
            ids,
        )
        self.exact = exact = searches if labels is None else PairQueries(lambda: labels, rules, ids)
        self.approximate = searches if tables.layout.clusters else exact
        self.search_spaces = Reusable(lambda: SearchSpace(count))
        self.path_graphers = Reusable(lambda: PathGrapher(rules))
        self.explorers = Reusable(lambda: Explorer(rules.forward))
        self.clusters = ClusterSearches(graph, ids)
        self._derived: dict[str, Any] = {}

    def derived(self, name: str, make: Callable[[], T]) -> T:
        """Something that takes a pass over the whole graph, kept for the next query that needs it."""
        if name not in self._derived:
            self._derived[name] = make()
        return self._derived[name]

    def oriented(self, direction: str, team: Team) -> Graph:
        """The graph whose forward arcs go the way that is asked for."""
        graph = self.graph
        if direction == "out" or not graph.directed:
            return graph
        if direction == "both":
            return self.derived("undirected", lambda: undirected(graph, team))
        return self.derived(
            "reversed", lambda: Graph(graph.backward, graph.forward, graph.component, ~graph.stage, True)
        )

    def components(self, strong: bool) -> NDArray[np.int64]:
        labels = self.graph.stage if strong else self.graph.component
        return self.derived(f"components {strong}", lambda: ranked_by_size(labels, self.ids.ascending))

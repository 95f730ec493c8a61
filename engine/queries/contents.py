"""The parts of an open database, as kernels take them, and the scratch space of its queries."""

from cbfs.storage.reader import Stored

from ..graph.bfs import Explorer
from ..graph.ids import load_ids
from ..graph.stored import load_graph
from ..labels.index import load_labels
from ..runtime.threads import Reusable
from ..traversal.tables import ClusterTables
from .cluster_bfs import ClusterSearches
from .pairs import PairQueries, make_searcher
from .paths import PathFinder, PathGrapher

LANDMARKS = "landmarks"


class Contents:
    """Nothing here refers back to it, so the files are unmapped as soon as the last query lets go."""

    def __init__(self, stored: Stored) -> None:
        self.stored = stored
        self.graph = graph = load_graph(stored.arrays)
        self.ids = ids = load_ids(stored.description["ids"], stored.arrays)
        self.tables = tables = ClusterTables.load(LANDMARKS, stored.description["landmarks"], stored.arrays)
        self.landmarks = landmarks = tables.record()
        self.labels = labels = load_labels(stored)
        self.searches = searches = PairQueries(lambda: make_searcher(graph, landmarks, tables.numbers()), ids)
        self.exact = exact = searches if labels is None else PairQueries(lambda: labels, ids)
        self.approximate = searches if tables.layout.clusters else exact
        self.path_finders = Reusable(lambda: PathFinder(graph, exact.take()))
        self.path_graphers = Reusable(lambda: PathGrapher(graph))
        self.explorers = Reusable(lambda: Explorer(graph.forward))
        self.clusters = ClusterSearches(graph, ids)

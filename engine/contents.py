"""The parts of an open database, as kernels take them, and the scratch space of its queries."""

from typing import Any

from numpy.typing import NDArray

from cbfs.storage.reading import Stored

from .clusters import ClusterSearches
from .ids import load_ids
from .kernels.graph import Adjacency, Graph
from .labels.index import load_labels
from .landmarks.index import ClusterTables
from .queries.balls import Explorer
from .queries.pairs import PairQueries, make_searcher
from .queries.paths import PathFinder, PathGrapher
from .threads import Reusable

LANDMARKS = "landmarks"


def graph_arrays(graph: Graph) -> dict[str, NDArray[Any]]:
    arrays = {
        "offsets": graph.forward.offsets,
        "neighbours": graph.forward.neighbours,
        "component": graph.component,
    }
    if graph.directed:
        arrays |= {
            "in_offsets": graph.backward.offsets,
            "in_neighbours": graph.backward.neighbours,
            "stage": graph.stage,
        }
    return {f"graph/{name}": array for name, array in arrays.items()}


def load_graph(arrays: dict[str, NDArray[Any]]) -> Graph:
    forward, component = (
        Adjacency(arrays["graph/offsets"], arrays["graph/neighbours"]),
        arrays["graph/component"],
    )
    if "graph/stage" not in arrays:
        return Graph(forward, forward, component, component, False)
    backward = Adjacency(arrays["graph/in_offsets"], arrays["graph/in_neighbours"])
    return Graph(forward, backward, component, arrays["graph/stage"], True)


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

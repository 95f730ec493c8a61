"""Other libraries, each asked in the quickest way that it offers."""

import math
import os
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .workload import COLUMN, Workload

Ids = NDArray[np.int64]


class NetworKit:
    module = "networkit"

    def __init__(self, work: Workload) -> None:
        import networkit

        networkit.setNumberOfThreads(work.threads)
        self._library, self._algorithms = networkit, networkit.distance
        self._graph = networkit.Graph(len(work.db), work.weights is not None, work.directed)
        ends = tuple(np.ascontiguousarray(work.edges.T, np.uint64))
        self._graph.addEdges(ends if work.weights is None else (work.weights, ends))

    def distance(self, u: int, v: int) -> float:
        # A search object that is reused grows without bound.
        search = self._algorithms.BidirectionalBFS(self._graph, u, v, storePred=False)
        hops = search.run().getDistance()
        return hops if hops < 2**32 else math.inf

    def least_sum(self, u: int, v: int) -> float:
        found = self._algorithms.BidirectionalDijkstra(self._graph, u, v).run().getDistance()
        return found if found < 1e300 else math.inf

    def labels(self) -> Callable[[int, int], int]:
        """Build its labels. The query gives a huge number where there is no path."""
        return self._algorithms.PrunedLandmarkLabeling(self._graph).run().query

    def harmonic(self, sources: list[int]) -> Iterator[float]:
        """Only its distances are timed: the sums are taken when they are read."""
        search = self._algorithms.SPSP(self._graph, sources).run()

        def sums() -> Iterator[float]:
            for row in search.getDistances(asarray=True):
                yield (1 / row[(row > 0) & (row < 2**32)]).sum()

        return sums()

    def diameter_of(self, vertices: Ids) -> Callable[[], int]:
        """Cut out a component, and give the function that measures it."""
        part = self._library.graphtools.subgraphFromNodes(self._graph, vertices.tolist(), compact=True)
        exact = self._algorithms.DiameterAlgo.EXACT
        return lambda: self._algorithms.Diameter(part, exact).run().getDiameter()[0]

    def top_scores(self, k: int, harmonic: bool) -> list[float]:
        """With the bounds that its manual advises for graphs of small diameter."""
        kinds = self._library.centrality
        search = (
            kinds.TopHarmonicCloseness(self._graph, k)
            if harmonic
            else kinds.TopCloseness(self._graph, k, True, False)
        )
        return search.run().topkScoresList()


class Igraph:
    module = "igraph"

    def __init__(self, work: Workload) -> None:
        import igraph

        self._graph = igraph.Graph(len(work.db), work.edges, directed=work.directed)

    def distance(self, u: int, v: int) -> float:
        return self._graph.distances(u, v)[0][0]

    def matrix(self, sources: Ids, targets: Ids | None) -> Any:
        return self._graph.distances(sources.tolist(), None if targets is None else targets.tolist())

    def harmonic(self, sources: list[int]) -> list[float]:
        return self._graph.harmonic_centrality(sources, mode="out", normalized=False)

    def eccentricity(self, sources: list[int]) -> list[float]:
        return self._graph.eccentricity(sources, mode="out")

    def betweenness(self, sources: list[int]) -> list[float]:
        return self._graph.betweenness(sources=sources)


class NetworkX:
    module = "networkx"

    def __init__(self, work: Workload) -> None:
        import networkx

        self._search, self._no_path = networkx.bidirectional_shortest_path, networkx.NetworkXNoPath
        self._simple_paths = networkx.shortest_simple_paths
        self._graph = networkx.empty_graph(
            len(work.db), networkx.DiGraph if work.directed else networkx.Graph
        )
        self._graph.add_edges_from(work.edges.tolist())

    def path(self, u: int, v: int) -> list[int] | None:
        try:
            return self._search(self._graph, u, v)
        except self._no_path:
            return None

    def distance(self, u: int, v: int) -> float:
        return hops(self.path(u, v))

    def simple_paths(self, u: int, v: int) -> Iterator[list[int]]:
        return self._simple_paths(self._graph, u, v)

    def detour(self, u: int, v: int) -> float:
        self._graph.remove_edge(u, v)
        found = self.distance(u, v)
        self._graph.add_edge(u, v)
        return found


class SciPy:
    module = "scipy"

    def __init__(self, work: Workload) -> None:
        from scipy.sparse import csgraph, csr_array

        # Both arcs of each edge are stored, or SciPy would transpose the matrix at every call.
        arcs = work.edges if work.directed else np.concatenate([work.edges, work.edges[:, ::-1]])
        weights = np.ones(len(arcs)) if work.weights is None else np.resize(work.weights, len(arcs))
        self._search = partial(csgraph.dijkstra, unweighted=work.weights is None)
        self._graph = csr_array((weights, tuple(arcs.T.astype(np.int32))), (len(work.db),) * 2)

    def distance(self, u: int, v: int) -> float:
        return self.distances(u)[v]

    def distances(self, u: int) -> Any:
        return self._search(self._graph, indices=u)

    def length(self, path: Any) -> float:
        if path is None or len(path) < 2:
            return 0 if path is not None and len(path) else math.inf
        return self._graph[path[:-1], path[1:]].sum()

    def row_within(self, vertices: Ids) -> Any:
        return self._search(self._graph[vertices][:, vertices], indices=0)

    def matrix(self, sources: Ids, targets: Ids | None) -> Any:
        rows = self._search(self._graph, indices=sources)
        return rows if targets is None else rows[:, targets]

    def nearest_source(self, sources: Ids) -> Any:
        return self._search(self._graph, indices=sources, min_only=True)


class Pandarm:
    module = "pandarm"
    _NO_PATH = 4294967.295

    def __init__(self, work: Workload) -> None:
        import pandarm
        import pandas

        places, edges = pandas.Series(np.zeros(len(work.db))), pandas.DataFrame(work.edges)
        weights = pandas.DataFrame({COLUMN: work.weights})
        self._build = partial(
            pandarm.Network, places, places, edges[0], edges[1], weights, not work.directed, crs=4326
        )

    def hierarchy(self) -> "Pandarm":
        """Its C++ reports to standard output, where the tables go."""
        output = os.dup(1)
        os.dup2(2, 1)
        try:
            self._network = self._build()
        finally:
            os.dup2(output, 1)
            os.close(output)
        return self

    def distances(self, sources: Ids, targets: Ids) -> Any:
        with warnings.catch_warnings(action="ignore"):  # of pairs without a path
            sums = np.array(self._network.shortest_path_lengths(sources, targets))
        return np.where(sums == self._NO_PATH, np.inf, sums)

    def paths(self, sources: Ids, targets: Ids) -> Any:
        return self._network.shortest_paths(sources, targets)


def filtered_matrix(frame: Any, values: list[Any], vertices: int) -> Any:
    from scipy.sparse import csr_array

    rows = frame[frame[COLUMN].isin(values)]
    return csr_array((np.ones(len(rows)), (rows["source"], rows["target"])), (vertices, vertices))


def hops(path: list[Any] | None) -> float:
    return math.inf if path is None else len(path) - 1


RIVALS: dict[str, Any] = {
    "NetworKit": NetworKit,
    "igraph": Igraph,
    "NetworkX": NetworkX,
    "SciPy": SciPy,
    "pandarm": Pandarm,
}

"""NetworkX's measures of a whole graph. Ours count only joined pairs; most of NetworkX's want all joined."""

import math
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import networkx as nx
import numpy as np
from numpy.typing import NDArray

from ..graph.ids import Vertex
from ..runtime.threads import slices
from .graphs import Indexed, Node, indexed

Eccentricities = dict[Node, int]
_METHODS = (None, "unweighted", "dijkstra", "bellman-ford", "floyd-warshall", "floyd-warshall-numpy")
_CELLS = 1 << 24  # of a distance matrix, at a time


def eccentricity(G: Any, v: Any = None, sp: None = None, weight: None = None) -> Any:
    graph = indexed(G)
    chosen = graph.bunch(v)
    vertices = list(chosen.values())
    _require_reach(graph, vertices)
    found = dict(zip(chosen, graph.database.eccentricity(vertices).tolist(), strict=True))
    return found if graph.vertex(v) is None else found[v]


def diameter(G: Any, e: Eccentricities | None = None, usebounds: bool = False, weight: None = None) -> int:
    graph = indexed(G)
    if e is not None or not len(graph.database):
        return max((e or {}).values())
    _require_reach(graph, graph.database.vertices, usebounds)
    return graph.database.diameter()


def radius(G: Any, e: Eccentricities | None = None, usebounds: bool = False, weight: None = None) -> int:
    return min(_eccentricities(indexed(G), e, usebounds).values())


def center(
    G: Any, e: Eccentricities | None = None, usebounds: bool = False, weight: None = None
) -> list[Node]:
    graph = indexed(G)
    if not (len(graph.database) or graph.database.directed or usebounds) and e is None:
        raise nx.NetworkXPointlessConcept("G has no nodes.")
    return _those_with(min, _eccentricities(graph, e, usebounds))


def periphery(
    G: Any, e: Eccentricities | None = None, usebounds: bool = False, weight: None = None
) -> list[Node]:
    return _those_with(max, _eccentricities(indexed(G), e, usebounds))


def closeness_centrality(G: Any, u: Node = None, distance: None = None, wf_improved: bool = True) -> Any:
    graph = indexed(G)
    chosen = graph.bunch(None) if u is None else {u: graph.require(u)}
    vertices = list(chosen.values())
    if wf_improved:
        values = graph.database.closeness(vertices, direction="in").tolist()
    else:
        values = [len(row) / row.sum().item() if len(row) else 0.0 for row in _hops_to(graph, vertices, None)]
    return dict(zip(chosen, values, strict=True)) if u is None else values[0]


def harmonic_centrality(
    G: Any, nbunch: Any = None, distance: None = None, sources: Any = None
) -> dict[Node, float]:
    graph = indexed(G)
    chosen = graph.bunch(nbunch)
    vertices = list(chosen.values())
    if sources is None:
        values = graph.database.closeness(vertices, harmonic=True, direction="in").tolist()
    else:
        rows = _hops_to(graph, vertices, list(graph.bunch(sources).values()))
        values = [(1 / row).sum().item() for row in rows]
    return dict(zip(chosen, values, strict=True))


def average_shortest_path_length(G: Any, weight: None = None, method: str | None = None) -> float:
    if method not in _METHODS:
        raise ValueError(f"method not supported: {method}")
    graph = indexed(G)
    n = len(graph.database)
    if n == 0:
        raise nx.NetworkXPointlessConcept(
            "the null graph has no paths, thus there is no average shortest path length"
        )
    if not _is_connected(graph):
        raise nx.NetworkXError(f"Graph is not {'strongly ' * graph.database.directed}connected.")
    return _total_distance(graph) / (n * (n - 1)) if n > 1 else 0


def wiener_index(G: Any, weight: None = None) -> float:
    graph = indexed(G)
    if not len(graph.database):
        raise nx.NetworkXPointlessConcept("Connectivity is undefined for the null graph.")
    if not _is_connected(graph):
        return math.inf
    return _total_distance(graph) if graph.database.directed else _total_distance(graph) / 2


def global_efficiency(G: Any) -> float:
    database = indexed(G).database
    n = len(database)
    if n < 2:
        return 0
    counts = database.distance_counts().tolist()
    return math.fsum(count / hops for hops, count in enumerate(counts) if hops) / (n * (n - 1))


def _eccentricities(graph: Indexed, given: Eccentricities | None, usebounds: bool) -> Eccentricities:
    if given is not None:
        return given
    _require_reach(graph, graph.database.vertices, usebounds)
    return eccentricity(graph)


def _those_with(extreme: Callable[[Iterable[int]], int], values: Eccentricities) -> list[Node]:
    wanted = extreme(values.values())
    return [node for node, value in values.items() if value == wanted]


def _is_connected(graph: Indexed) -> bool:
    return not graph.database.components(strong=True).any()


def _require_reach(graph: Indexed, vertices: Any, usebounds: bool = False) -> None:
    """Vertices that each reach the whole graph also reach one another, so one search tells."""
    database = graph.database
    if not len(vertices) or _is_connected(graph):
        return
    parts = database.components(vertices, strong=True)
    if (parts == parts[0]).all() and np.isfinite(database.distance_matrix(vertices[:1])).all():
        return
    if usebounds is True and not database.directed:
        raise nx.NetworkXError("Cannot compute metric because graph is not connected.")
    fault = "digraph is not strongly connected" if database.directed else "graph is not connected"
    raise nx.NetworkXError(f"Found infinite path length because the {fault}")


def _total_distance(graph: Indexed) -> int:
    return sum(hops * count for hops, count in enumerate(graph.database.distance_counts().tolist()))


def _hops_to(graph: Indexed, vertices: list[Vertex], sources: list[Vertex] | None) -> Iterator[NDArray[Any]]:
    """For each vertex, the distances from those other sources that reach it."""
    database = graph.database
    rows = max(1, _CELLS // max(1, len(database if sources is None else sources)))
    for first, stop in slices(len(vertices), rows):
        for row in database.distance_matrix(vertices[first:stop], sources, direction="in"):
            yield row[(row > 0) & (row < np.inf)].astype(np.float64)

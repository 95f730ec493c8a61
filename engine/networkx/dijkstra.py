"""NetworkX's functions for paths of least weight."""

import math
from collections.abc import Iterator
from typing import Any

import networkx as nx

from ..graph.ids import Vertex
from .graphs import Indexed, Node, Path, indexed
from .trees import WeightedTrees

NOT_FOUND = "Node {} not found in graph"
Cutoff = float | None


def dijkstra_path(G: Any, source: Node, target: Node, weight: Any = "weight") -> Any:
    if target is None:
        return single_source_dijkstra_path(G, source, weight=weight)
    graph = indexed(G, weight)
    path = _path(graph, graph.require(source, NOT_FOUND), graph.vertex(target), weight)
    if path is None:
        raise nx.NetworkXNoPath(f"No path to {target}.")
    return path


def dijkstra_path_length(G: Any, source: Node, target: Node, weight: Any = "weight") -> float:
    graph = indexed(G, weight)
    length = _length(graph, graph.require(source, NOT_FOUND), graph.vertex(target), weight)
    if length == math.inf:
        raise nx.NetworkXNoPath(f"Node {target} not reachable from {source}")
    return length


def bidirectional_dijkstra(G: Any, source: Node, target: Node, weight: Any = "weight") -> tuple[float, Path]:
    graph = indexed(G, weight)
    u, v = graph.require(source), graph.require(target, "Target {} is not in G")
    if (path := _path(graph, u, v, weight)) is None:
        raise nx.NetworkXNoPath(f"No path between {source} and {target}.")
    return _length(graph, u, v, weight), path


def multi_source_dijkstra(
    G: Any, sources: Any, target: Node = None, cutoff: Cutoff = None, weight: Any = "weight"
) -> Any:
    graph = indexed(G, weight)
    roots = _roots(graph, sources)
    if target is None:
        return WeightedTrees(graph, cutoff, weight).both(*roots)
    v = graph.vertex(target)
    if v in roots:
        return 0, [target]
    u = roots[0]
    if v is not None and len(roots) > 1:
        u = roots[graph.database.nearest_source(roots, [v], weight=graph.column(weight))[1][0]]
    length = _length(graph, u, v, weight)
    if length == math.inf or (cutoff is not None and length > cutoff):
        raise nx.NetworkXNoPath(f"No path to {target}.")
    return length, _path(graph, u, v, weight)


def multi_source_dijkstra_path(
    G: Any, sources: Any, cutoff: Cutoff = None, weight: Any = "weight"
) -> dict[Node, Path]:
    graph = indexed(G, weight)
    return WeightedTrees(graph, cutoff, weight).paths(*_roots(graph, sources))


def multi_source_dijkstra_path_length(
    G: Any, sources: Any, cutoff: Cutoff = None, weight: Any = "weight"
) -> dict[Node, float]:
    graph = indexed(G, weight)
    return WeightedTrees(graph, cutoff, weight).lengths(*_roots(graph, sources))


def single_source_dijkstra(
    G: Any, source: Node, target: Node = None, cutoff: Cutoff = None, weight: Any = "weight"
) -> Any:
    return multi_source_dijkstra(G, [source], target, cutoff, weight)


def single_source_dijkstra_path(
    G: Any, source: Node, cutoff: Cutoff = None, weight: Any = "weight"
) -> dict[Node, Path]:
    return multi_source_dijkstra_path(G, [source], cutoff, weight)


def single_source_dijkstra_path_length(
    G: Any, source: Node, cutoff: Cutoff = None, weight: Any = "weight"
) -> dict[Node, float]:
    return multi_source_dijkstra_path_length(G, [source], cutoff, weight)


def all_pairs_dijkstra(G: Any, cutoff: Cutoff = None, weight: Any = "weight") -> Iterator[tuple[Node, Any]]:
    graph = indexed(G, weight)
    return graph.from_each_node(WeightedTrees(graph, cutoff, weight).both)


def all_pairs_dijkstra_path(
    G: Any, cutoff: Cutoff = None, weight: Any = "weight"
) -> Iterator[tuple[Node, dict[Node, Path]]]:
    graph = indexed(G, weight)
    return graph.from_each_node(WeightedTrees(graph, cutoff, weight).paths)


def all_pairs_dijkstra_path_length(
    G: Any, cutoff: Cutoff = None, weight: Any = "weight"
) -> Iterator[tuple[Node, dict[Node, float]]]:
    graph = indexed(G, weight)
    return graph.from_each_node(WeightedTrees(graph, cutoff, weight).lengths)


def _roots(graph: Indexed, sources: Any) -> list[Vertex]:
    if not sources:
        raise ValueError("sources must not be empty")
    return list(dict.fromkeys(graph.require(source, NOT_FOUND) for source in sources))


def _length(graph: Indexed, u: Vertex, v: Vertex | None, weight: Any) -> float:
    column = graph.column(weight)
    length = math.inf if v is None else graph.database.distance(u, v, weight=column)
    return int(length) if length < math.inf and graph.has_whole_lengths(column) else length


def _path(graph: Indexed, u: Vertex, v: Vertex | None, weight: Any) -> Path | None:
    path = None if v is None else graph.database.path(u, v, weight=graph.column(weight))
    return None if path is None else graph.nodes(path)

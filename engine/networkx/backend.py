"""The entry point `networkx.backends`: NetworkX's functions, with its signatures, results and exceptions.

NetworkX looks its functions up here by name, so no other name in this file may be one of theirs.
"""

import math
from collections.abc import Callable, Iterator
from typing import Any, TypeVar

import networkx as nx

from ..database import Database
from ..graph.ids import Vertex
from .graphs import Converted, Indexed, Node, indexed, is_view
from .trees import Trees

T = TypeVar("T")
Path = list[Node]
_WEIGHT_PLACE = 3  # among the arguments of each function that has so many
_NO_SOURCE, _NO_TARGET = "Source {} is not in G", "Target {} is not in G"  # NetworkX words these in two ways


def can_run(name: str, args: tuple[Any, ...], kwargs: dict[str, Any]) -> bool | str:
    weight = args[_WEIGHT_PLACE] if len(args) > _WEIGHT_PLACE else kwargs.get("weight")
    return weight is None or "cbfs counts hops and has no weights"


def should_run(name: str, args: tuple[Any, ...], kwargs: dict[str, Any]) -> bool | str:
    """Asked only when the backend is chosen by priority."""
    return not is_view(args[0] if args else kwargs["G"]) or "a view would be converted at each call"


def convert_from_nx(graph: nx.Graph, **_attributes: Any) -> Converted | nx.Graph:
    """NetworkX caches the result, so a view is left for each call to convert."""
    return graph if is_view(graph) else Converted(graph)


def convert_to_nx(result: Any, *, name: str | None = None) -> Any:
    return indexed(result).to_networkx() if isinstance(result, Database | Indexed) else result


def has_path(G: Any, source: Node, target: Node) -> bool:
    if source is None or target is None:  # NetworkX then asks for all paths at the other end
        shortest_path(G, source, target)
        return True
    return _hops(indexed(G), source, target) != math.inf


def shortest_path_length(
    G: Any, source: Node = None, target: Node = None, weight: None = None, method: str = "dijkstra"
) -> int | dict[Node, int] | Iterator[tuple[Node, dict[Node, int]]]:
    _check_method(method)
    if source is None:
        return (
            all_pairs_shortest_path_length(G)
            if target is None
            else single_target_shortest_path_length(G, target)
        )
    if target is None:
        return single_source_shortest_path_length(G, source)
    hops = _hops(indexed(G), source, target)
    if hops == math.inf:
        raise _no_path(source, target)
    return int(hops)


def shortest_path(
    G: Any, source: Node = None, target: Node = None, weight: None = None, method: str = "dijkstra"
) -> Path | dict[Node, Path] | Iterator[tuple[Node, dict[Node, Path]]]:
    _check_method(method)
    if source is None:
        return all_pairs_shortest_path(G) if target is None else single_target_shortest_path(G, target)
    return (
        single_source_shortest_path(G, source)
        if target is None
        else bidirectional_shortest_path(G, source, target)
    )


def bidirectional_shortest_path(G: Any, source: Node, target: Node) -> Path:
    graph = indexed(G)
    path = graph.database.path(_vertex(graph, source), _vertex(graph, target, _NO_TARGET))
    if path is None:
        raise _no_path(source, target)
    return graph.nodes(path)


def all_shortest_paths(
    G: Any, source: Node, target: Node, weight: None = None, method: str = "dijkstra"
) -> Iterator[Path]:
    graph = indexed(G)
    u, v = _vertex(graph, source, "Source {} not in G"), graph.vertex(target)

    def paths() -> Iterator[Path]:
        """As in NetworkX, an absent target is only out of reach, and that shows at the first path."""
        if v is None or graph.database.distance(u, v) == math.inf:
            raise nx.NetworkXNoPath(f"Target {target} cannot be reached from given sources")
        yield from map(graph.nodes, graph.database.paths(u, v))

    return paths()


def single_source_shortest_path_length(G: Any, source: Node, cutoff: float | None = None) -> dict[Node, int]:
    graph = indexed(G)
    return Trees(graph, cutoff).lengths(_vertex(graph, source))


def single_target_shortest_path_length(G: Any, target: Node, cutoff: float | None = None) -> dict[Node, int]:
    graph = indexed(G)
    return Trees(graph, cutoff, inward=True).lengths(_vertex(graph, target, _NO_TARGET))


def single_source_shortest_path(G: Any, source: Node, cutoff: float | None = None) -> dict[Node, Path]:
    graph = indexed(G)
    return Trees(graph, cutoff).paths(_vertex(graph, source, "Source {} not in G"))


def single_target_shortest_path(G: Any, target: Node, cutoff: float | None = None) -> dict[Node, Path]:
    graph = indexed(G)
    return Trees(graph, cutoff, inward=True).paths(_vertex(graph, target, "Target {} not in G"))


def all_pairs_shortest_path_length(
    G: Any, cutoff: float | None = None
) -> Iterator[tuple[Node, dict[Node, int]]]:
    graph = indexed(G)
    return _from_each_node(graph, Trees(graph, cutoff).lengths)


def all_pairs_shortest_path(G: Any, cutoff: float | None = None) -> Iterator[tuple[Node, dict[Node, Path]]]:
    graph = indexed(G)
    return _from_each_node(graph, Trees(graph, cutoff).paths)


def _from_each_node(graph: Indexed, answer: Callable[[Vertex], T]) -> Iterator[tuple[Node, T]]:
    return ((node, answer(_vertex(graph, node))) for node in graph)


def _hops(graph: Indexed, source: Node, target: Node) -> float:
    return graph.database.distance(_vertex(graph, source), _vertex(graph, target, _NO_TARGET))


def _vertex(graph: Indexed, node: Node, complaint: str = _NO_SOURCE) -> Vertex:
    vertex = graph.vertex(node)
    if vertex is None:
        raise nx.NodeNotFound(complaint.format(node))
    return vertex


def _no_path(source: Node, target: Node) -> nx.NetworkXNoPath:
    return nx.NetworkXNoPath(f"No path between {source} and {target}.")


def _check_method(method: str) -> None:
    if method not in ("dijkstra", "bellman-ford"):
        raise ValueError(f"method not supported: {method}")

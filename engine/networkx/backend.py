"""The entry point `networkx.backends`: NetworkX's functions, with its signatures, results and exceptions.

NetworkX looks its functions up here by name, so no other name in this file may be one of theirs.
"""

import functools
import importlib
import inspect
import math
from collections.abc import Iterator
from typing import Any

import networkx as nx

from ..database import Database
from . import FUNCTIONS, dijkstra, policy
from .graphs import Converted, Indexed, Node, Path, indexed, is_view
from .trees import Trees, WeightedTrees, hop_limit

_NO_TARGET = "Target {} is not in G"


def __getattr__(name: str) -> Any:
    """The other families of functions have files of their own."""
    if name not in FUNCTIONS:
        raise AttributeError(f"the backend has no {name!r}")
    globals()[name] = getattr(importlib.import_module(f".{FUNCTIONS[name]}", __package__), name)
    return globals()[name]


def can_run(name: str, args: tuple[Any, ...], kwargs: dict[str, Any]) -> bool | str:
    return policy.why_not_possible(name, _named(name, args, kwargs)) or True


def should_run(name: str, args: tuple[Any, ...], kwargs: dict[str, Any]) -> bool | str:
    """Asked only when the backend is chosen by priority."""
    return policy.why_not_advisable(name, _named(name, args, kwargs)) or True


def convert_from_nx(graph: nx.Graph, edge_attrs: Any = None, **_others: Any) -> Converted | nx.Graph:
    """NetworkX caches the result, so a view is left for each call to convert."""
    return graph if is_view(graph) else Converted(graph, next(iter(edge_attrs or ()), None))


def convert_to_nx(result: Any, *, name: str | None = None) -> Any:
    return indexed(result).to_networkx() if isinstance(result, Database | Indexed) else result


def has_path(G: Any, source: Node, target: Node) -> bool:
    if source is None or target is None:  # NetworkX then asks for all paths at the other end
        shortest_path(G, source, target)
        return True
    return _hops(indexed(G), source, target) != math.inf


def shortest_path_length(
    G: Any, source: Node = None, target: Node = None, weight: Any = None, method: str = "dijkstra"
) -> Any:
    _check_method(method)
    if weight is not None:
        if source is None and target is None:
            return dijkstra.all_pairs_dijkstra_path_length(G, weight=weight)
        if source is None or target is None:
            return _around_one_end(G, source, target, weight, WeightedTrees.lengths)
        return dijkstra.dijkstra_path_length(G, source, target, weight)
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
    G: Any, source: Node = None, target: Node = None, weight: Any = None, method: str = "dijkstra"
) -> Path | dict[Node, Path] | Iterator[tuple[Node, dict[Node, Path]]]:
    _check_method(method)
    if weight is not None:
        if source is None and target is None:
            return dijkstra.all_pairs_dijkstra_path(G, weight=weight)
        if source is None or target is None:
            return _around_one_end(G, source, target, weight, WeightedTrees.paths)
        return dijkstra.bidirectional_dijkstra(G, source, target, weight)[1]
    if source is None:
        return all_pairs_shortest_path(G) if target is None else single_target_shortest_path(G, target)
    return (
        single_source_shortest_path(G, source)
        if target is None
        else bidirectional_shortest_path(G, source, target)
    )


def bidirectional_shortest_path(G: Any, source: Node, target: Node) -> Path:
    graph = indexed(G)
    path = graph.database.path(graph.require(source), graph.require(target, _NO_TARGET))
    if path is None:
        raise _no_path(source, target)
    return graph.nodes(path)


def all_shortest_paths(
    G: Any, source: Node, target: Node, weight: None = None, method: str = "dijkstra"
) -> Iterator[Path]:
    graph = indexed(G)
    u, v = graph.require(source, "Source {} not in G"), graph.vertex(target)

    def paths() -> Iterator[Path]:
        """As in NetworkX, an absent target is only out of reach, and that shows at the first path."""
        if v is None or graph.database.distance(u, v) == math.inf:
            raise nx.NetworkXNoPath(f"Target {target} cannot be reached from given sources")
        yield from map(graph.nodes, graph.database.paths(u, v))

    return paths()


def all_simple_paths(G: Any, source: Node, target: Any, cutoff: float | None = None) -> Iterator[Path]:
    graph = indexed(G)
    u = graph.require(source, "source node {} not in graph")
    try:
        targets = [target] if graph.vertex(target) is not None else dict.fromkeys(target)
    except TypeError as error:
        raise nx.NodeNotFound(f"target node {target} not in graph") from error
    if cutoff is None or cutoff >= 0:
        for v in graph.bunch(list(targets)).values():
            yield from map(graph.nodes, graph.database.simple_paths(u, v, hop_limit(cutoff)))


def shortest_simple_paths(G: Any, source: Node, target: Node, weight: Any = None) -> Iterator[Path]:
    graph = indexed(G, weight)
    u = graph.require(source, "source node {} not in graph")
    v = graph.require(target, "target node {} not in graph")
    paths = map(graph.nodes, graph.database.simple_paths(u, v, weight=graph.column(weight)))
    if (first := next(paths, None)) is None:
        raise _no_path(source, target)
    yield first
    yield from paths


def single_source_shortest_path_length(G: Any, source: Node, cutoff: float | None = None) -> dict[Node, int]:
    graph = indexed(G)
    return Trees(graph, cutoff).lengths(graph.require(source))


def single_target_shortest_path_length(G: Any, target: Node, cutoff: float | None = None) -> dict[Node, int]:
    graph = indexed(G)
    return Trees(graph, cutoff, inward=True).lengths(graph.require(target, _NO_TARGET))


def single_source_shortest_path(G: Any, source: Node, cutoff: float | None = None) -> dict[Node, Path]:
    graph = indexed(G)
    return Trees(graph, cutoff).paths(graph.require(source, "Source {} not in G"))


def single_target_shortest_path(G: Any, target: Node, cutoff: float | None = None) -> dict[Node, Path]:
    graph = indexed(G)
    return Trees(graph, cutoff, inward=True).paths(graph.require(target, "Target {} not in G"))


def all_pairs_shortest_path_length(
    G: Any, cutoff: float | None = None
) -> Iterator[tuple[Node, dict[Node, int]]]:
    graph = indexed(G)
    return graph.from_each_node(Trees(graph, cutoff).lengths)


def all_pairs_shortest_path(G: Any, cutoff: float | None = None) -> Iterator[tuple[Node, dict[Node, Path]]]:
    graph = indexed(G)
    return graph.from_each_node(Trees(graph, cutoff).paths)


def _around_one_end(G: Any, source: Node, target: Node, weight: Any, answer: Any) -> Any:
    graph = indexed(G, weight)
    root = graph.require(target if source is None else source, dijkstra.NOT_FOUND)
    return answer(WeightedTrees(graph, None, weight, inward=source is None), root)


def _hops(graph: Indexed, source: Node, target: Node) -> float:
    return graph.database.distance(graph.require(source), graph.require(target, _NO_TARGET))


def _named(name: str, args: tuple[Any, ...], kwargs: dict[str, Any]) -> dict[str, Any]:
    """A call's arguments. Binding a signature would take longer than a query."""
    defaults = _defaults(name)
    return defaults | dict(zip(defaults, args, strict=False)) | kwargs


@functools.cache
def _defaults(name: str) -> dict[str, Any]:
    parameters = inspect.signature(globals().get(name) or __getattr__(name)).parameters
    return {name: parameter.default for name, parameter in parameters.items()}


def _no_path(source: Node, target: Node) -> nx.NetworkXNoPath:
    return nx.NetworkXNoPath(f"No path between {source} and {target}.")


def _check_method(method: str) -> None:
    if method not in ("dijkstra", "bellman-ford"):
        raise ValueError(f"method not supported: {method}")

"""The entry point `networkx.backends`: NetworkX's functions, with its signatures, results and exceptions.

NetworkX looks its functions up here by name, so no other name in this file may be one of theirs.
"""

import functools
import inspect
import math
from collections.abc import Callable, Iterator
from typing import Any, TypeVar

import networkx as nx

from ..database import Database
from ..graph.ids import Vertex
from . import FUNCTIONS, measures
from .graphs import Converted, Indexed, Node, indexed, is_view
from .trees import Trees

T = TypeVar("T")
Path = list[Node]
_NO_TARGET = "Target {} is not in G"


def __getattr__(name: str) -> Any:
    """The measures have a file of their own."""
    if name not in FUNCTIONS:
        raise AttributeError(f"the backend has no {name!r}")
    return getattr(measures, name)


def can_run(name: str, args: tuple[Any, ...], kwargs: dict[str, Any]) -> bool | str:
    for place, argument in _declined(name):
        if (args[place] if len(args) > place else kwargs.get(argument)) is not None:
            return f"cbfs counts hops itself, and takes no `{argument}`"
    return True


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
    return _from_each_node(graph, Trees(graph, cutoff).lengths)


def all_pairs_shortest_path(G: Any, cutoff: float | None = None) -> Iterator[tuple[Node, dict[Node, Path]]]:
    graph = indexed(G)
    return _from_each_node(graph, Trees(graph, cutoff).paths)


def _from_each_node(graph: Indexed, answer: Callable[[Vertex], T]) -> Iterator[tuple[Node, T]]:
    return ((node, answer(graph.require(node))) for node in graph)


def _hops(graph: Indexed, source: Node, target: Node) -> float:
    return graph.database.distance(graph.require(source), graph.require(target, _NO_TARGET))


@functools.cache
def _declined(name: str) -> list[tuple[int, str]]:
    """Binding a signature at each call would take longer than a query."""
    arguments = list(inspect.signature(globals().get(name) or getattr(measures, name)).parameters)
    return [(arguments.index(argument), argument) for argument in FUNCTIONS[name]]


def _no_path(source: Node, target: Node) -> nx.NetworkXNoPath:
    return nx.NetworkXNoPath(f"No path between {source} and {target}.")


def _check_method(method: str) -> None:
    if method not in ("dijkstra", "bellman-ford"):
        raise ValueError(f"method not supported: {method}")

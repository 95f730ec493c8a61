"""What the backend takes for a graph: an open database, or a NetworkX graph converted to one."""

import math
import weakref
from collections.abc import Callable, Hashable, Iterable, Iterator
from itertools import chain
from typing import Any, TypeVar

import networkx as nx
import numpy as np
from numpy.typing import NDArray

from ..database import Database
from ..graph.ids import Vertex
from ..graph.lists import Numbers

T = TypeVar("T")
Node = Hashable
Path = list[Node]
_COLUMN = "weight"  # NetworkX's default too
_MOST_EXACT = 2**53
_BUDGET = 64  # a larger index would slow the conversion, and the dispatch would hide its gain


class Indexed:
    """A database whose ids are the nodes."""

    def __init__(self, database: Database) -> None:
        self.database = database

    def __iter__(self) -> Iterator[Node]:
        return iter(self.database.vertices.tolist())

    def vertex(self, node: Any) -> Vertex | None:
        """The node's id in the database, if it has one."""
        return node if node in self.database else None

    def require(self, node: Node, complaint: str = "Source {} is not in G") -> Vertex:
        vertex = self.vertex(node)
        if vertex is None:
            raise nx.NodeNotFound(complaint.format(node))
        return vertex

    def bunch(self, nodes: Any) -> dict[Node, Vertex]:
        """NetworkX's `nbunch` with its ids: all nodes, one node, or those of a collection that exist."""
        if nodes is None:
            nodes = self
        elif self.vertex(nodes) is not None:
            nodes = [nodes]
        else:
            nodes = list(nodes) if isinstance(nodes, Iterable) else nodes
            list(nx.Graph().nbunch_iter(nodes))  # raises NetworkX's own errors
        return {node: vertex for node in nodes if (vertex := self.vertex(node)) is not None}

    def nodes(self, vertices: list[Any]) -> list[Node]:
        return vertices

    def numbered(self, numbers: Numbers) -> list[Node]:
        return self.database._snapshot.ids.array(numbers).tolist()

    def from_each_node(self, answer: Callable[[Vertex], T]) -> Iterator[tuple[Node, T]]:
        return ((node, answer(self.require(node))) for node in self)

    def column(self, weight: Any) -> Any:
        """The column that NetworkX's `weight` stands for, or None for hops."""
        return None if weight == _COLUMN and weight not in self._kept() else weight

    def has_whole_lengths(self, column: Any) -> bool:
        return column is None or "int" in self._kept().get(column, "")

    def _kept(self) -> dict[str, str]:
        return self.database._snapshot.stored.manifest["edge_columns"]

    def by_edge(self, values: dict[Any, float]) -> dict[Any, float]:
        """The values of the database's edges, under the keys that NetworkX has for them."""
        return values

    def to_networkx(self) -> nx.Graph:
        """With the kept columns of numbers, so that weights hold. An edge has the least of its rows."""
        graph = nx.DiGraph() if self.database.directed else nx.Graph()
        graph.add_nodes_from(self)
        graph.add_edges_from(map(self.nodes, self.database.edges().tolist()))
        if self._kept():
            for row in self.database.edge_table().to_pylist():
                data = graph.edges[self.nodes([row.pop("source"), row.pop("target")])]
                for name, value in row.items():
                    if isinstance(value, int | float):
                        data[name] = min(value, data.get(name, value))
        return graph


class Converted(Indexed):
    """A NetworkX graph as it was at one moment. A node's id is its place in the graph's own order."""

    def __init__(self, graph: nx.Graph, weight: Any = None) -> None:
        from ..creation import build

        self._nodes = list(graph)
        self._places = {node: place for place, node in enumerate(self._nodes)}
        self._graph, self._weight = weakref.proxy(graph), weight  # weak, since the graph caches this
        edges: Any = self._edges(graph)
        options: dict[str, Any] = {"budget": _BUDGET, "pll": False, "selection": "degree"}
        if weight is not None and (lengths := self._lengths(graph, weight)) is not None:
            import pyarrow as pa

            edges = pa.table({"source": edges[:, 0], "target": edges[:, 1], _COLUMN: lengths})
            options["edge_columns"] = [_COLUMN]
        super().__init__(build(edges, directed=graph.is_directed(), **options))
        # `np.array` would take tuples for rows.
        nodes = np.fromiter(self._nodes, object, len(self._nodes))
        self._by_number = nodes[self.database._snapshot.ids.array(np.arange(len(nodes), dtype=np.uint32))]

    def __iter__(self) -> Iterator[Node]:
        return iter(self._nodes)

    def __reduce__(self) -> tuple[Any, ...]:
        """NetworkX copies and pickles its cache with the graph, and takes None there for a miss."""
        return type(None), ()

    def vertex(self, node: Any) -> Vertex | None:
        try:
            return self._places.get(node)
        except TypeError:  # to NetworkX, what cannot be hashed is merely absent
            return None

    def nodes(self, vertices: list[Any]) -> list[Node]:
        return [self._nodes[place] for place in vertices]

    def numbered(self, numbers: Numbers) -> list[Node]:
        return self._by_number.take(numbers).tolist()

    def column(self, weight: Any) -> Any:
        if weight not in (None, self._weight):
            raise NotImplementedError(f"the graph was converted without the weights {weight!r}")
        return _COLUMN if weight is not None and self._kept() else None

    def by_edge(self, values: dict[Any, float]) -> dict[Any, float]:
        """Loops have none, and parallel edges share."""
        graph, places, shares = self._graph, self._places, {}
        for u, v, *key in graph.edges:
            value = values.get((places[u], places[v]), 0.0)  # both list the earlier end of an edge first
            shares[u, v, *key] = value / graph.number_of_edges(u, v)
        return shares

    def _lengths(self, graph: nx.Graph, weight: Any) -> NDArray[Any] | None:
        """Beside `_edges`; or None if every edge weighs 1."""
        adjacency = dict(graph.adjacency())
        found = chain.from_iterable(adjacency[node].values() for node in self._nodes)
        try:
            if graph.is_multigraph():
                values = [min(data.get(weight, 1) for data in keys.values()) for keys in found]
            else:
                values = [data.get(weight, 1) for data in found]
            lengths = np.array([1] * len(self._nodes) + values)
        except (TypeError, ValueError):
            lengths = np.array([None])
        limit = math.inf if lengths.dtype.kind == "f" else _MOST_EXACT
        if (
            lengths.dtype.kind not in "iuf"
            or not (lengths >= 0).all()
            or not 2 * lengths.sum(dtype=float) < limit
        ):
            raise NotImplementedError(
                f"cbfs takes only weights that are finite ints or floats, 0 or more, unlike {weight!r}"
            )
        return None if (lengths == 1).all() else lengths

    def _edges(self, graph: nx.Graph) -> NDArray[np.int64]:
        """With a loop at each node, so that isolated ones become vertices too."""
        adjacency = dict(graph.adjacency())
        lists = [adjacency[node] for node in self._nodes]
        places = np.arange(len(lists))
        tails = np.repeat(places, list(map(len, lists)))
        heads = self._places_of(chain.from_iterable(lists))
        return np.column_stack([np.concatenate([places, ends]) for ends in (tails, heads)])

    def _places_of(self, nodes: Iterable[Node]) -> NDArray[np.int64]:
        return np.fromiter(map(self._places.__getitem__, nodes), np.int64)


def is_view(graph: Any) -> bool:
    """A view changes with its filters and with the graph beneath, and neither clears its cache."""
    return isinstance(graph, nx.Graph) and nx.is_frozen(graph) and hasattr(graph, "_graph")


def indexed(graph: Indexed | Database | nx.Graph, weight: Any = None) -> Indexed:
    if isinstance(graph, Indexed):
        return graph
    return Indexed(graph) if isinstance(graph, Database) else Converted(graph, weight)

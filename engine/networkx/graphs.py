"""What the backend takes for a graph: an open database, or a NetworkX graph converted to one."""

from collections.abc import Hashable, Iterable, Iterator
from itertools import chain
from typing import Any

import networkx as nx
import numpy as np
from numpy.typing import NDArray

from ..database import Database
from ..graph.csr import as_edges
from ..graph.ids import Vertex
from ..graph.lists import Numbers

Node = Hashable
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

    def to_networkx(self) -> nx.Graph:
        snapshot = self.database._snapshot
        ascending = snapshot.ids.ascending
        edges = as_edges(snapshot.graph, snapshot.ids.in_order(), ascending)
        graph = nx.DiGraph() if edges.directed else nx.Graph()
        graph.add_nodes_from(self)
        ends = (self.numbered(ascending[places]) for places in (edges.sources, edges.targets))
        graph.add_edges_from(zip(*ends, strict=True))
        return graph


class Converted(Indexed):
    """A NetworkX graph as it was at one moment. A node's id is its place in the graph's own order."""

    def __init__(self, graph: nx.Graph) -> None:
        from ..creation import build

        self._nodes = list(graph)
        self._places = {node: place for place, node in enumerate(self._nodes)}
        edges, directed = self._edges(graph), graph.is_directed()
        super().__init__(build(edges, directed=directed, budget=_BUDGET, pll=False, selection="degree"))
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


def indexed(graph: Indexed | Database | nx.Graph) -> Indexed:
    if isinstance(graph, Indexed):
        return graph
    return Indexed(graph) if isinstance(graph, Database) else Converted(graph)

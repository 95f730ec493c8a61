"""Lengths and paths between one root and all that it reaches, as NetworkX's dicts: nearest first."""

import math

from ..graph.ids import Vertex
from ..graph.lists import Numbers
from ..runtime.limits import MAX_COUNT
from .graphs import Indexed, Node


class Trees:
    """Breadth-first trees of one graph. With `inward`, their paths lead to the root instead of from it."""

    def __init__(self, graph: Indexed, cutoff: float | None, *, inward: bool = False) -> None:
        snapshot = graph.database._snapshot
        self._graph, self._ids, self._inward = graph, snapshot.ids, inward
        self._snapshot = snapshot
        self._arcs = snapshot.rules.backward if inward else snapshot.rules.forward
        # NetworkX takes a further step while it is short of the cutoff, which may be any number.
        self._hops = MAX_COUNT if cutoff is None else math.ceil(min(cutoff, MAX_COUNT)) if cutoff > 0 else 0

    def lengths(self, root: Vertex) -> dict[Node, int]:
        reached, hops, _ = self._around(root)
        return dict(zip(self._graph.numbered(reached), hops.tolist(), strict=True))

    def paths(self, root: Vertex) -> dict[Node, list[Node]]:
        reached, _, parents = self._around(root)
        nodes = self._graph.numbered(reached)
        paths = [nodes[:1]]
        for node, parent in zip(nodes[1:], parents[1:].tolist(), strict=True):
            paths.append([node, *paths[parent]] if self._inward else [*paths[parent], node])
        return dict(zip(nodes, paths, strict=True))

    def _around(self, root: Vertex) -> tuple[Numbers, Numbers, Numbers]:
        """The vertices reached, their distances, and the place among them of each one's parent."""
        with self._snapshot.explorers.borrowed() as explorer:
            reached, hops = explorer.follow(self._arcs).around(self._ids.number(root), self._hops)
            return reached, hops, explorer.ball.parents[: len(reached)].copy()

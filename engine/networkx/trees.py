"""Lengths and paths between one root and all that it reaches, as NetworkX's dicts: nearest first."""

import math

import numpy as np

from ..graph.bfs import Explorer
from ..graph.csr import Numbers, lists_of
from ..graph.ids import Vertex
from ..runtime.limits import MAX_COUNT
from ..runtime.threads import Reusable
from .graphs import Indexed, Node


class Trees:
    """Breadth-first trees of one graph. With `inward`, their paths lead to the root instead of from it."""

    def __init__(self, graph: Indexed, cutoff: float | None, *, inward: bool = False) -> None:
        contents = graph.database._contents
        self._graph, self._ids, self._inward = graph, contents.ids, inward
        self._arcs = arcs = contents.graph.backward if inward else contents.graph.forward
        self._explorers = (
            contents.explorers if arcs is contents.graph.forward else Reusable(lambda: Explorer(arcs))
        )
        # NetworkX takes a further step while it is short of the cutoff, which may be any number.
        self._hops = MAX_COUNT if cutoff is None else math.ceil(min(cutoff, MAX_COUNT)) if cutoff > 0 else 0

    def lengths(self, root: Vertex) -> dict[Node, int]:
        reached, hops = self._around(root)
        return dict(zip(self._graph.numbered(reached), hops.tolist(), strict=True))

    def paths(self, root: Vertex) -> dict[Node, list[Node]]:
        reached, hops = self._around(root)
        nodes = self._graph.numbered(reached)
        paths = [nodes[:1]]
        for node, parent in zip(nodes[1:], self._parents(reached, hops), strict=True):
            paths.append([node, *paths[parent]] if self._inward else [*paths[parent], node])
        return dict(zip(nodes, paths, strict=True))

    def _around(self, root: Vertex) -> tuple[Numbers, Numbers]:
        with self._explorers.borrowed() as explorer:
            return explorer.around(self._ids.number(root), self._hops)

    def _parents(self, reached: Numbers, hops: Numbers) -> list[int]:
        """For each vertex after the root, the first place in `reached` with an arc to it."""
        inner = reached[hops < hops[-1]]
        heads, degrees = lists_of(self._arcs, inner)
        parents = np.empty(self._arcs.vertex_count(), np.uint32)
        parents[reached] = len(reached)
        np.minimum.at(parents, heads, np.repeat(np.arange(len(inner), dtype=np.uint32), degrees))
        return parents[reached[1:]].tolist()

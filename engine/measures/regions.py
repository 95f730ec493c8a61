"""Where some sources reach only a small part of a graph, that part as a graph of its own.

A traversal clears a line for every vertex, so among many small components most of its time would go on that.
"""

from dataclasses import dataclass

import numpy as np

from ..graph.arcs import every_arc
from ..graph.bfs import Explorer
from ..graph.lists import Numbers, arc_count, lists_of, offsets_of, packed
from ..kernels import bfs
from ..kernels.graph import Graph
from ..runtime.limits import MAX_COUNT
from ..runtime.threads import Reusable

_SMALL_SHARE = 32  # of the vertices and arcs
_MOST_ARCS = 1 << 22


@dataclass(frozen=True)
class Region:
    """Some vertices, ascending, that no arc leaves. Their numbers in `graph` are their places here."""

    vertices: Numbers
    graph: Graph

    @staticmethod
    def of(graph: Graph, vertices: Numbers) -> "Region":
        heads, degrees = lists_of(graph.forward, vertices)
        heads = np.searchsorted(vertices, heads).astype(np.uint32)
        forward = backward = packed(offsets_of(degrees), heads)
        if graph.directed:
            tails = np.repeat(np.arange(len(vertices), dtype=np.uint32), degrees)
            in_degrees = np.bincount(heads, minlength=len(vertices))
            backward = packed(offsets_of(in_degrees), tails[np.argsort(heads, kind="stable")])
        component, stage = (
            np.unique(labels[vertices], return_inverse=True)[1].astype(np.uint32)
            for labels in (graph.component, graph.stage)
        )
        return Region(vertices, Graph(forward, backward, component, stage, graph.directed))

    def numbers(self, vertices: Numbers) -> Numbers:
        return np.searchsorted(self.vertices, vertices).astype(np.uint32)


class Regions:
    def __init__(self, graph: Graph) -> None:
        self._graph, self._explorers = graph, Reusable(lambda: Explorer(every_arc(graph.forward)))
        self._allowance = min((graph.vertex_count() + arc_count(graph.forward)) // _SMALL_SHARE, _MOST_ARCS)

    def small_around(self, sources: Numbers) -> Region | None:
        """All that some distinct sources reach, unless that is much."""
        with self._explorers.borrowed() as explorer:
            explorer.start(sources)
            is_small = bfs.grow(explorer.ball, MAX_COUNT, self._allowance)
            return Region.of(self._graph, np.sort(explorer.reached())) if is_small else None

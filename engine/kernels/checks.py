"""Checking the invariants of a graph that other kernels take on trust."""

from .graph import Adjacency, Graph
from .machine import Span, kernel, prefetch, scramble

SOUND, OUT_OF_RANGE, OUT_OF_ORDER, ACROSS_COMPONENTS = range(4)
_LOOKAHEAD = 16


@kernel
def check_lists(graph: Graph, arcs: Adjacency, is_forward: int, first: int, stop: int, digests: Span) -> int:
    """The first fault in some lists.

    `digests` gets one of the arcs and one of their reverses, each the same in any order.
    """
    along = against = 0
    for v in range(first, stop):
        last, component, stage = -1, graph.component[v], graph.stage[v]
        for arc in range(arcs.starts[v], arcs.stops[v]):
            w = arcs.neighbours[arc]
            prefetch(graph.component, arcs.neighbours[min(arc + _LOOKAHEAD, len(arcs.neighbours) - 1)])
            if w >= arcs.vertex_count():
                return OUT_OF_RANGE
            if w <= last or w == v:
                return OUT_OF_ORDER
            if is_forward and (graph.component[w] != component or graph.stage[w] < stage):
                return ACROSS_COMPONENTS
            last, along, against = w, along ^ scramble(v << 32 | w), against ^ scramble(w << 32 | v)
    digests[0], digests[1] = along, against
    return SOUND

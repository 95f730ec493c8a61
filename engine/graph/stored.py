"""The graph as the named arrays of a database."""

from typing import Any

from numpy.typing import NDArray

from ..kernels.graph import Graph
from .lists import edge_count, packed


def graph_arrays(graph: Graph) -> dict[str, NDArray[Any]]:
    arrays = {
        "offsets": graph.forward.starts,
        "neighbours": graph.forward.neighbours,
        "component": graph.component,
    }
    if graph.directed:
        arrays |= {
            "in_offsets": graph.backward.starts,
            "in_neighbours": graph.backward.neighbours,
            "stage": graph.stage,
        }
    return {f"graph/{name}": array for name, array in arrays.items()}


def load_graph(arrays: dict[str, NDArray[Any]]) -> Graph:
    forward = packed(arrays["graph/offsets"], arrays["graph/neighbours"])
    component = arrays["graph/component"]
    if "graph/stage" not in arrays:
        return Graph(forward, forward, component, component, False)
    backward = packed(arrays["graph/in_offsets"], arrays["graph/in_neighbours"])
    return Graph(forward, backward, component, arrays["graph/stage"], True)


def facts_of(graph: Graph) -> dict[str, Any]:
    return {
        "vertices": graph.vertex_count(),
        "edges": edge_count(graph),
        "directed": bool(graph.directed),
        "components": int(graph.component.max()) + 1 if graph.vertex_count() else 0,
    }

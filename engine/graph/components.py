"""Components: connected ones, and strong ones in topological order."""

import numpy as np
from numpy.typing import NDArray

from ..kernels import components
from ..kernels.graph import Adjacency, Graph
from .lists import ARCS_PER_SLICE, Numbers, arcs_before, vertex_slices


def with_components(forward: Adjacency, backward: Adjacency) -> Graph:
    component = np.arange(forward.vertex_count(), dtype=np.uint32)
    directed = forward is not backward
    for arcs in (forward, backward) if directed else (forward,):
        for piece in vertex_slices(arcs_before(arcs)):
            components.join_components(arcs, component, *piece)
    components.number_components(component)
    return Graph(forward, backward, component, _stages(backward) if directed else component, directed)


def _stages(backward: Adjacency) -> Numbers:
    """Against the arcs, Tarjan's search finishes a strong component after all that lead to it."""
    arrays = [np.zeros(backward.vertex_count(), np.uint32) for _ in range(6)]
    search = components.StrongSearch(backward, *arrays, np.zeros(5, np.int64))  # type: ignore[call-arg]
    while not components.find_strong_components(search, ARCS_PER_SLICE):
        pass
    return search.finish_order


def ranked_by_size(labels: Numbers, ascending: Numbers) -> NDArray[np.int64]:
    """The components numbered again, largest first. Of equal ones, that with the least id comes first."""
    _, firsts, sizes = np.unique(labels[ascending], return_index=True, return_counts=True)
    return np.argsort(np.lexsort((firsts, -sizes)))[labels]

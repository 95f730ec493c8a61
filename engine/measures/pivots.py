"""The distances between every vertex and a word of chosen ones, from one traversal."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..graph.lists import Numbers
from ..kernels.graph import Graph
from ..kernels.measures import PIVOTS
from ..runtime.threads import Team
from ..runtime.workspace import Workspace
from ..traversal.layout import Layout
from ..traversal.recorders import TableRecording
from ..traversal.traverser import Traverser


class PivotSearch:
    """Each run overwrites the last. It raises `TooFar` if a distance needs more than `delta_bytes`."""

    def __init__(self, graph: Graph, delta_bytes: int, team: Team, against_arcs: bool) -> None:
        self._count, self._team, workspace = graph.vertex_count(), team, Workspace()
        layout = Layout(1, 0, PIVOTS, delta_bytes)
        self._traverser = Traverser(
            graph,
            PIVOTS,
            lambda: TableRecording(self._count, layout, workspace),
            workspace,
            against_arcs,
        )

    def run(self, pivots: Numbers) -> NDArray[Any]:
        """A row for each vertex. The type's largest value means "no path"."""
        self._traverser.run(pivots, self._team)
        return self._traverser.recording.table.deltas


def spread_over(vertices: Numbers, values: NDArray[Any], count: int) -> Numbers:
    """The vertices of greatest value. Ties are spread over the list, whose neighbours are often twins."""
    if count >= len(vertices) or not count:
        return vertices[:count]
    least = np.partition(values, -count)[-count]
    above, tied = vertices[values > least], vertices[values == least]
    return np.concatenate([above, tied[np.linspace(0, len(tied) - 1, count - len(above)).astype(int)]])

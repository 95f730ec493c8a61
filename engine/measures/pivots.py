"""The distances between every vertex and a word of chosen ones, from one traversal."""

from typing import Any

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
        self._count, self._team, workspace = len(graph.component), team, Workspace()
        layout = Layout(1, 0, PIVOTS, delta_bytes)
        self._traverser = Traverser(
            graph,
            PIVOTS,
            lambda: TableRecording(self._count, layout, workspace, 0, False),
            workspace,
            against_arcs,
        )

    def run(self, pivots: Numbers) -> NDArray[Any]:
        """A row for each vertex. The type's largest value means "no path"."""
        self._traverser.run(pivots, self._team)
        return self._traverser.recording.table.deltas

"""A private copy of the landmarks' tables, which follows changes to the graph.

Exact answers never need a landmark. So the work for one edit is bounded, and a cluster that would take
more is set aside. Work is counted, not timed, so the outcome is the same on every machine.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from cbfs.storage import private
from cbfs.storage.manifest import LANDMARKS
from cbfs.storage.reader import Stored

from ..graph.lists import Numbers
from ..kernels.graph import Graph
from ..kernels.repair import STATUS_FIELDS, WORK, Repair, copy_touched
from ..kernels.tables import Table
from ..runtime.threads import Team
from ..traversal.tabulation import Tabulation, tabulate
from ..traversal.traverser import NO_SOURCE, TooFar
from .tables import NO_TABLES, ClusterTables

Touched = list[Numbers] | None  # for each table, the vertices whose rows have changed; None for all

WORK_PER_EDIT = 640_000  # in arcs: about ten milliseconds
_WORK_PER_CHANGE = 1 << 25
_VERTEX_COST = 8  # in arcs
_FEW_EDITS, _ARCS_PER_EDIT = 64, 4096
_LONG = 100  # hops; traversing a longer graph takes seconds


class PrivateTables:
    """Each has `room` rows, of which the graph's vertices use the first."""

    def __init__(self, stored: Stored, room: int) -> None:
        loaded = ClusterTables.load(LANDMARKS, stored.manifest["landmarks"], stored.arrays)
        self._layout, self._members, self._room = loaded.layout, loaded.members, room
        self._sides = [
            [private.copy_of(stored, f"{LANDMARKS}/{side}/{part}", room) for part in ("delta", "subsets")]
            for side in ("to", "from")
            if f"{LANDMARKS}/{side}/delta" in stored.arrays
        ] or [[NO_TABLES.to.deltas, NO_TABLES.to.subsets]]
        self.centres = loaded.members[:, 0].copy()
        self.set_aside = np.zeros(self._layout.clusters, np.bool_)
        self._status = np.zeros(STATUS_FIELDS, np.int64)
        self._scratch = [private.zeros((room + 1,), dtype) for dtype in (np.uint8, np.uint32, np.uint32)]
        self._journals = [
            [private.zeros((room + 1,), dtype) for dtype in (np.uint8, np.uint32)] for _ in self._sides
        ]
        # Queries keep the type of their sums, and so their compiled kernels.
        never, diameter = self._layout.never, self._layout.diameter
        self._ceiling = (never - diameter - 1) // 2
        if loaded.farthest > self._ceiling:
            self._ceiling = max(never - 2, loaded.farthest)
        one_pass = (
            len(stored.arrays["graph/neighbours"]) + _VERTEX_COST * stored.manifest["graph"]["vertices"]
        )
        self._most_edits = _FEW_EDITS + one_pass // _ARCS_PER_EDIT if loaded.farthest < _LONG else np.inf

    def add_vertices(self, first: int, stop: int) -> None:
        for deltas, subsets in self._sides:
            deltas[first:stop], subsets[first:stop] = self._layout.never, 0

    def for_queries(self, count: int) -> ClusterTables:
        layout = self._layout
        in_use = 0 if self.set_aside.all() else layout.clusters
        tables = [Table(d[:count], s[:count], in_use, layout.diameter) for d, s in self._sides]
        members = np.where(self.set_aside[:, None], np.uint32(NO_SOURCE), self._members)
        return ClusterTables(layout, members, tables[0], tables[-1], self._ceiling)

    def for_repair(self, graph: Graph) -> list[Repair]:
        """The tables of the distances to the landmarks, and from them."""
        layout = self._layout
        least_share = WORK_PER_EDIT // max(2 * layout.clusters, 1)
        self._repairs: list[Repair] = []
        for side, ways in ((0, (graph.forward, graph.backward)), (-1, (graph.backward, graph.forward))):
            fields: Any = (
                layout.diameter,
                *self._sides[side],
                layout.clusters,
                *ways,
                self.set_aside,
                self._ceiling,
            )
            fields += *self._journals[side], *self._scratch, self._status, least_share
            self._repairs.append(Repair(*fields))
        return self._repairs

    def prefers_traversal(self, edits: int) -> bool:
        """For many edits, traversing anew costs less than repairing."""
        return edits > self._most_edits

    def check_work(self) -> None:
        """Between the edits of one change, which together are bounded too."""
        if self._status[WORK] > _WORK_PER_CHANGE:
            self.set_aside[:] = True

    def take_touched(self) -> Touched:
        """End a change that was repaired."""
        self._status[WORK], rows = 0, []
        for is_touched, touched in self._journals:
            rows.append(touched[1 : 1 + touched.item(0)].copy())
            is_touched.put(rows[-1], 0)
            touched[0] = 0
        return rows

    def copy_from(self, other: "PrivateTables", touched: list[Touched], count: int) -> None:
        """Catch up with another copy, which has made these changes. That is quicker than repairing again."""
        self.set_aside[:] = other.set_aside
        known = [rows for rows in touched if rows is not None]
        if len(known) == len(touched):
            for side in range(len(self._sides)):
                if len(
                    rows := known[0][side]
                    if len(known) == 1
                    else np.concatenate([some[side] for some in known])
                ):
                    copy_touched(self._repairs[side], other._repairs[side], rows)
        elif not self.set_aside.all():
            self._sides = [self._blank_table() for _ in self._sides]
            for mine, theirs in zip(self._sides, other._sides, strict=True):
                mine[0][:count], mine[1][:count] = theirs[0][:count], theirs[1][:count]

    def traverse(self, graph: Graph, team: Team) -> None:
        """Fill the tables anew, in fresh memory: that costs less than copying each page of a file first."""
        count, layout = graph.vertex_count(), self._layout
        if self.set_aside.all():
            return
        # A cluster that is set aside shrinks to its centre, which keeps the columns of the others in place.
        members = self._members.copy()
        members[self.set_aside, 1:] = NO_SOURCE
        self._sides = [self._blank_table() for _ in self._sides]
        try:
            for side, (deltas, subsets) in enumerate(self._sides):
                table = Table(deltas[:count], subsets[:count], layout.clusters, layout.diameter)
                work = Tabulation(graph, layout, members, against_arcs=side == 0)
                if tabulate(work, table, team, lambda share: None) > self._ceiling:
                    raise TooFar
        except TooFar:
            self.set_aside[:] = True

    def _blank_table(self) -> list[NDArray[Any]]:
        table = self._layout.table(
            self._room, lambda _, shape, dtype: private.zeros(shape, dtype, to_fill=True)
        )
        return [table.deltas, table.subsets]

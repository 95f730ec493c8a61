"""The landmarks of a view: its private tables, and what to do where repairing them is not enough."""

import dataclasses
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cbfs.storage import private
from cbfs.storage.manifest import LANDMARKS
from cbfs.storage.reader import Stored

from ..graph.bfs import Explorer, every_arc
from ..kernels import repair
from ..kernels.graph import Graph
from ..kernels.repair import FARTHEST, SOUND, STALE, SUSPECT, WORK, Repair
from ..kernels.tables import Table
from ..runtime.threads import Team
from ..traversal.tabulation import Tabulation, tabulate
from ..traversal.traverser import LINE_BITS, NO_SOURCE, TooFar
from .tables import NO_TABLES, ClusterTables

_PASSES_PER_LINE = 2  # over the graph: the repairs that cost about as much as traversing anew
_VERTEX_COST = 8  # in arcs
_LEAST_ALLOWANCE = 1 << 16
_FEW_EDITS, _ARCS_PER_EDIT = 64, 4096


class PrivateTables:
    """Each has `room` rows, of which the graph's vertices use the first."""

    def __init__(self, stored: Stored, room: int) -> None:
        loaded = ClusterTables.load(LANDMARKS, stored.manifest["landmarks"], stored.arrays)
        self.layout, self.members, self._room = loaded.layout, loaded.members.copy(), room
        self._arcs, self._stored_rows = (
            len(stored.arrays[f"graph/{name}"]) for name in ("neighbours", "component")
        )
        self._sides = [
            [private.copy_of(stored, f"{LANDMARKS}/{side}/{part}", room) for part in ("delta", "subsets")]
            for side in ("to", "from")
            if f"{LANDMARKS}/{side}/delta" in stored.arrays
        ] or [[NO_TABLES.to.deltas, NO_TABLES.to.subsets]]
        self.states = np.zeros(self.layout.clusters, np.uint8)
        self.status = np.zeros(repair.STATUS_FIELDS, np.int64)
        self.status[FARTHEST] = loaded.farthest
        self._scratch = [private.zeros((room + 1,), dtype) for dtype in (np.uint8, np.uint32, np.uint32)]
        self._explorer: tuple[Graph, Explorer] | None = None

    def add_vertices(self, first: int, stop: int) -> None:
        for deltas, subsets in self._sides:
            deltas[first:stop], subsets[first:stop] = self.layout.never, 0

    def expect(self, edits: int) -> None:
        """Begin a change. For a large one, traversing anew is sure to cost less than repairing."""
        self.status[WORK] = 0
        if edits > _FEW_EDITS + (self._arcs + _VERTEX_COST * self._stored_rows) // _ARCS_PER_EDIT:
            self.states[:] = STALE

    def for_queries(self, count: int) -> ClusterTables:
        layout = self.layout
        tables = [Table(d[:count], s[:count], layout.clusters, layout.diameter) for d, s in self._sides]
        return ClusterTables(layout, self.members.copy(), tables[0], tables[-1], int(self.status[FARTHEST]))

    def for_repair(self, graph: Graph) -> list[Repair]:
        """The tables of the distances to the landmarks, and from them."""
        layout, one_pass = self.layout, self._arcs + _VERTEX_COST * len(graph.component)
        allowance = _PASSES_PER_LINE * one_pass * -(-layout.clusters * layout.width // LINE_BITS)
        shared: Any = self.states, *self._scratch, self.status, max(allowance, _LEAST_ALLOWANCE)
        sides = (
            (self._sides[0], graph.forward, graph.backward),
            (self._sides[-1], graph.backward, graph.forward),
        )
        return [
            Repair(layout.diameter, deltas, subsets, layout.clusters, inward, outward, *shared)
            for (deltas, subsets), inward, outward in sides
        ]

    def settle(self, graph: Graph, team: Team) -> bool:
        """Make every cluster sound again; return whether that took more than looking."""
        doubtful = self.states.nonzero()[0]
        if not len(doubtful):
            return False
        for cluster in doubtful.tolist():
            if self._drop_strays(graph, cluster) or self.states[cluster] != SUSPECT:
                self.states[cluster] = STALE
            else:
                self.states[cluster] = SOUND
        stale = doubtful[self.states[doubtful] == STALE]
        while len(stale):
            try:
                self._tabulate(graph, stale, team)
                self.states[:] = SOUND
                return True
            except TooFar:
                self.layout = dataclasses.replace(self.layout, delta_bytes=2 * self.layout.delta_bytes)
                stale = np.arange(self.layout.clusters)
        return False

    def _drop_strays(self, graph: Graph, cluster: int) -> bool:
        """Keep the members within half the diameter of the centre, both ways; they are near enough."""
        members, radius = self.members[cluster], self.layout.diameter // 2
        places = np.flatnonzero(members[1:] != NO_SOURCE) + 1
        if not len(places):
            return False
        if self._explorer is None or self._explorer[0] is not graph:
            self._explorer = graph, Explorer(every_arc(graph.forward))
        is_near, explorer = np.ones(len(places), bool), self._explorer[1]
        for arcs in (graph.forward, graph.backward)[: 1 + graph.directed]:
            if explorer.ball.arcs.first is not arcs:
                explorer.follow(every_arc(arcs))
            explorer.start(members[0])
            explorer.grow(radius)
            is_near &= explorer.ball.ring[members[places]] > 0
        members[places[~is_near]] = NO_SOURCE
        return not is_near.all()

    def _tabulate(self, graph: Graph, clusters: NDArray[np.intp], team: Team) -> None:
        count, layout = len(graph.component), dataclasses.replace(self.layout, clusters=len(clusters))
        is_whole = layout == self.layout
        if is_whole:  # fresh memory costs much less than copying each page of a file before overwriting it
            self._sides = [self._blank_table() for _ in self._sides]
        for side, (deltas, subsets) in enumerate(self._sides):
            table = (
                Table(deltas[:count], subsets[:count], layout.clusters, layout.diameter)
                if is_whole
                else layout.table(count)
            )
            work = Tabulation(graph, layout, self.members[clusters], against_arcs=side == 0)
            self.status[FARTHEST] = max(
                self.status[FARTHEST], tabulate(work, table, team, lambda share: None)
            )
            if not is_whole:
                deltas[:count, clusters], subsets[:count, clusters] = table.deltas, table.subsets

    def _blank_table(self) -> list[NDArray[Any]]:
        table = self.layout.table(self._room, lambda _, shape, dtype: private.zeros(shape, dtype))
        return [table.deltas, table.subsets]

"""A view: a private copy of a stored graph and its landmarks, with some of the log applied."""

import weakref
from collections.abc import Callable
from typing import Any

import numpy as np

from cbfs.storage import private
from cbfs.storage.reader import Stored

from ..graph.components import with_components
from ..graph.grown_ids import GrownIds
from ..graph.ids import Ids, Vertex, load_ids
from ..kernels import edits as kernels
from ..kernels.edits import FLOODED, TOP, Editor, Lists
from ..kernels.graph import Adjacency, Graph
from ..kernels.repair import FARTHEST
from ..landmarks.repair import PrivateTables
from ..queries.snapshot import Snapshot
from ..runtime.threads import Team, checkpoint
from .change import Change


class View:
    """It has room for `room` edits and as many new vertices. If `apply` fails, it is of no further use."""

    def __init__(self, stored: Stored, room: int) -> None:
        self._stored_ids = load_ids(stored.manifest["ids"], stored.arrays)
        facts = stored.manifest["graph"]
        self._count, self._directed = facts["vertices"], facts["directed"]
        self.room, self.records = room, 0  # of the log, so far
        rows = self._count + room
        self._lists = [_private_lists(stored, side, rows, room) for side in ("", "in_")[: 1 + self._directed]]
        self._labels = [
            private.copy_of(stored, f"graph/{name}", rows)
            for name in ("component", "stage")[: 1 + self._directed]
        ]
        self._tables = PrivateTables(stored, rows)
        self._later: dict[Vertex, int] = {}
        self._in_turn: list[Vertex] = []
        self._reader: Callable[[], Snapshot | None] = lambda: None
        self._snapshot: Snapshot | None = None
        self._bind()

    def is_in_use(self) -> bool:
        return self._reader() is not None

    def apply(self, change: Change, team: Team) -> None:
        edits, tables = change.edits, self._tables
        self.room -= change.size
        if change.new_ids:
            self._add_vertices(change.new_ids)
        editor, flooding = self._editor, self._editor.forward.status
        flooding[FLOODED] = 0
        tables.expect(len(edits))
        while len(edits := edits[kernels.apply_edits(editor, edits) :]):
            checkpoint()
        if flooding[FLOODED] > editor.allowance:
            exact = with_components(editor.graph.forward, editor.graph.backward)
            editor.graph.component[:], editor.graph.stage[:] = exact.component, exact.stage
        if tables.settle(editor.graph, team):
            self._bind()
        elif self._snapshot and tables.status[FARTHEST] != self._snapshot.tables.farthest:
            self._snapshot = None

    def lend(self, stored: Stored) -> Snapshot:
        """The view as queries see it. It must not change while this lives."""
        if self._snapshot is None:
            ids: Ids = self._stored_ids
            if self._in_turn:
                ids = GrownIds(ids, self._later, self._in_turn, self._count)
            self._snapshot = Snapshot(stored, self._editor.graph, ids, self._tables.for_queries(self._count))
        snapshot = self._snapshot.afresh(stored)
        self._reader = weakref.ref(snapshot)
        return snapshot

    def _add_vertices(self, ids: list[Vertex]) -> None:
        first, stop = self._count, self._count + len(ids)
        self._later.update(zip(ids, range(first, stop), strict=True))
        self._in_turn += ids
        self._labels[-1][first:stop] = 0
        self._labels[0][first:stop] = np.arange(first, stop)  # no component has so high a number yet
        for starts, stops, *_ in self._lists:
            starts[first:stop] = stops[first:stop] = 0
        self._tables.add_vertices(first, stop)
        self._count = stop
        self._bind()

    def _bind(self) -> None:
        """Make the kernels' records for the arrays as they are now."""
        count = self._count
        sides = [
            Lists(Adjacency(starts[:count], stops[:count], neighbours), limits, status)
            for starts, stops, neighbours, limits, status in self._lists
        ]
        graph = Graph(
            sides[0].arcs, sides[-1].arcs, self._labels[0][:count], self._labels[-1][:count], self._directed
        )
        one_pass = int(sides[0].status[TOP]) + count
        to, back = self._tables.for_repair(graph)
        self._editor = Editor(graph, sides[0], sides[-1], to, back, 4 * one_pass)
        self._snapshot = None


def _private_lists(stored: Stored, side: str, rows: int, edits: int) -> tuple[Any, ...]:
    """A list that doubles whenever it is full takes under four times its greatest length, in all."""
    arcs = len(stored.arrays[f"graph/{side}neighbours"])
    starts, stops = (private.copy_of(stored, f"graph/{side}offsets", rows + 1) for _ in range(2))
    neighbours = private.copy_of(stored, f"graph/{side}neighbours", 5 * arcs + 24 * edits)
    status = np.zeros(2, np.int64)
    status[TOP] = arcs
    return starts, stops[1:], neighbours, private.zeros((rows,), np.int64), status

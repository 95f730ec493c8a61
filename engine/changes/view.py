"""A view: a private copy of a stored graph and its landmarks, with some of the log applied."""

import weakref
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from cbfs.storage import private
from cbfs.storage.reader import Stored

from ..graph.changed_ids import ChangedIds
from ..graph.components import with_components
from ..graph.ids import Ids, Vertex, load_ids
from ..kernels import edits as kernels
from ..kernels.edits import FLOODED, TOP, Editor, Lists
from ..kernels.graph import Adjacency, Graph
from ..landmarks import repair
from ..landmarks.repair import PrivateTables, Touched
from ..queries.snapshot import Snapshot
from ..runtime.threads import Team, checkpoint
from .change import NO_EDITS, Change

_FLOOD_ALLOWANCE = 1 << 20  # in arcs: some milliseconds
_MANY_EDITS = 64  # a change of so many may take a pass over the graph


class Lease:
    """Every snapshot that shows a view holds this. The view stays as it is until the last of them is gone."""

    def __init__(self, view: "View") -> None:
        self.view = view


class View:
    """It has room for `room` edits and as many new vertices. If a change fails, it is of no further use."""

    def __init__(self, stored: Stored, room: int) -> None:
        self._stored, self._stored_ids = stored, load_ids(stored.manifest["ids"], stored.arrays)
        facts = stored.manifest["graph"]
        self._count, self._directed = facts["vertices"], facts["directed"]
        self.room, self._rows = room, self._count + room
        self.version: Any = None  # the one that it shows
        sides = 1 + self._directed
        self._lists = [_private_lists(stored, side, self._rows, room) for side in ("", "in_")[:sides]]
        self._labels = [
            private.copy_of(stored, f"graph/{name}", self._rows) for name in ("component", "stage")[:sides]
        ]
        self._tables = PrivateTables(stored, self._rows)
        self._later: dict[Vertex, int] = {}
        self._in_turn: list[Vertex] = []
        self._removed: set[int] = set()
        self._lease: Callable[[], Lease | None] = lambda: None
        self._shown: Snapshot | None = None
        self._shown_without = b""  # the clusters that were set aside
        self._bind()

    def is_lent(self) -> bool:
        return self._lease() is not None

    def lend(self) -> tuple[Snapshot, Lease]:
        """The view as queries see it. Its scratch space serves later states of the same shape too."""
        set_aside = self._tables.set_aside.tobytes()
        if self._shown is None or set_aside != self._shown_without:
            ids: Ids = self._stored_ids
            if self._in_turn or self._removed:
                ids = ChangedIds(ids, self._later, self._in_turn, self._removed)
            self._shown = Snapshot(
                self._stored, self._editor.graph, ids, self._tables.for_queries(self._count)
            )
            self._shown_without = set_aside
        self._lease = weakref.ref(lease := Lease(self))
        return self._shown, lease

    def apply(self, change: Change, team: Team) -> tuple[Touched, list[int]]:
        """Return the rows of the landmarks that this wrote, and the clusters that it set aside."""
        tables, before = self._tables, self._tables.set_aside.tobytes()
        if change.set_aside and len(before):  # a view may be made without its landmarks
            tables.set_aside[list(change.set_aside)] = True
        traverses = tables.prefers_traversal(len(change.edits))
        self._edit(change, repairs=not traverses)
        if traverses:
            tables.traverse(self._editor.graph, team)
            self._bind()
        set_aside = []
        if tables.set_aside.tobytes() != before:
            set_aside = np.flatnonzero(tables.set_aside != np.frombuffer(before, np.bool_)).tolist()
        return None if traverses else tables.take_touched(), set_aside

    def catch_up(self, change: Change, touched: list[Touched], ahead: "View") -> None:
        """Follow a change that another view has applied."""
        self._edit(change, repairs=False)
        self._tables.copy_from(ahead._tables, touched, self._count)
        if any(rows is None for rows in touched):
            self._bind()

    def _edit(self, change: Change, repairs: bool) -> None:
        self.room -= change.size
        if change.new_ids:
            self._add_vertices(change.new_ids)
        if change.removed:
            self._removed.update(change.removed)
            self._shown = None
        editor, edits, flooding = self._editor, change.edits, self._editor.forward.status
        flooding[FLOODED] = 0
        while len(edits := edits[self._apply_edits(editor.address, edits, repairs) :]):
            checkpoint()
            self._tables.check_work()
        if flooding[FLOODED] <= _FLOOD_ALLOWANCE:
            return
        # Components only ever rule a path out, so one for all is never wrong.
        self._labels = [private.zeros((self._rows,), np.uint32) for _ in self._labels]
        if len(change.edits) >= _MANY_EDITS:
            exact = with_components(editor.graph.forward, editor.graph.backward)
            self._labels[0][: self._count], self._labels[-1][: self._count] = exact.component, exact.stage
        self._bind()

    def _add_vertices(self, ids: Sequence[Vertex]) -> None:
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
        to, back = self._tables.for_repair(graph)
        allowances = repair.WORK_PER_EDIT, _FLOOD_ALLOWANCE
        self._editor = Editor(graph, sides[0], sides[-1], to, back, self._tables.centres, *allowances)
        self._apply_edits = kernels.apply_edits.entry(self._editor, NO_EDITS, 0)
        self._shown = None


def _private_lists(stored: Stored, side: str, rows: int, edits: int) -> tuple[Any, ...]:
    """A list that doubles whenever it is full takes under four times its greatest length, in all."""
    arcs = len(stored.arrays[f"graph/{side}neighbours"])
    starts, stops = (private.copy_of(stored, f"graph/{side}offsets", rows + 1) for _ in range(2))
    neighbours = private.copy_of(stored, f"graph/{side}neighbours", 5 * arcs + 24 * edits)
    status = np.zeros(2, np.int64)
    status[TOP] = arcs
    return starts, stops[1:], neighbours, private.zeros((rows,), np.int64), status

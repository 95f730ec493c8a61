"""The states of one build as changes arrive, each shown to queries whole or not at all.

Queries take no lock. A change is applied to a view that no query holds, which then takes the place of the
current one. Among threads, two or more views take turns; a lone thread needs only one.
"""

import dataclasses
import functools
from typing import Any

from cbfs.storage.change_log import Position
from cbfs.storage.errors import LimitError
from cbfs.storage.reader import Stored

from ..graph.csr import as_edges
from ..graph.edges import EdgeList
from ..queries.snapshot import Snapshot
from ..runtime.threads import Team
from ..runtime.workspace import Workspace
from .change import NO_CHANGE, Change, count_in
from .view import View

_LEAST_ROOM = 1 << 16
_MOST_VIEWS = 8


class History:
    def __init__(self, stored: Stored, team: Team) -> None:
        self.stored, self._team = stored, team
        self.records, self.position = list(stored.changes), stored.position
        self.pending = count_in(self.records)
        self._views: list[View] = []

    def prepare(self, more: Change) -> View:
        """A view with all the records and one more change, which counts only once it is accepted."""
        view, change = None, more
        for candidate in self._views:  # the most recent first
            if not candidate.is_in_use():
                self._views.remove(view := candidate)
                break
        try:
            if view and view.records < len(self.records):
                change = Change.decode([*self.records[view.records :], more.encode()])
            if view is None or view.room < change.size:
                change = Change.decode([*self.records, more.encode()])
                view = View(self.stored, _LEAST_ROOM + 2 * change.size)
            view.apply(change, self._team)
        except MemoryError as error:
            raise LimitError("applying the changes ran out of memory; fold them with `cbfs index`") from error
        return view

    def accept(self, view: View, records: list[bytes], position: Position) -> Snapshot:
        """`records` hold the change that the view was prepared with."""
        self.records += records
        self.position, self.pending, view.records = (
            position,
            self.pending + count_in(records),
            len(self.records),
        )
        self._views.insert(0, view)
        del self._views[_MOST_VIEWS:]
        stored = self.stored
        return view.lend(
            Stored(
                stored.build_id,
                stored.manifest,
                stored.arrays,
                path=stored.path,
                header=stored.header,
                file_bytes=stored.file_bytes,
                position=position,
                pending=self.pending,
            )
        )

    def current(self) -> Snapshot:
        if not self.records:
            return Snapshot.of(self.stored)
        return self.accept(self.prepare(NO_CHANGE), [], self.position)


class StandIn:
    """The present state of a history, but without a view, so that its view can be changed in place.

    It makes a view of its own if anything asks after all, or if that change fails.
    """

    def __init__(self, history: History) -> None:
        self._state = history.stored, history.records, len(history.records), history.position

    @functools.cached_property
    def _snapshot(self) -> Snapshot:
        stored, records, count, position = self._state
        return snapshot_of(dataclasses.replace(stored, changes=records[:count], position=position), Team(1))

    def __getattr__(self, name: str) -> Any:
        return getattr(self._snapshot, name)


def snapshot_of(stored: Stored, team: Team, *, with_landmarks: bool = True) -> Snapshot:
    """A database with the changes that were read with it."""
    return History(stored if with_landmarks else _without_landmarks(stored), team).current()


def changed_edges(stored: Stored, workspace: Workspace) -> EdgeList:
    """What a fold builds from."""
    snapshot = snapshot_of(stored, Team(1), with_landmarks=False)
    workspace.set_aside(len(snapshot.graph.component))
    edges = as_edges(snapshot.graph, snapshot.ids.in_order(), snapshot.ids.ascending, workspace)
    edges.report = stored.manifest["source"]
    return edges


def _without_landmarks(stored: Stored) -> Stored:
    arrays = {name: array for name, array in stored.arrays.items() if name.startswith(("graph/", "ids/"))}
    return dataclasses.replace(stored, manifest=stored.manifest | {"landmarks": None}, arrays=arrays)

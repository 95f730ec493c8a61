"""The states of one build as changes arrive, each shown to queries whole or not at all.

Queries take no lock. A change is applied to a view that no query holds, which then takes the place of the
current one; so there are usually two views, and they take turns.
"""

import dataclasses

from cbfs.storage.change_log import Position
from cbfs.storage.reader import Stored

from ..graph.csr import as_edges
from ..graph.edges import EdgeList
from ..queries.contents import Contents
from ..runtime import memory
from ..runtime.threads import Team
from .change import Change, count_in
from .view import View

_LEAST_ROOM = 1 << 16
_MOST_VIEWS = 8


class History:
    def __init__(self, stored: Stored, team: Team) -> None:
        self.stored, self._team = stored, team
        self.records, self.position = list(stored.changes), stored.position
        self.pending = count_in(self.records)
        self._views: list[View] = []

    def prepare(self, more: list[bytes]) -> View:
        """A view with all the records and some more, which count only once they are accepted."""
        idle = [view for view in self._views if not view.is_in_use()]
        view = max(idle, key=lambda view: view.records, default=None)
        if view:
            self._views.remove(view)
            change = Change.decode(self.records[view.records :] + more)
        with memory.exhaustion_explained("applying the changes", "fold them with `cbfs index`"):
            if view is None or view.room < len(change.edits) + len(change.new_ids):
                change = Change.decode(self.records + more)
                view = View(self.stored, _LEAST_ROOM + 2 * (len(change.edits) + len(change.new_ids)))
            view.apply(change, self._team)
        view.records = len(self.records) + len(more)
        return view

    def accept(self, view: View, more: list[bytes], position: Position) -> Contents:
        self.records += more
        self.position, self.pending = position, self.pending + count_in(more)
        self._views = [view, *self._views[: _MOST_VIEWS - 1]]
        stored = self.stored
        return view.lend(
            Stored(
                stored.build_id,
                stored.description,
                stored.arrays,
                path=stored.path,
                header=stored.header,
                file_bytes=stored.file_bytes,
                position=position,
                pending=self.pending,
            )
        )


def contents_of(stored: Stored, team: Team, *, with_landmarks: bool = True) -> Contents:
    """A database with the changes that were read with it."""
    if not stored.changes:
        return Contents.of(stored)
    history = History(stored if with_landmarks else _without_landmarks(stored), team)
    return history.accept(history.prepare([]), [], stored.position)


def changed_edges(stored: Stored) -> EdgeList:
    """What a fold builds from."""
    contents = contents_of(stored, Team(1), with_landmarks=False)
    edges = as_edges(contents.graph, contents.ids.in_order(), contents.ids.ascending)
    edges.report = stored.description["source"]
    return edges


def _without_landmarks(stored: Stored) -> Stored:
    arrays = {name: array for name, array in stored.arrays.items() if name.startswith(("graph/", "ids/"))}
    return dataclasses.replace(stored, description=stored.description | {"landmarks": None}, arrays=arrays)

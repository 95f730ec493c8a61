"""From one snapshot to the next. Nothing here alters a snapshot, so a change that fails leaves no trace.

The next state is prepared in a view that no snapshot shows. Two views therefore take turns, and more are
made while long queries hold older states. A view is out of the pool while it changes, so one whose change
did not finish is thrown away.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

from cbfs.storage.errors import LimitError
from cbfs.storage.manifest import EDGE_ROWS, VERTEX_ROWS
from cbfs.storage.reader import Stored

from ..landmarks.repair import Touched
from ..queries.snapshot import Snapshot
from ..runtime.threads import Team
from .change import NO_EDITS, Change
from .view import Lease, View

_LEAST_ROOM = 1 << 16
_MOST_VIEWS = 8


@dataclass(frozen=True, eq=False, slots=True)
class Version:
    """A link in the chain of a build's states: what leads to it from the one before."""

    previous: "Version | None"
    depth: int
    change: Change
    touched: Touched
    records: list[bytes]


class History(NamedTuple):
    version: Version | None
    lease: Lease | None
    views: list[View]  # shared by all the states of a build, the most recent last


def snapshot_of(stored: Stored, team: Team, *, with_indexes: bool = True) -> Snapshot:
    """A database with the changes that were read with it."""
    built = Snapshot.of((stored if with_indexes else _without_indexes(stored)).but(changes=[]))
    return replayed(built, stored.changes, team) if stored.changes else built


def replayed(snapshot: Snapshot, records: list[bytes], team: Team) -> Snapshot:
    return advanced(snapshot, [Change.decode(record, snapshot) for record in records], team, records)


def advanced(
    snapshot: Snapshot, changes: list[Change], team: Team, records: list[bytes] | None = None
) -> Snapshot:
    """The state after some changes. Unless they come from `records`, they get new ones."""
    history: History = snapshot.history or History(None, None, [])
    change, shown, lease, view = Change.joined(changes), snapshot, history.lease, None
    touched: Touched = []
    if change.size:
        try:
            view = _view_at(snapshot, history, change.size)
            touched, set_aside = view.apply(change, team)
        except MemoryError as error:
            raise LimitError("applying the changes ran out of memory; fold them with `cbfs index`") from error
        # With these in the log, every process sets the same clusters aside, and none tries them first.
        if set_aside:
            changes = [changes[0]._replace(set_aside=set_aside), *changes[1:]]
        shown, lease = view.lend()
    depth = history.version.depth + 1 if history.version else 1
    version = Version(history.version, depth, change, touched, records or [c.encode() for c in changes])
    if view:
        view.version = version
        history.views.append(view)
        del history.views[:-_MOST_VIEWS]
    return shown.but(
        stored=snapshot.stored,
        history=History(version, lease, history.views),
        row_sources=_rows_after(snapshot, change),
        marker=snapshot.marker if change.marker is None else change.marker,
        pending=snapshot.pending + sum(c.pending for c in changes),
        records=snapshot.records + len(changes),
    )


def records_after(snapshot: Snapshot, count: int) -> list[bytes]:
    """Those of a snapshot's log, but for the first `count`."""
    runs, missing = [], snapshot.records - count
    version = snapshot.history and snapshot.history.version
    while missing > 0:
        runs.append(version.records[-missing:])
        missing, version = missing - len(version.records), version.previous
    return [record for run in reversed(runs) for record in run]


def _view_at(snapshot: Snapshot, history: History, room: int) -> View:
    """A view of our own that has the snapshot's state, and room for so many edits."""
    view = next((view for view in reversed(history.views) if not view.is_lent()), None)
    missed = None
    if view:
        history.views.remove(view)
        missed = _since(view.version, history.version)
    if view is None or missed is None or view.room < room + sum(version.change.size for version in missed):
        missed = _since(None, history.version) or []
        view = View(
            snapshot.stored, _LEAST_ROOM + 2 * (room + sum(version.change.size for version in missed))
        )
    if missed:
        assert history.lease
        change = Change.joined([version.change for version in missed], with_rows=False)
        view.catch_up(change, [version.touched for version in missed], history.lease.view)
    return view


def _since(earlier: Version | None, version: Version | None) -> list[Version] | None:
    """The versions between that alter the graph; None if `earlier` was never published."""
    between, depth = [], earlier.depth if earlier else 0
    while version and version.depth > depth:
        between += [version] * bool(version.change.size)
        version = version.previous
    return between[::-1] if version is earlier else None


def _rows_after(snapshot: Snapshot, change: Change) -> dict[str, Any]:
    manifest = snapshot.stored.manifest
    if not (manifest["edge_columns"] or manifest["vertex_columns"]):
        return snapshot.row_sources
    edge_rows, vertex_rows = snapshot.edge_rows, snapshot.vertex_rows
    edge_rows = edge_rows and edge_rows.changed(change.cleared(), change.edge_rows)
    vertex_rows = vertex_rows and vertex_rows.changed(NO_EDITS, change.vertex_rows)
    return {EDGE_ROWS: lambda: edge_rows, VERTEX_ROWS: lambda: vertex_rows}


def _without_indexes(stored: Stored) -> Stored:
    """The manifest still says which there are, if the graph is unchanged and so they can be kept."""
    if not stored.changes:
        return stored
    return stored.but(manifest=stored.manifest | {"landmarks": None}, label_bytes=None)

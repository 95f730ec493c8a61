"""What keeps an open database up to date: it writes its own changes, and reads those of others."""

import contextlib
import dataclasses
import logging
import os
import threading
import weakref
from collections.abc import Callable
from typing import Any

from cbfs.storage import change_log, commit, locks, reader, writer
from cbfs.storage.errors import DatabaseError, Error, LabelsWarning, warn
from cbfs.storage.reader import Stored

from ..queries.snapshot import Snapshot
from ..runtime.threads import Team, is_alone
from .change import Change, Changed
from .history import History, StandIn
from .requests import Edges, change_for
from .view import View

FOLD_FROM = 20_000  # changes; replaying more takes longer than building the landmarks anew
_EDGES_PER_CHANGE = 1000  # a larger graph bears more, since its fold takes long

_followers: "weakref.WeakSet[Follower]" = weakref.WeakSet()


def _unlock_followers() -> None:
    """A forked child has none of the threads that may hold these locks."""
    for follower in _followers:
        follower.turn = threading.Lock()


os.register_at_fork(after_in_child=_unlock_followers)


class Follower:
    """`show` hears of each new state, and `fold` builds a database again from its changed graph."""

    def __init__(
        self,
        stored: Stored,
        threads: int,
        verify: bool | None,
        show: Callable[[Snapshot], None],
        fold: Callable[[Stored], Stored],
    ) -> None:
        self._team, self._verify, self._show, self._fold = Team(threads), verify, show, fold
        self.turn = threading.Lock()
        _followers.add(self)
        self._start_from(stored)

    def refresh(self) -> bool:
        with self.turn:
            return self._refresh()

    def update(self, add: Edges, remove: Edges) -> Changed:
        path = self._history.stored.path
        with self.turn, locks.writing(path) if path else contextlib.nullcontext():
            self._refresh()
            if path and not os.access(path, os.W_OK):
                raise DatabaseError(f"cannot write {path}: it is read-only; check its permissions")
            change, changed = change_for(self._snapshot, add, remove, self._team)
            if change.size:
                self._write(change)
            return changed

    def _write(self, change: Change) -> None:
        """All that can fail for lack of memory comes before the log is written."""
        history, stored = self._history, self._history.stored
        record, position, is_first = change.encode(), history.position, not history.records
        view = self._prepare(change)
        if stored.path and stored.header and stored.header.has_log:
            position = change_log.append(stored.path, stored.build_id, position, record)
        elif stored.path:
            self._identity = None
            history.stored = rewritten = writer.start_log(stored, record)
            position = rewritten.position
        self._publish(history.accept(view, [record], position))
        if history.pending >= self._fold_at:
            self._try_to_fold()
        if is_first and self._history is history:
            _warn_of_labels(stored)

    def _prepare(self, change: Change) -> View:
        if self._history.records and is_alone():
            self._publish(StandIn(self._history))  # type: ignore[arg-type]
        return self._history.prepare(change)

    def _try_to_fold(self) -> None:
        """The change is safe already, so a fold that fails is only put off."""
        history, path = self._history, self._history.stored.path
        try:
            with commit.tidy(path) if path else contextlib.nullcontext():
                self._start_from(self._fold(dataclasses.replace(history.stored, changes=history.records)))
        except Error as error:
            self._fold_at = 2 * history.pending
            logging.getLogger("cbfs").warning("the changes are saved, but could not be folded: %s", error)

    def _refresh(self) -> bool:
        history, before = self._history, self._snapshot.stored
        stored = history.stored
        if stored.path is None:
            return False
        identity = _identity_of(stored.path)
        if identity is None or identity != self._identity:
            if reader.current_header(stored.path) != stored.header:
                return self._reopen(before)
            self._identity = identity
        if stored.header and stored.header.has_log:
            try:
                more, position = change_log.read(stored.path, stored.build_id, history.position)
            except change_log.Unusable:  # a fold may just have removed it; if not, opening says what is wrong
                return self._reopen(before)
            if more or before.position != position:
                self._publish(history.accept(self._prepare(Change.decode(more)), more, position))
        return before is not self._snapshot.stored

    def _reopen(self, before: Stored) -> bool:
        assert before.path
        self._start_from(stored := reader.read(before.path, self._verify))
        return (stored.build_id, stored.position) != (before.build_id, before.position)

    def _start_from(self, stored: Stored) -> None:
        history = History(stored, self._team)
        snapshot = history.current()
        self._history, self._identity = history, None
        self._fold_at = max(FOLD_FROM, stored.manifest["graph"]["edges"] // _EDGES_PER_CHANGE)
        self._publish(snapshot)
        if stored.changes:
            _warn_of_labels(stored)

    def _publish(self, snapshot: Snapshot) -> None:
        self._snapshot = snapshot
        self._show(snapshot)


def _identity_of(path: os.PathLike[str]) -> Any:
    """While this stays the same, so does the file. Our mapping keeps its inode from being used again."""
    try:
        status = os.stat(path)
    except OSError:
        return None
    return status.st_dev, status.st_ino, status.st_size, status.st_mtime_ns


def _warn_of_labels(stored: Stored) -> None:
    if stored.manifest["labels"]:
        remedy = "`cbfs index` or cbfs.reindex" if stored.path else "building it again from its edges()"
        name = stored.path or "the database"
        warn(
            LabelsWarning(
                f"{name} has changed, so search answers in place of its labels; {remedy} brings them back"
            )
        )

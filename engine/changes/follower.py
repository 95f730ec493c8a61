"""What keeps an open database up to date: it writes its own changes, and reads those of others.

Its whole state is `snapshot`, and the next one is published by one assignment to that. So whatever
interrupts a change, the state is the old one or the new one.
"""

import contextlib
import os
import threading
import weakref
from collections.abc import Callable
from typing import Any, TypeVar

from cbfs.storage import change_log, files, locks, reader, writer
from cbfs.storage.errors import DatabaseError, LabelsWarning, warn
from cbfs.storage.interrupts import finishing
from cbfs.storage.reader import Stored

from ..queries.snapshot import Snapshot
from ..runtime.threads import Team
from .change import Change
from .effects import change_for
from .folding import Folder, is_overdue
from .history import advanced, replayed, snapshot_of
from .requests import Given, Request

T = TypeVar("T")
_followers: "weakref.WeakSet[Follower]" = weakref.WeakSet()


def _forget_threads() -> None:
    """A forked child has none of the threads that may hold these locks, or may be folding."""
    for follower in _followers:
        follower.turn, follower.folder = threading.RLock(), Folder(follower.folder.is_automatic)


os.register_at_fork(after_in_child=_forget_threads)


class Follower:
    def __init__(self, stored: Stored, threads: int, verify: bool | None, auto_fold: bool) -> None:
        self.team, self._verify = Team(threads), verify
        self.turn, self.folder = threading.RLock(), Folder(auto_fold)
        self._seen: tuple[Any, Any] = None, None  # the identity of the file, and its header
        _followers.add(self)
        self.snapshot = snapshot_of(stored, self.team)
        _warn_of_labels(None, self.snapshot)

    def refresh(self) -> bool:
        before = self.snapshot
        after = self.latest()
        _warn_of_labels(before, after)
        return (after.stored.build_id, after.records) != (before.stored.build_id, before.records)

    def latest(self) -> Snapshot:
        return self._in_turn(self._refreshed)

    def update(self, given: Given) -> Change:
        """An input is read by the plan of the newest build; unless it is brief, before any lock is taken."""
        request = None if given.is_brief() else given.read(self.latest())
        had_labels = not self.snapshot.has_lost_labels
        change = self.as_writer(lambda: self._write(request or given.read(self.snapshot)))
        self.folder.notice(self)
        if had_labels:
            _warn_of_labels(None, self.snapshot)
        return change

    def as_writer(self, work: Callable[[], T]) -> T:
        """Do some work while every other writer, in any process, waits."""

        def on_latest() -> T:
            self._refreshed()
            return work()

        path = self.snapshot.stored.path
        # The turn comes second, so that waiting for another process holds up no refresh.
        return locks.writing(path).holding(lambda: self._in_turn(on_latest)) if path else self._in_turn(work)

    def fold(self) -> None:
        self.folder.fold_now(self)

    def is_overdue(self) -> bool:
        return is_overdue(self.snapshot)

    def close(self, waits: bool) -> None:
        self.folder.close(waits)

    def _in_turn(self, work: Callable[[], T]) -> T:
        turn = self.turn

        def in_turn() -> T:
            turn.acquire()
            return work()

        def release() -> None:
            with contextlib.suppress(RuntimeError):  # this thread does not hold it
                turn.release()

        return finishing(in_turn, release)

    def _write(self, request: Request) -> Change:
        """All that can fail for lack of memory comes before the log is written."""
        path = self.snapshot.stored.path
        if path:
            files.check_writable(path)
        change = change_for(self.snapshot, request, self.team)
        if change.is_empty:
            return change
        if path and writer.make_changeable(self.snapshot.stored):
            self._reopen()
        after = advanced(self.snapshot, [change], self.team)
        if path:
            after.stored = writer.log(after.stored, *after.history.version.records)
        self.snapshot = after
        return change

    def _refreshed(self) -> Snapshot:
        stored = self.snapshot.stored
        if stored.path is None or stored.header is None:
            return self.snapshot
        identity = _identity_of(stored.path)
        if identity is None or identity != self._seen[0]:
            self._seen = identity, reader.current_header(stored.path)
        header = self._seen[1]
        # A file's times are too coarse to show that its mark has been set.
        has_log = header.has_log or reader.is_marked_as_logged(stored.path)
        is_same = (header.build_id, header.version) == (stored.build_id, stored.header.version)
        if not is_same or has_log < stored.header.has_log:
            return self._reopen()
        if not has_log:
            return self.snapshot
        try:
            records, position = change_log.read(stored.path, stored.build_id, stored.position)
        except change_log.Unusable:  # a fold may just have replaced it; if not, opening says what is wrong
            return self._reopen()
        if records:
            after = replayed(self.snapshot, records, self.team)
            after.stored = stored.but(position=position, header=stored.header.with_log())
            self.snapshot = after
        return self.snapshot

    def _reopen(self) -> Snapshot:
        old = self.snapshot.stored
        assert old.path
        stored = reader.read(old.path, False)
        # A fold has just checked what it read, and checking its result would hold up every reader.
        is_fold = stored.manifest["lineage"]["origin"] == old.manifest["lineage"]["origin"]
        is_small = stored.header and stored.header.total_size() < reader.VERIFIED_BELOW
        if self._verify or (self._verify is None and is_small and not is_fold):
            reader.check_everything(stored)
        self.snapshot = snapshot_of(stored, self.team)
        return self.snapshot


class Fixed:
    """In place of a follower, for a subgraph."""

    def __init__(self, snapshot: Snapshot) -> None:
        self.snapshot = snapshot

    def refresh(self) -> bool:
        return False

    def update(self, *_: Any) -> Change:
        raise DatabaseError(
            "a subgraph is read-only; change the database that it is part of, "
            "or save it with a path and open that"
        )

    fold = update


def _identity_of(path: os.PathLike[str]) -> Any:
    """While this stays the same, so does the file. Our mapping keeps its inode from being used again."""
    try:
        status = os.stat(path)
    except OSError:
        return None
    return status.st_dev, status.st_ino, status.st_size, status.st_mtime_ns


def _warn_of_labels(before: Snapshot | None, after: Snapshot) -> None:
    if after.has_lost_labels and not (before and before.has_lost_labels):
        path = after.stored.path
        remedy = "`cbfs update --fold` or `cbfs index`, or in Python " * bool(path) + "`db.fold()`"
        what = f"{path or 'the database'} has changed, so search answers in place of its labels until a fold"
        warn(LabelsWarning(f"{what}; run {remedy}"))

"""Folding the log into new files, while readers and writers go on; and deciding when that pays.

A fold builds from one snapshot with no writer's lock. It then applies the records that came meanwhile to
the new build, and holds up the writers only for the last few and the renaming. It always runs on a thread
of its own, which Ctrl-C never strikes: an interrupt only asks it to stop.
"""

import atexit
import contextlib
import importlib
import logging
import math
import os
import threading
import time
import weakref
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from cbfs.storage import commit, files, locks, writer
from cbfs.storage.errors import DatabaseError, Error
from cbfs.storage.interrupts import finishing
from cbfs.storage.manifest import Manifest
from cbfs.storage.reader import Stored

from ..queries.snapshot import Snapshot
from ..runtime.threads import Team, cancellably, checkpoint
from .change import Change
from .history import advanced, records_after

if TYPE_CHECKING:
    from .follower import Follower

FOLD_FROM = 20_000  # changes; a longer log slows every opening
_EDGES_PER_CHANGE = 1000  # a larger graph bears more, since its fold takes long
_SOONER_WITHOUT_LANDMARKS = 10
_FEWEST_EDGES = 500  # in a smaller graph, search is as quick as any index
QUIET_SECONDS = 2.0
_MOST_QUIET_SECONDS = 30.0
REST_PER_SECOND = 9  # after each second of an automatic fold, so that folds take a tenth of one core at most
_FEW_RECORDS, _MOST_ROUNDS = 8, 6
_POLL_SECONDS, _GRACE_SECONDS, _EXIT_SECONDS = 0.05, 1.0, 10.0
_OF_BUILDS = ["..builder.pipeline", "lmdb", "numpy.ma", "numpy.random"]
_OF_COLUMNS = ["..labels.weighted", "..rows.lengths", "..rows.storing", "pyarrow.acero"]
_MOST_IMPORT_SECONDS = 10
_importing = threading.RLock()
_log = logging.getLogger("cbfs")
_runs: "weakref.WeakSet[_Run]" = weakref.WeakSet()


def is_overdue(snapshot: Snapshot) -> bool:
    limit = max(FOLD_FROM, snapshot.stored.manifest["graph"]["edges"] // _EDGES_PER_CHANGE)
    if snapshot.pending * _SOONER_WITHOUT_LANDMARKS < limit:
        return False
    return snapshot.pending >= limit or _has_lost_landmarks(snapshot)


def _has_lost_landmarks(snapshot: Snapshot) -> bool:
    alive = snapshot.landmarks.alive
    return 2 * int(np.count_nonzero(alive)) < len(alive)


def _quiet_needed(snapshot: Snapshot) -> float:
    """How long writers must have paused for a fold to pay. The next change could undo it."""
    manifest = snapshot.stored.manifest
    if is_overdue(snapshot):
        return 0
    if manifest["graph"]["edges"] < _FEWEST_EDGES or not (
        snapshot.has_lost_labels or _has_lost_landmarks(snapshot)
    ):
        return math.inf
    labels = filter(None, [manifest["labels"], *(weight["labels"] for weight in manifest["weights"])])
    building = sum(sum(facts["seconds"].values()) for facts in labels)
    return max(QUIET_SECONDS, min(building / 2, _MOST_QUIET_SECONDS))


class Folder:
    """The folds of one handle."""

    def __init__(self, is_automatic: bool, has_files: bool = False) -> None:
        self.is_automatic = is_automatic
        if is_automatic and has_files:
            # Not on a fold's thread, since h5py's hooks for a fork and the exit fail during its import.
            importlib.import_module("h5py")
        self._background: _Run | None = None
        self._asked_for: weakref.WeakSet[_Run] = weakref.WeakSet()
        self._last_write = self._rests_until = 0.0

    def notice(self, follower: "Follower") -> None:
        """After each write."""
        self._last_write = time.monotonic()
        is_idle = self.is_automatic and not (self._background and self._background.is_alive())
        if is_idle and _quiet_needed(follower.snapshot) < math.inf:
            self._background = _Run(lambda run: self._fold_when_due(follower, run))
            self._background.begin()

    def fold_now(self, follower: "Follower") -> None:
        def fold(run: _Run) -> None:
            while not _fold(follower, follower.team.threads):
                run.pause(_POLL_SECONDS)
            done.append(True)

        def wait() -> None:
            importlib.import_module("h5py")  # as above
            if self._background:
                self._background.stop(waits=False)
            run.begin()
            run.result()
            if not done:
                raise DatabaseError("the database was closed before its fold had ended; the changes are safe")

        done: list[bool] = []
        self._asked_for.add(run := _Run(fold))
        finishing(wait, lambda: run.stop(waits=True))

    def close(self, waits: bool) -> None:
        self.is_automatic = False
        for run in filter(None, [self._background, *self._asked_for]):
            run.stop(waits)

    def _fold_when_due(self, follower: "Follower", run: "_Run") -> None:
        while (quiet := _quiet_needed(follower.snapshot)) < math.inf:
            started = time.monotonic()
            if (delay := max(self._last_write + quiet, self._rests_until) - started) > 0:
                run.pause(min(delay, QUIET_SECONDS))
                continue
            try:
                is_done = _fold(follower, threads=1)
            except Exception as error:  # the changes are safe, so the fold is only put off
                _log.warning("the changes are saved, but could not be folded: %s", error)
                self._rests_until = time.monotonic() + _MOST_QUIET_SECONDS + self._rest_since(started)
                return
            self._rests_until = time.monotonic() + (self._rest_since(started) if is_done else QUIET_SECONDS)

    @staticmethod
    def _rest_since(started: float) -> float:
        return REST_PER_SECOND * (time.monotonic() - started)


class _Run:
    """Some work on a thread, which stops at its next checkpoint when it is told to."""

    def __init__(self, work: Callable[["_Run"], None]) -> None:
        self._reasons: list[BaseException] = []
        self._failures: list[BaseException] = []
        self._work: Callable[[_Run], None] | None = work
        # Plain locks and flags, since an interrupt can leave the `threading` module's own waits broken.
        self._wake, self._has_begun, self._has_ended = threading.Lock(), False, False
        self._wake.acquire()

    def begin(self) -> None:
        _runs.add(self)
        try:
            threading.Thread(target=self._run, name="cbfs-fold", daemon=True).start()
        except RuntimeError as error:  # the interpreter is exiting, or has no more threads to give
            self._failures.append(error)
            self._has_ended = True

    def is_alive(self) -> bool:
        return not self._has_ended

    def pause(self, seconds: float) -> None:
        self._wake.acquire(timeout=seconds)
        checkpoint()

    def result(self) -> None:
        self._wait(math.inf)
        if self._failures:
            raise self._failures.pop()

    def stop(self, waits: bool, seconds: float = _GRACE_SECONDS) -> None:
        self._reasons.append(InterruptedError())
        with contextlib.suppress(RuntimeError):  # it has been woken already
            self._wake.release()
        if waits and self._has_begun:
            self._wait(seconds)

    def _wait(self, seconds: float) -> None:
        started = time.monotonic()
        while not self._has_ended and (waited := time.monotonic() - started) < seconds:
            time.sleep(min(waited / 8 + 1e-4, _POLL_SECONDS))

    def _run(self) -> None:
        self._has_begun, work, self._work = True, self._work, None
        try:
            assert work
            if not self._reasons:
                cancellably(lambda: work(self), self._reasons)
        except BaseException as failure:
            self._failures.append(failure)
        finally:
            self._has_ended = True


def _stop_all() -> None:
    """HDF5 crashes an exit at which one of its files is open, so this waits longer than `close` does."""
    for run in list(_runs):
        run.stop(waits=False)
    for run in list(_runs):
        run.stop(waits=True, seconds=_EXIT_SECONDS)


atexit.register(_stop_all)
# And before any exit hook, since that of h5py takes away what a fold still needs.
with contextlib.suppress(AttributeError, RuntimeError):
    threading._register_atexit(_stop_all)  # type: ignore[attr-defined]


def _import_the_builder(manifest: Manifest) -> None:
    """A child that is forked in the middle of an import would wait for that module for ever."""
    has_columns = manifest["edge_columns"] or manifest["vertex_columns"]
    with _importing:
        for module in _OF_BUILDS + _OF_COLUMNS * bool(has_columns):
            importlib.import_module(module, __package__)


def _before_fork() -> None:
    # With a limit, in case the module that is being imported has a hook of its own that ran first.
    _importing.acquire(timeout=_MOST_IMPORT_SECONDS)


def _after_fork() -> None:
    with contextlib.suppress(RuntimeError):
        _importing.release()


def _in_child() -> None:
    global _importing
    _importing = threading.RLock()
    _runs.clear()  # their threads are the parent's


os.register_at_fork(before=_before_fork, after_in_parent=_after_fork, after_in_child=_in_child)


def _fold(follower: "Follower", threads: int) -> bool:
    """False if another fold, or a build, was in the way."""
    path = follower.snapshot.stored.path
    try:
        if path is None:
            return _fold_alone(follower, threads)
        if not follower.latest().records and not commit.has_leftovers(path):
            return True
        return locks.folding(path).holding(lambda: _fold_alone(follower, threads))
    except locks.Busy:
        return False


def _fold_alone(follower: "Follower", threads: int) -> bool:
    _import_the_builder(follower.snapshot.stored.manifest)
    from ..builder import pipeline
    from ..builder.options import IndexOptions

    if (
        path := follower.snapshot.stored.path
    ):  # a fold that was killed has left files as large as the database
        files.check_writable(path)
        follower.as_writer(lambda: commit.tidily(path, lambda: None))
    held = [follower.latest()]
    if not held[0].records:
        return True
    tail = _Tail(held[0], Team(threads))
    options = IndexOptions.of(held[0].stored.manifest)
    target = pipeline.Target.cleared(path, options)

    def publish() -> bool:
        checkpoint()
        if not tail.follow(follower.snapshot):
            return False
        folded = tail.snapshot
        if path:
            folded.stored = writer.publish(folded.stored, path, tail.records)
        follower.snapshot = folded
        return True

    try:
        tail.begin(pipeline.fold(held.pop, target, options, pipeline.Resources(threads)))
        for _ in range(_MOST_ROUNDS):
            count = len(tail.records)
            if not tail.follow(follower.latest()) or len(tail.records) - count <= _FEW_RECORDS:
                break
        return follower.as_writer(publish)
    except Error as error:
        if tail.continues(follower.latest()) and not isinstance(error.__cause__, FileNotFoundError):
            raise
        return False  # a build of the same path has cleared our files
    finally:
        if path:
            commit.abandon(path, target.build_id)


class _Tail:
    """The records that came after a fold's snapshot, in the vertex numbers of the new build."""

    def __init__(self, base: Snapshot, team: Team) -> None:
        self._build, self._done, self._team = _build_of(base), base.records, team
        self._ascending, self._count = base.ids.ascending, base.graph.vertex_count()
        self.records: list[bytes] = []

    def begin(self, built: Stored) -> None:
        self.snapshot = Snapshot.of(built)
        self._numbers = np.zeros(self._count + 1, np.int64)
        self._numbers[self._ascending] = self.snapshot.ids.ascending
        self._shift = len(self._ascending) - self._count

    def continues(self, latest: Snapshot) -> bool:
        return _build_of(latest) == self._build and latest.records >= self._done

    def follow(self, latest: Snapshot) -> bool:
        if not self.continues(latest):
            return False
        changes = [
            Change.decode(record, latest).renumbered(self._renumbered, latest.graph.directed)
            for record in records_after(latest, self._done)
        ]
        self._done = latest.records
        del latest  # or its view could not be used again meanwhile
        if changes:
            self.snapshot = advanced(self.snapshot, changes, self._team)
            self.records += self.snapshot.history.version.records
        return True

    def _renumbered(self, old: NDArray[Any]) -> NDArray[np.int64]:
        """Vertices that are new since the snapshot come last in both builds, in the same order."""
        return np.where(old < self._count, self._numbers.take(old, mode="clip"), old + self._shift)


def _build_of(snapshot: Snapshot) -> tuple[str, Any]:
    return snapshot.stored.build_id, snapshot.stored.header and snapshot.stored.header.version

"""Deciding when a fold pays, and running it.

A fold always runs on a thread of its own, which Ctrl-C never strikes: an interrupt only asks it to stop.
"""

import atexit
import contextlib
import functools
import importlib
import logging
import math
import os
import threading
import time
import weakref
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from cbfs.storage.errors import DatabaseError
from cbfs.storage.interrupts import finishing

from ..queries.snapshot import Snapshot
from ..runtime.threads import cancellably, checkpoint
from .fold import fold

if TYPE_CHECKING:
    from .follower import Follower

FOLD_FROM = 20_000  # changes; a longer log slows every opening
_EDGES_PER_CHANGE = 1000  # a larger graph bears more, since its fold takes long
_SOONER_WITHOUT_LANDMARKS = 10
_FEWEST_EDGES = 500  # in a smaller graph, search is as quick as any index
QUIET_SECONDS = 2.0
_MOST_QUIET_SECONDS = 30.0
REST_PER_SECOND = 9  # after each second of an automatic fold, so that folds take a tenth of one core at most
_POLL_SECONDS, _GRACE_SECONDS, _EXIT_SECONDS = 0.05, 1.0, 10.0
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

    def __init__(self, is_automatic: bool) -> None:
        self.is_automatic = is_automatic
        self._background: _Run | None = None
        self._asked_for: weakref.WeakSet[_Run] = weakref.WeakSet()
        self._last_write = self._rests_until = 0.0

    def notice(self, follower: "Follower") -> None:
        """After each write."""
        self._last_write = time.monotonic()
        is_idle = self.is_automatic and not (self._background and self._background.is_alive())
        if is_idle and _quiet_needed(follower.snapshot) < math.inf:
            self._background = _Run(follower, lambda run: self._fold_when_due(follower, run))
            self._background.begin()

    def fold_now(self, follower: "Follower") -> None:
        def work(run: _Run) -> None:
            while not fold(follower, follower.team.threads):
                run.pause(_POLL_SECONDS)
            done.append(True)

        def wait() -> None:
            if self._background:
                self._background.stop(waits=False)
            run.begin()
            run.result()
            if not done:
                raise DatabaseError("the database was closed before its fold had ended; the changes are safe")

        done: list[bool] = []
        self._asked_for.add(run := _Run(follower, work))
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
                is_done = fold(follower, threads=1)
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

    def __init__(self, follower: "Follower", work: Callable[["_Run"], None]) -> None:
        _guard_the_exit(follower.snapshot.stored.path is not None)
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


@functools.cache
def _guard_the_exit(writes_files: bool) -> None:
    """Exit hooks run latest first, and a fold must end before that of h5py takes away what it needs."""
    if writes_files:
        importlib.import_module("h5py")  # not on the fold's thread: a fork or an exit would miss its hooks
    atexit.register(_stop_all)


os.register_at_fork(after_in_child=_runs.clear)  # their threads are the parent's

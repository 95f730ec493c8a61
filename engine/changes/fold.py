"""One fold: the log becomes new files, while readers and writers go on.

It builds from one snapshot with no writer's lock. It then applies the records that came meanwhile to the
new build, and holds up the writers only for the last few and the renaming.
"""

import contextlib
import importlib
import os
import threading
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from cbfs.storage import commit, files, locks, writer
from cbfs.storage.errors import Error
from cbfs.storage.manifest import Manifest
from cbfs.storage.reader import Stored

from ..queries.snapshot import Snapshot
from ..runtime.threads import Team, checkpoint
from .change import Change
from .history import advanced, records_after

if TYPE_CHECKING:
    from .follower import Follower

_FEW_RECORDS, _MOST_ROUNDS = 8, 6
_OF_BUILDS = ["..builder.pipeline", "lmdb", "numpy.ma", "numpy.random"]
_OF_COLUMNS = ["..labels.weighted", "..rows.lengths", "..rows.storing", "pyarrow.acero"]
_MOST_IMPORT_SECONDS = 10
_importing = threading.RLock()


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


os.register_at_fork(before=_before_fork, after_in_parent=_after_fork, after_in_child=_in_child)


def fold(follower: "Follower", threads: int) -> bool:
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

    if path := follower.snapshot.stored.path:
        files.check_writable(path)
        # A fold that was killed has left files as large as the database.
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

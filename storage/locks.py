"""Keeping writers apart. The system drops the lock of a process that dies, so none is ever stale.

A build holds `graph.h5.building` exclusively. A change holds it shared, so that a build can tell what it
should wait for from another build, which it refuses to join. Changes queue at `graph.h5.writing`.
A fold holds `graph.h5.folding`, which keeps out only other folds.
"""

import contextlib
import errno
import fcntl
import io
import os
import warnings
import weakref
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

from . import files, names
from .errors import DatabaseError
from .interrupts import finishing

T = TypeVar("T")
_NO_LOCKS_HERE = {errno.ENOLCK, errno.ENOSYS, *files.UNSUPPORTED}  # some network file systems
_open_files: "weakref.WeakSet[io.FileIO]" = weakref.WeakSet()


def _disown_locks() -> None:
    """A forked child shares its parent's locks, and would keep them after the parent has ended."""
    for file in list(_open_files):
        file.close()


os.register_at_fork(after_in_child=_disown_locks)


class Busy(DatabaseError):
    """Another process has a lock that is not waited for."""


class Locks:
    """Some lock files, each with the modes in which it is taken."""

    def __init__(self, target: Path, *wanted: tuple[Path, tuple[int, ...]]) -> None:
        self._target, self._wanted = target, wanted
        self._files: list[io.FileIO] = []
        self._held: list[tuple[Path, io.FileIO]] = []

    def holding(self, work: Callable[[], T]) -> T:
        """Do the work with the locks. Wherever Ctrl-C strikes, none stays."""

        def locked() -> T:
            with files.explained("write", self._target):
                for path, modes in self._wanted:
                    self._acquire(path, modes)
            return work()

        return finishing(locked, self._release)

    def _acquire(self, path: Path, modes: tuple[int, ...]) -> None:
        while True:
            self._files.append(file := _open(path))
            _open_files.add(file)
            _lock(file, self._target, modes)
            if _has_name(file, path):  # or the last holder removed it between our opening and locking it
                return self._held.append((path, file))
            file.close()

    def _release(self) -> None:
        while self._held:
            path, file = self._held[-1]
            with contextlib.suppress(OSError):
                if not file.closed and _has_name(file, path, if_empty=True):
                    path.unlink()
            file.close()
            self._held.pop()
        for file in self._files:
            file.close()


def building(target: Path) -> Locks:
    """Wait for any change to end, but refuse if another build is under way."""
    return Locks(target, (names.lock(target), (fcntl.LOCK_SH | fcntl.LOCK_NB, fcntl.LOCK_EX)))


def writing(target: Path) -> Locks:
    """Wait for the turn to change a database."""
    return Locks(
        target, (names.writers_lock(target), (fcntl.LOCK_EX,)), (names.lock(target), (fcntl.LOCK_SH,))
    )


def folding(target: Path) -> Locks:
    """Refuse if another fold is under way."""
    return Locks(target, (names.fold_lock(target), (fcntl.LOCK_EX | fcntl.LOCK_NB,)))


def clear_abandoned(target: Path) -> None:
    """Remove the lock files that a killed writer or fold has left."""
    for path in filter(Path.exists, (names.writers_lock(target), names.fold_lock(target))):
        with contextlib.suppress(DatabaseError):
            Locks(target, (path, (fcntl.LOCK_EX | fcntl.LOCK_NB,))).holding(lambda: None)


def _has_name(file: io.FileIO, path: Path, *, if_empty: bool = False) -> bool:
    """A file with contents is no lock of ours, and only happens to have the name."""
    try:
        named = path.stat()
    except FileNotFoundError:
        return False
    return os.path.samestat(os.fstat(file.fileno()), named) and not (if_empty and named.st_size)


def _open(path: Path) -> io.FileIO:
    """NFS locks only what is open for writing, but a file that another user left may not allow that."""
    try:
        return io.FileIO(path, "a+")
    except PermissionError:
        return io.FileIO(os.open(path, os.O_RDONLY | os.O_CREAT, 0o666))


def _lock(file: io.FileIO, target: Path, modes: tuple[int, ...]) -> None:
    try:
        for mode in modes:
            fcntl.flock(file, mode)
    except BlockingIOError:
        raise Busy(f"another build is writing {target}; wait for it to end") from None
    except OSError as error:
        if error.errno not in _NO_LOCKS_HERE:
            raise
        warnings.warn(
            f"{target} cannot be locked here, so run one build or change of it at a time", stacklevel=1
        )

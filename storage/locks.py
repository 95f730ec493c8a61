"""One build or change at a time. The system drops the lock of a process that dies, so none is ever stale.

A build holds `graph.h5.building` exclusively. A change holds it shared, so that a build can tell what it
should wait for from another build, which it refuses to join. Changes queue at `graph.h5.writing`.
"""

import contextlib
import errno
import fcntl
import os
import warnings
from collections.abc import Iterator
from pathlib import Path

from . import files, names
from .errors import DatabaseError

_NO_LOCKS_HERE = {errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP}  # some network file systems
_open_locks: set[int] = set()


def _disown_locks() -> None:
    """A forked child shares its parent's locks, and would keep them after the parent has ended."""
    while _open_locks:
        with open(os.devnull) as nothing:  # the descriptor stays valid, for whoever will close it
            os.dup2(nothing.fileno(), _open_locks.pop(), inheritable=False)


os.register_at_fork(after_in_child=_disown_locks)


@contextlib.contextmanager
def building(target: Path) -> Iterator[None]:
    """Wait for any change to end, but refuse if another build is under way."""
    with _locked(names.lock(target), target, fcntl.LOCK_SH | fcntl.LOCK_NB, fcntl.LOCK_EX):
        if (queue := names.writers_lock(target)).exists():  # clear it, if its writer was killed
            with contextlib.suppress(DatabaseError), _locked(queue, target, fcntl.LOCK_EX | fcntl.LOCK_NB):
                pass
        yield


@contextlib.contextmanager
def writing(target: Path) -> Iterator[None]:
    """Wait for the turn to change a database."""
    with (
        _locked(names.writers_lock(target), target, fcntl.LOCK_EX),
        _locked(names.lock(target), target, fcntl.LOCK_SH),
    ):
        yield


@contextlib.contextmanager
def _locked(lock: Path, target: Path, *modes: int) -> Iterator[None]:
    with files.explained("write", target):
        descriptor = _acquire(lock, target, modes)
    try:
        yield
    finally:
        try:
            with contextlib.suppress(OSError):
                # A file with contents only happens to have our name.
                if descriptor in _open_locks and lock.stat().st_size == 0:
                    lock.unlink()
        finally:
            _close(descriptor)


def _acquire(lock: Path, target: Path, modes: tuple[int, ...]) -> int:
    while True:
        _open_locks.add(descriptor := _open(lock))
        try:
            _lock(descriptor, target, modes)
            # The last holder may have removed this file between our opening and locking it.
            with contextlib.suppress(FileNotFoundError):
                if os.path.samestat(os.fstat(descriptor), lock.stat()):
                    return descriptor
        except BaseException:
            _close(descriptor)
            raise
        _close(descriptor)


def _open(lock: Path) -> int:
    """NFS locks only what is open for writing, but a file that another user left may not allow that."""
    try:
        return os.open(lock, os.O_RDWR | os.O_CREAT, 0o666)
    except PermissionError:
        return os.open(lock, os.O_RDONLY | os.O_CREAT, 0o666)


def _close(descriptor: int) -> None:
    _open_locks.discard(descriptor)
    os.close(descriptor)


def _lock(descriptor: int, target: Path, modes: tuple[int, ...]) -> None:
    try:
        for mode in modes:
            fcntl.flock(descriptor, mode)
    except BlockingIOError:
        raise DatabaseError(f"another build is writing {target}; wait for it to end") from None
    except OSError as error:
        if error.errno not in _NO_LOCKS_HERE:
            raise
        warnings.warn(
            f"{target} cannot be locked here, so run one build or change of it at a time", stacklevel=1
        )

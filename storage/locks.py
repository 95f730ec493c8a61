"""One writer at a time. The system drops the lock of a process that dies, so none is ever stale."""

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


def building(target: Path) -> contextlib.AbstractContextManager[None]:
    """Refuse if another build is under way."""
    return _locked(names.lock(target), target, fcntl.LOCK_NB)


def writing(target: Path) -> contextlib.AbstractContextManager[None]:
    """Wait for the turn to change any of a database's files."""
    return _locked(names.writers_lock(target), target, 0)


@contextlib.contextmanager
def _locked(lock: Path, target: Path, flags: int) -> Iterator[None]:
    with files.explained("write", target):
        descriptor = _acquire(lock, target, flags)
    try:
        yield
    finally:
        with contextlib.suppress(OSError):
            # A file with contents only happens to have our name.
            if descriptor in _open_locks and lock.stat().st_size == 0:
                lock.unlink()
        _close(descriptor)


def _acquire(lock: Path, target: Path, flags: int) -> int:
    while True:
        _open_locks.add(descriptor := _open(lock))
        try:
            _lock(descriptor, target, flags)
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


def _lock(descriptor: int, target: Path, flags: int) -> None:
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | flags)
    except BlockingIOError:
        raise DatabaseError(f"another build is writing {target}; wait for it to end") from None
    except OSError as error:
        if error.errno not in _NO_LOCKS_HERE:
            raise
        if not flags:  # every writer comes by here, and a builder need not hear it twice
            warnings.warn(
                f"{target} cannot be locked here, so run one build or change of it at a time", stacklevel=1
            )

"""One builder at a time. The system drops the lock of a process that dies, so none is ever stale."""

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


@contextlib.contextmanager
def locked(target: Path) -> Iterator[None]:
    lock = names.lock(target)
    with contextlib.ExitStack() as cleanup:
        with files.explained("write", target):
            while True:
                descriptor = _open(lock)
                cleanup.callback(os.close, descriptor)
                _lock(descriptor, target)
                # The last holder may have removed this file between our opening and locking it.
                with contextlib.suppress(FileNotFoundError):
                    if os.path.samestat(os.fstat(descriptor), lock.stat()):
                        break
        try:
            yield
        finally:
            with contextlib.suppress(OSError):
                if lock.stat().st_size == 0:  # a file with contents only happens to have our name
                    lock.unlink()


def _open(lock: Path) -> int:
    """NFS locks only what is open for writing, but a file that another user left may not allow that."""
    try:
        return os.open(lock, os.O_RDWR | os.O_CREAT, 0o666)
    except PermissionError:
        return os.open(lock, os.O_RDONLY | os.O_CREAT, 0o666)


def _lock(descriptor: int, target: Path) -> None:
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        raise DatabaseError(f"another build is writing {target}; wait for it to end") from None
    except OSError as error:
        if error.errno not in _NO_LOCKS_HERE:
            raise
        warnings.warn(f"{target} cannot be locked here, so run one build of it at a time", stacklevel=1)

"""The few things that we ask of the file system."""

import contextlib
import errno
import fcntl
import mmap
import os
import stat
import weakref
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from .errors import DatabaseError, LimitError
from .interrupts import interruptibly

HEAD_BYTES = 1 << 20
_OUT_OF_ROOM = {errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.ENOMEM}
UNSUPPORTED = {errno.EOPNOTSUPP, errno.ENOTSUP}  # on macOS these differ
_NOT_A_FILE = {errno.ENOENT, errno.ENAMETOOLONG, errno.EINVAL}
_BYTES_PER_WRITE = 1 << 24
_REMEDIES = {
    errno.EACCES: "check the permissions of the file and its folder",
    errno.EPERM: "check the permissions of the file and its folder",
    errno.EROFS: "use a folder that can be written",
    errno.EMFILE: "close some databases, or raise the limit (ulimit -n)",
    errno.EIO: "check the disk",
    errno.ENOMEM: "raise the limit on address space (ulimit -v), or build a smaller index (--budget)",
    errno.EFBIG: "raise the limit on file size (ulimit -f), or build a smaller index (--budget)",
    errno.ENOSPC: "make room, or build a smaller index (--budget)",
    errno.EDQUOT: "make room, or build a smaller index (--budget)",
}


class _MappedFile(mmap.mmap):
    descriptor: int


def map_file(path: Path) -> Any:
    """The bytes of a file, mapped read-only. The mapping ends with the last array that uses it."""
    with regular_file(path) as (descriptor, size):
        return mmap.mmap(descriptor, 0, access=mmap.ACCESS_READ) if size else b""


def map_and_keep_open(path: Path) -> Any:
    """As `map_file`. Its `descriptor` allows private copies, even after the file has been replaced."""
    with regular_file(path) as (descriptor, size):
        if not size:
            return b""
        mapping = _MappedFile(descriptor, 0, access=mmap.ACCESS_READ)
        weakref.finalize(mapping, os.close, kept := os.dup(descriptor)).atexit = False
    mapping.descriptor = kept
    return mapping


def read_head(path: Path) -> bytes:
    """Enough of a file to tell what it is. A mapping would need address space for all of it."""
    with regular_file(path) as (descriptor, size):
        return os.pread(descriptor, min(size, HEAD_BYTES), 0)


def if_present(read: Callable[[Path], Any], path: Path) -> Any:
    """What `read` makes of a file, or None where there is no regular file."""
    try:
        return read(path)
    except OSError as error:
        if error.errno in _NOT_A_FILE:
            return None
        raise


@contextlib.contextmanager
def regular_file(path: Path) -> Iterator[tuple[int, int]]:
    descriptor = os.open(path, os.O_RDONLY | os.O_NONBLOCK)  # a named pipe must not block us
    try:
        status = os.fstat(descriptor)
        if not stat.S_ISREG(status.st_mode):
            raise OSError(errno.EINVAL, "it is not a regular file")
        yield descriptor, status.st_size
    finally:
        os.close(descriptor)


def prefer_huge_pages(mapped: Any) -> None:
    """Queries jump about in gigabytes, so address translation is much of their cost."""
    with contextlib.suppress(AttributeError, OSError):
        mapped.madvise(mmap.MADV_HUGEPAGE)


def avoid_huge_pages(mapped: Any) -> None:
    with contextlib.suppress(AttributeError, OSError):
        mapped.madvise(mmap.MADV_NOHUGEPAGE)


def write_at(descriptor: int, offset: int, data: Any) -> None:
    with memoryview(data) as remaining:
        done = 0
        while done < len(remaining):
            done += os.pwrite(descriptor, remaining[done : done + _BYTES_PER_WRITE], offset + done)


def reserve(descriptor: int, offset: int, size: int) -> None:
    """Claim disk space now. A full disk is an error here, but SIGBUS in a write through a mapping."""
    if hasattr(os, "posix_fallocate"):
        try:
            return os.posix_fallocate(descriptor, offset, size)
        except OSError as error:
            if error.errno not in (errno.EINVAL, *UNSUPPORTED):
                raise
    for start in range(0, size, _BYTES_PER_WRITE):
        write_at(descriptor, offset + start, bytes(min(_BYTES_PER_WRITE, size - start)))


def check_writable(path: Path) -> None:
    """Its folder might allow a log or a new file beside it, but its owner has said no."""
    if not os.access(path, os.W_OK):
        raise DatabaseError(f"cannot write {path}: it is read-only; check its permissions")


def inherit_access(model: Path, path: Path) -> None:
    """Give a new file the owner, group and mode of another, as far as the system allows."""
    with contextlib.suppress(OSError):  # there is no model, or the file system has no modes
        status = model.stat()
        for owner in (status.st_uid, -1):  # only root can give a file away, but others can set its group
            with contextlib.suppress(OSError):
                os.chown(path, owner, status.st_gid)
                break
        os.chmod(path, stat.S_IMODE(status.st_mode))


def sync(path: Path) -> None:
    """Make a file's bytes, or a folder's names, survive a power loss."""
    interruptibly(_sync, path)  # gigabytes take seconds


def _sync(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        sync_open(descriptor)
    finally:
        os.close(descriptor)


def sync_open(descriptor: int) -> None:
    try:
        os.fsync(descriptor)
        if hasattr(fcntl, "F_FULLFSYNC"):  # on macOS, fsync stops at the drive's cache
            with contextlib.suppress(OSError):
                fcntl.fcntl(descriptor, fcntl.F_FULLFSYNC)
    except OSError as error:
        if error.errno not in (errno.EINVAL, *UNSUPPORTED):  # shared folders often cannot be synced
            raise


@contextlib.contextmanager
def explained(action: str, path: Path) -> Iterator[None]:
    """Turn the system's errors into ours."""
    try:
        yield
    except OSError as error:
        kind = LimitError if error.errno in _OUT_OF_ROOM else DatabaseError
        remedy = _REMEDIES.get(error.errno or 0, "check the path")
        raise kind(f"cannot {action} {path}: {error.strerror or error}; {remedy}") from error

"""Object code on disk, one file for each specialisation: those that came with the package, and the user's.

A file's name covers all that its code depends on, so a stale one is never found. numba's own cache will
not do: it stays stale when a step in another file changes, and loading from it needs numba.
"""

import contextlib
import functools
import logging
import os
import platform
import stat
import sys
from collections.abc import Callable
from importlib import resources
from pathlib import Path
from typing import Any

import xxhash

from . import processors
from .records import modules_of
from .spans import CHECKS_BOUNDS
from .steps import digests_behind

_DIGEST_BYTES = 8
_KEPT_BYTES = 128 << 20  # of kernels of all versions; those used longest ago go first
_KEY = "[0-9a-f]" * 16
_log = logging.getLogger("cbfs.cache")
_HERE = resources.files(__package__)
_COMPILER = sorted(
    xxhash.xxh3_64_intdigest(file.read_bytes())
    for folder in (_HERE, _HERE / "lowering")
    for file in folder.iterdir()
    if file.name.endswith(".py")
)
SHIPPED = _HERE / "compiled"  # only a wheel from `make wheel` has it


def symbol_for(function: Callable[..., Any], kinds: tuple[Any, ...]) -> str:
    """The name of a specialisation, and of its file."""
    sources = digests_behind({function.__module__}.union(*map(modules_of, kinds)))
    key = "\0".join([function.__module__, function.__qualname__, repr(kinds), *sources])
    return f"{function.__name__}-{xxhash.xxh3_64_hexdigest(key.encode())}"


def folder_name(level: str) -> str:
    setting = sys.platform, platform.machine(), level, CHECKS_BOUNDS, _COMPILER
    return xxhash.xxh3_64_hexdigest(repr(setting).encode())


def load(symbol: str) -> bytes | None:
    """A kernel's code, or None if its file is missing, damaged or not to be trusted."""
    for read in _read_shipped, _read_kept:
        try:
            content = read(symbol)
            if content != sealed(_folder().name, symbol, content[_DIGEST_BYTES:]):
                raise OSError("it is damaged")
            return content[_DIGEST_BYTES:]
        except OSError as error:
            _log.debug("%s was not loaded: %s", symbol, error)
    return None


def save(symbol: str, code: bytes) -> None:
    """Keep a kernel if the folder allows it; otherwise the next process compiles it again."""
    path = _folder() / symbol
    staged = path.with_name(f"{symbol}.{os.urandom(16).hex()}")
    try:
        _prune(made_folder().parent)
        staged.touch(0o600, exist_ok=False)
        staged.write_bytes(sealed(path.parent.name, symbol, code))
        staged.replace(path)
    except OSError as error:
        _log.debug("%s was not saved: %s", path, error)
        with contextlib.suppress(OSError):
            staged.unlink()


def sealed(folder: str, symbol: str, code: bytes) -> bytes:
    """A file's content. Its digest covers the name, so that one kernel cannot pass for another."""
    return xxhash.xxh3_64_digest(f"{folder}/{symbol}".encode() + code) + code


def made_folder() -> Path:
    """Where this machine's kernels are kept. It and its parent are private if they are new."""
    for folder in (_folder().parent, _folder()):
        folder.mkdir(0o700, parents=True, exist_ok=True)
    return _folder()


def _read_shipped(symbol: str) -> bytes:
    """These are trusted as the package's other files are."""
    return (SHIPPED / _folder().name / symbol).read_bytes()


def _read_kept(symbol: str) -> bytes:
    with (_folder() / symbol).open("rb") as file:
        status = os.fstat(file.fileno())
        # The file's code will run. Root may have filled the cache of an image for another user.
        if status.st_uid not in (0, os.geteuid()) or status.st_mode & (stat.S_IWGRP | stat.S_IWOTH):
            raise PermissionError("another user could have written it")
        with contextlib.suppress(OSError):
            os.utime(file.fileno())
        return file.read()


@functools.cache
def _prune(root: Path) -> None:
    """Once in a process. The root may be anyone's folder, so only files named as ours are touched."""
    found = []
    for path in root.glob(f"{_KEY}/*-{_KEY}*"):
        with contextlib.suppress(OSError):
            found.append((path.stat(), path))
    kept = 0
    for status, path in sorted(found, key=lambda entry: -entry[0].st_mtime):
        kept += status.st_size
        if kept > _KEPT_BYTES:
            with contextlib.suppress(OSError):
                path.unlink()
                path.parent.rmdir()


@functools.cache
def _folder() -> Path:
    name = folder_name(processors.level())
    if chosen := os.environ.get("CBFS_CACHE_DIR"):
        return Path(chosen, name)
    shared = os.environ.get("NUMBA_CACHE_DIR") or os.environ.get("XDG_CACHE_HOME")
    home = os.path.expanduser("~")
    return Path(shared or Path(home if os.path.isabs(home) else os.devnull, ".cache"), "cbfs", name)

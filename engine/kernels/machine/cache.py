"""Compiled kernels on disk, one file for each specialisation.

numba's own cache will not do. It stays stale when a step in another file changes, fails when no
folder is writable, and lets two processes give one file name to different specialisations.
"""

import contextlib
import functools
import linecache
import logging
import os
import re
import stat
import sys
import uuid
from collections.abc import Callable
from importlib import resources
from pathlib import Path
from typing import Any

import xxhash

from . import internals

_DIGEST_BYTES = 8
_KEPT_BYTES = 128 << 20  # of kernels of all versions; those used longest ago go first
_KEY = "[0-9a-f]" * 16
_log = logging.getLogger("cbfs.cache")
_MACHINE_DIGESTS = sorted(
    xxhash.xxh3_64_intdigest(file.read_bytes())
    for file in resources.files(__package__).iterdir()
    if file.name.endswith(".py")
)
_SOURCES: dict[str, tuple[int, list[str]]] = {}  # for each module, its digest and its sibling imports


def note_source(function: Callable[..., Any]) -> None:
    """Hash a module while it is imported: by its first call, an upgrade may have replaced the file."""
    if function.__module__ not in _SOURCES:
        text = "".join(linecache.getlines(function.__code__.co_filename, function.__globals__))
        package = function.__module__.rpartition(".")[0]
        imports = re.findall(r"^from (\S+) import", text, re.MULTILINE)
        names = [package + name if name.startswith(".") else name for name in imports]
        _SOURCES[function.__module__] = xxhash.xxh3_64_intdigest(text.encode() or uuid.uuid4().bytes), names


def path_for(function: Callable[..., Any], kinds: tuple[Any, ...]) -> Path:
    records = set(re.findall(r"([\w.]+)\.\w+\(", repr(kinds))) & _SOURCES.keys()
    key = repr((function.__module__, kinds, _digests_behind({function.__module__, *records})))
    return _folder() / f"{function.__name__}-{xxhash.xxh3_64_hexdigest(key.encode())}"


def load(path: Path) -> Any:
    """The compiled kernel, or None if the file is missing, damaged or not to be trusted."""
    try:
        with path.open("rb") as file:
            status = os.fstat(file.fileno())
            # Loading runs the file's code. Root may have filled the cache of an image for another user.
            if status.st_uid not in (0, os.geteuid()) or status.st_mode & (stat.S_IWGRP | stat.S_IWOTH):
                raise PermissionError("another user could have written it")
            digest, payload = file.read(_DIGEST_BYTES), file.read()
        with contextlib.suppress(OSError):
            os.utime(path)
        return internals.from_bytes(payload) if digest == _digest(path, payload) else None
    except Exception as error:  # from the disk or from numba: compiling will do instead
        _log.debug("%s was not loaded: %s", path, error)
        return None


def save(path: Path, compiled: Any) -> None:
    """Keep a kernel if the folder and numba allow it; otherwise the next process compiles it again."""
    staged = path.with_name(f"{path.name}.{uuid.uuid4().hex}")
    try:
        payload = internals.to_bytes(compiled)
        _prune(made_folder().parent)
        staged.touch(0o600, exist_ok=False)
        staged.write_bytes(_digest(path, payload) + payload)
        staged.replace(path)
    except Exception as error:
        _log.debug("%s was not saved: %s", path, error)
        with contextlib.suppress(OSError):
            staged.unlink()


def made_folder() -> Path:
    """Where this machine's kernels are kept. It and its parent are private if they are new."""
    for folder in (_folder().parent, _folder()):
        folder.mkdir(0o700, parents=True, exist_ok=True)
    return _folder()


def _digest(path: Path, payload: bytes) -> bytes:
    """It covers the name, so that one kernel cannot pass for another."""
    return xxhash.xxh3_64_digest(f"{path.parent.name}/{path.name}".encode() + payload)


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
    key = xxhash.xxh3_64_hexdigest(repr((sys.version, internals.target(), _MACHINE_DIGESTS)).encode())
    if chosen := os.environ.get("CBFS_CACHE_DIR"):
        return Path(chosen, key)
    shared = os.environ.get("NUMBA_CACHE_DIR") or os.environ.get("XDG_CACHE_HOME")
    home = os.path.expanduser("~")
    return Path(shared or Path(home if os.path.isabs(home) else os.devnull, ".cache"), "cbfs", key)


def _digests_behind(modules: set[str]) -> list[int]:
    """The digests of some modules, and of all the modules with compiled code that they import."""
    imported = {name for module in modules for name in _SOURCES[module][1]} & _SOURCES.keys()
    if imported <= modules:
        return sorted(_SOURCES[module][0] for module in modules)
    return _digests_behind(modules | imported)

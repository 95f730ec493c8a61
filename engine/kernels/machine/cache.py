"""Compiled kernels on disk, one file for each specialisation.

numba's own cache will not do. It stays stale when a step in another file changes, fails when no
folder is writable, and lets two processes give one file name to different specialisations.
"""

import contextlib
import functools
import linecache
import os
import pickle
import re
import sys
import uuid
from collections.abc import Callable
from importlib import resources
from pathlib import Path
from typing import Any

import numba
import xxhash
from numba.core import config, serialize
from numba.core.compiler import CompileResult
from numba.core.registry import cpu_target

_DIGEST_BYTES = 8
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
    """The compiled kernel, or None if the file is missing or damaged."""
    try:
        stored = path.read_bytes()
    except OSError:
        return None
    if xxhash.xxh3_64_digest(stored[_DIGEST_BYTES:]) != stored[:_DIGEST_BYTES]:
        return None
    return CompileResult._rebuild(cpu_target.target_context, *pickle.loads(stored[_DIGEST_BYTES:]))


def save(path: Path, compiled: Any) -> None:
    """Keep a kernel if the folder allows it; otherwise the next process compiles it again."""
    payload = serialize.dumps(compiled._reduce())
    staged = path.with_name(f"{path.name}.{uuid.uuid4().hex}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        staged.write_bytes(xxhash.xxh3_64_digest(payload) + payload)
        staged.replace(path)
    except OSError:
        with contextlib.suppress(OSError):
            staged.unlink()


@functools.cache
def _folder() -> Path:
    machine = cpu_target.target_context.codegen().magic_tuple()
    versions = (sys.version, numba.__version__, machine, bool(config.BOUNDSCHECK), int(config.OPT))
    key = xxhash.xxh3_64_hexdigest(repr((versions, _MACHINE_DIGESTS)).encode())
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

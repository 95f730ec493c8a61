"""Compiled kernels on disk, one file for each specialisation.

numba's own cache will not do. It stays stale when a step in another file changes, fails when no
folder is writable, and lets two processes give one file name to different specialisations.
"""

import contextlib
import functools
import os
import pickle
import sys
import uuid
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
import xxhash
from numba.core import config, serialize
from numba.core.compiler import CompileResult
from numba.core.registry import cpu_target

_DIGEST_BYTES = 8


def path_for(function: Callable[..., Any], kinds: tuple[Any, ...]) -> Path:
    # The function's own code counts too, since tests and benchmarks keep kernels outside this package.
    key = repr((function.__module__, kinds, _source_digest(function.__code__.co_filename)))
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
    sources = sorted(Path(__file__).parents[1].rglob("*.py"))
    machine = cpu_target.target_context.codegen().magic_tuple()
    versions = (sys.version, numba.__version__, machine, bool(config.BOUNDSCHECK), int(config.OPT))
    key = xxhash.xxh3_64_hexdigest(repr((versions, [_source_digest(path) for path in sources])).encode())
    if chosen := os.environ.get("CBFS_CACHE_DIR"):
        return Path(chosen, key)
    shared = os.environ.get("NUMBA_CACHE_DIR") or os.environ.get("XDG_CACHE_HOME")
    home = os.path.expanduser("~")
    return Path(shared or Path(home if os.path.isabs(home) else os.devnull, ".cache"), "cbfs", key)


@functools.cache
def _source_digest(path: str | Path) -> int:
    return xxhash.xxh3_64_intdigest(Path(path).read_bytes())

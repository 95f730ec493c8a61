"""Reading graphs and pairs."""

import gzip
import os
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, Unpack

import numpy as np

from cbfs.storage.errors import InputError

from ..edges import EdgeList, Names
from .options import ReaderOptions

__all__ = ["ReaderOptions", "input_paths", "read_graph"]


def input_paths(source: object) -> list[Path]:
    """The files that `read_graph` would read."""
    items = source if isinstance(source, list | tuple) else [source]
    if not all(isinstance(item, str | os.PathLike) for item in items):
        return []
    return [Path(item) for item in items if item != "-"]


def read_graph(
    source: Any,
    *,
    directed: bool | None = None,
    progress: Callable[[int, int | None], None] | None = None,
    **options: Unpack[ReaderOptions],
) -> EdgeList:
    """Read a graph from files or from an object in memory."""
    if unknown := options.keys() - ReaderOptions.__annotations__.keys():
        raise TypeError(f"unknown option {min(unknown)!r}")
    vertices = np.empty(0, np.int64)
    if paths := input_paths(source):
        source = np.array([pair for path in paths for pair in _text_pairs(path)])
        if np.strings.isdigit(source).all():
            source = source.astype(np.int64)
    elif "scipy.sparse" in sys.modules and sys.modules["scipy.sparse"].issparse(source):
        vertices, source = np.arange(source.shape[0]), np.column_stack(source.nonzero())
    ends = np.asarray(source if isinstance(source, np.ndarray) else list(source)).reshape(-1, 2).T.ravel()
    ids, codes = np.unique(np.concatenate([ends, vertices]) if len(vertices) else ends, return_inverse=True)
    sources, targets = codes[: len(ends)].astype(np.uint32).reshape(2, -1)
    report: dict[str, Any] = {"format": "edgelist", "columns": None, "comment_lines": 0, "skipped_lines": 0}
    report["notes"] = []
    if ids.dtype.kind != "U":
        return EdgeList(ids.astype(np.int64), sources, targets, bool(directed), report)
    names = [name.encode() for name in ids]
    table = Names(np.cumsum([0, *map(len, names)]), np.frombuffer(b"".join(names), np.uint8))
    return EdgeList(table, sources, targets, bool(directed), report)


def _text_pairs(path: Path) -> list[list[str]]:
    try:
        data = path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    lines = (gzip.decompress(data) if data[:2] == b"\x1f\x8b" else data).decode().splitlines()
    pairs = [line.replace(",", " ").split()[:2] for line in lines if line.strip() and line[0] != "#"]
    if not pairs or min(map(len, pairs)) < 2:
        raise InputError(f"{path} must hold two ids on each line")
    return pairs

"""Shortest-path distances on large graphs, straight from the files.

>>> import cbfs
>>> db = cbfs.build([("a", "b"), ("b", "c")])
>>> db.distance("a", "c")
2
"""

import sys
from importlib import import_module
from typing import TYPE_CHECKING, Any

from cbfs.storage.errors import (
    DatabaseError,
    Error,
    InputError,
    InputWarning,
    LabelsWarning,
    LimitError,
    UnknownVertexError,
)

if sys.platform == "win32":
    raise ImportError("cluster-bfs runs on Linux and macOS. On Windows, use it in WSL or in a container.")

if TYPE_CHECKING:
    from .creation import build, preview, reindex
    from .database import Database, open
    from .queries.cluster_bfs import ClusterDistances
    from .warmup import warm_up

__version__ = "1.0.0"
__all__ = [
    "ClusterDistances",
    "Database",
    "DatabaseError",
    "Error",
    "InputError",
    "InputWarning",
    "LabelsWarning",
    "LimitError",
    "UnknownVertexError",
    "build",
    "open",
    "preview",
    "reindex",
    "warm_up",
]

# Loaded on first use, so that `cbfs --help` and `import networkx` do not wait for numba.
_HOMES = {
    "ClusterDistances": "queries.cluster_bfs",
    "Database": "database",
    "build": "creation",
    "open": "database",
    "preview": "creation",
    "reindex": "creation",
    "warm_up": "warmup",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'cbfs' has no attribute {name!r}")
    globals()[name] = value = getattr(import_module(f".{_HOMES[name]}", __name__), name)
    return value


def __dir__() -> list[str]:
    return [*__all__, "__version__"]

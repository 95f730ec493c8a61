"""Libraries that the core install leaves out."""

from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from types import ModuleType
from typing import Any

import cbfs

_CONNECT_SECONDS = 10


def install_command(extra: str) -> str:
    return f"`pip install '.[{extra}]'` in the cluster-bfs source folder"


def require(module: str, *, extra: str, purpose: str) -> ModuleType:
    try:
        return import_module(module)
    except ImportError:
        raise cbfs.InputError(f"{purpose} needs {module}; run {install_command(extra)}") from None


@contextmanager
def connected(scheduler: str | None) -> Iterator[Any]:
    """A client of the Dask cluster at an address, or None without one."""
    if scheduler is None:
        yield None
        return
    distributed = require("distributed", extra="dask", purpose="--scheduler")
    try:
        client = distributed.Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise cbfs.InputError(
            f"cannot reach the address {scheduler} ({error}); use the one that `dask scheduler` prints"
        ) from None
    with client:
        yield client

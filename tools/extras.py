"""Libraries that the core install leaves out."""

from importlib import import_module
from types import ModuleType

import cbfs


def install_command(extra: str) -> str:
    return f"`pip install '.[{extra}]'` in the cluster-bfs source folder"


def require(module: str, *, extra: str, purpose: str) -> ModuleType:
    try:
        return import_module(module)
    except ImportError:
        raise cbfs.InputError(f"{purpose} needs {module}; run {install_command(extra)}") from None

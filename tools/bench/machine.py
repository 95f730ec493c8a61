"""The hardware and versions that a set of figures belongs to."""

import os
import platform
from contextlib import suppress
from importlib import metadata
from pathlib import Path
from typing import Any

import cbfs
from cbfs.kernels.machine import processors
from cbfs.runtime.threads import usable_cores

_PACKAGES = ("numba", "numpy", "networkit", "igraph", "networkx", "scipy", "pandarm")


def describe_machine() -> dict[str, Any]:
    versions = {"cbfs": cbfs.__version__, "python": platform.python_version()}
    for package in _PACKAGES:
        with suppress(metadata.PackageNotFoundError):
            versions[package] = metadata.version(package)
    return {
        "processor": _processor(),
        "compiled_for": processors.level(),
        "cores": usable_cores(),
        "memory_bytes": _memory(),
        "system": platform.platform(),
        "versions": versions,
    }


def _processor() -> str:
    with suppress(OSError):
        for line in Path("/proc/cpuinfo").read_text().splitlines():
            if line.startswith("model name"):
                return line.partition(":")[2].strip()
    return platform.processor() or platform.machine()


def _memory() -> int | None:
    try:
        return os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    except (AttributeError, ValueError, OSError):
        return None

"""How much memory there is, and arrays that kernels may read as vectors."""

import contextlib
import ctypes
import math
import os
import resource
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from cbfs.storage.errors import LimitError
from cbfs.storage.sizes import SPARE_BYTES

from . import cgroups
from .units import human_size

_CACHE_LINE = 64
ALWAYS_AVAILABLE = 32 << 20  # asking the system takes longer than filling less than this


def allocate(shape: int | tuple[int, ...], dtype: DTypeLike) -> NDArray[Any]:
    """An array of unspecified values that starts a cache line and is followed by spare bytes."""
    size = int(np.prod(shape)) * np.dtype(dtype).itemsize
    raw = np.empty(size + _CACHE_LINE + SPARE_BYTES, np.uint8)
    skip = -raw.ctypes.data % _CACHE_LINE
    return raw[skip : skip + size].view(dtype).reshape(shape)


def zeros(shape: int | tuple[int, ...], dtype: DTypeLike) -> NDArray[Any]:
    array = allocate(shape, dtype)
    array[...] = 0
    return array


def fits(size: int) -> bool:
    return size <= ALWAYS_AVAILABLE or size <= available()


def require(size: int, what: str, remedy: str) -> None:
    """Refuse, before allocating, what would not fit."""
    if not fits(size):
        free = available()
        raise LimitError(
            f"{what} needs {human_size(size)}, but {human_size(free)} of memory is available; {remedy}"
        )


@contextlib.contextmanager
def exhaustion_explained(what: str, remedy: str) -> Iterator[None]:
    try:
        yield
    except MemoryError as error:
        raise LimitError(f"{what} ran out of memory; {remedy}") from error


def available() -> int:
    """The bytes that this process may still take: the least that the machine, container and rlimit allow."""
    return int(max(0, min(_in_machine(), _in_address_space(), *cgroups.free_bytes())))


def _in_machine() -> float:
    if (free_kib := cgroups.number_in(Path("/proc/meminfo"), "MemAvailable:")) is not None:
        return free_kib * 1024
    return os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") * _free_share()


def _free_share() -> float:
    """What macOS says is free or can be freed. Of a system that does not say, half is assumed."""
    percent, size = ctypes.c_uint32(), ctypes.c_size_t(4)
    ask = getattr(ctypes.CDLL(None), "sysctlbyname", None)
    if (
        ask
        and ask(
            b"kern.memorystatus_level", ctypes.pointer(percent), ctypes.pointer(size), None, ctypes.c_size_t()
        )
        == 0
    ):
        return min(percent.value, 100) / 100
    return 0.5


def _in_address_space() -> float:
    limit = resource.getrlimit(resource.RLIMIT_AS)[0]
    if limit == resource.RLIM_INFINITY:
        return math.inf
    return limit - 1024 * (cgroups.number_in(Path("/proc/self/status"), "VmSize:") or 0)

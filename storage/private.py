"""Private copies of stored arrays, with room to grow. Only the pages that are written take memory."""

import ctypes
import functools
import math
import mmap
import sys
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from . import files
from .header import Extent
from .reader import Stored
from .sizes import SPARE_BYTES

_MAP_FIXED = 0x10
_MAP_NORESERVE = 0x40 if sys.platform == "darwin" else 0x4000  # or room beyond memory would be refused
_PRIVATE = mmap.MAP_PRIVATE | _MAP_NORESERVE


def zeros(shape: tuple[int, ...], dtype: DTypeLike, *, to_fill: bool = False) -> NDArray[Any]:
    """Huge pages suit only an array that is `to_fill`: elsewhere, one write would take megabytes."""
    region = _blank(math.prod(shape) * np.dtype(dtype).itemsize)
    (files.prefer_huge_pages if to_fill else files.avoid_huge_pages)(region)
    return _as_array(region, 0, shape, dtype)


def copy_of(stored: Stored, name: str, rows: int) -> NDArray[Any]:
    """A writable array that starts as the stored one does. Its further rows have no particular values."""
    array = stored.arrays[name]
    shape = rows, *array.shape[1:]
    if stored.header and array.size and len(stored.file_bytes) == stored.header.size:
        extent = stored.header.arrays[name]
        skip = extent.offset % mmap.PAGESIZE
        region = _blank(skip + rows * array[0].nbytes)
        files.avoid_huge_pages(region)
        if _overlaid(region, stored, extent, skip):
            return _as_array(region, skip, shape, array.dtype)
    copy = zeros(shape, array.dtype, to_fill=True)
    copy[: len(array)] = array
    return copy


def _blank(size: int) -> mmap.mmap:
    try:
        region = mmap.mmap(-1, size + SPARE_BYTES, flags=_PRIVATE)
    except OSError as error:
        raise MemoryError from error
    return region


def _as_array(region: mmap.mmap, skip: int, shape: tuple[int, ...], dtype: DTypeLike) -> NDArray[Any]:
    return np.frombuffer(region, dtype, math.prod(shape), skip).reshape(shape)


def _overlaid(region: mmap.mmap, stored: Stored, extent: Extent, skip: int) -> bool:
    """Map the array over the start of the region."""
    address, access = np.frombuffer(region, np.uint8).ctypes.data, mmap.PROT_READ | mmap.PROT_WRITE
    size, descriptor = skip + extent.size, stored.file_bytes.descriptor
    return address == _system_mmap()(
        address, size, access, _PRIVATE | _MAP_FIXED, descriptor, extent.offset - skip
    )


@functools.cache
def _system_mmap() -> Any:
    """Python's own `mmap` cannot be given an address."""
    function = ctypes.CDLL(None).mmap
    function.restype = ctypes.c_void_p
    function.argtypes = (
        ctypes.c_void_p,
        ctypes.c_size_t,
        ctypes.c_int,
        ctypes.c_int,
        ctypes.c_int,
        ctypes.c_int64,
    )
    return function

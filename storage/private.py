"""Private copies of stored arrays, with room to grow. Only the pages that are written take memory."""

import ctypes
import functools
import mmap
import sys
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from . import files
from .header import HEADER_BYTES, Extent
from .reader import Stored
from .sizes import SPARE_BYTES

_MAP_FIXED = 0x10
_MAP_NORESERVE = 0x40 if sys.platform == "darwin" else 0x4000  # or room beyond memory would be refused
_PRIVATE = mmap.MAP_PRIVATE | _MAP_NORESERVE


def zeros(shape: tuple[int, ...], dtype: DTypeLike) -> NDArray[Any]:
    return _as_array(_blank(int(np.prod(shape)) * np.dtype(dtype).itemsize), 0, shape, dtype)


def copy_of(stored: Stored, name: str, rows: int) -> NDArray[Any]:
    """A writable array that starts as the stored one does. Its further rows have no particular values."""
    array = stored.arrays[name]
    shape = rows, *array.shape[1:]
    if stored.header and array.size and len(stored.file_bytes) == stored.header.size:
        extent = stored.header.arrays[name]
        skip = extent.offset % mmap.PAGESIZE
        region = _blank(skip + rows * array[0].nbytes)
        if _overlaid(region, stored, extent, skip):
            return _as_array(region, skip, shape, array.dtype)
    copy = zeros(shape, array.dtype)
    copy[: len(array)] = array
    return copy


def _blank(size: int) -> mmap.mmap:
    try:
        region = mmap.mmap(-1, size + SPARE_BYTES, flags=_PRIVATE)
    except OSError as error:
        raise MemoryError from error
    files.prefer_huge_pages(region)
    return region


def _as_array(region: mmap.mmap, skip: int, shape: tuple[int, ...], dtype: DTypeLike) -> NDArray[Any]:
    return np.frombuffer(region, dtype, int(np.prod(shape)), skip).reshape(shape)


def _overlaid(region: mmap.mmap, stored: Stored, extent: Extent, skip: int) -> bool:
    """Map the array over the start of the region, if its file still has the same name."""
    assert stored.path
    address, access = np.frombuffer(region, np.uint8).ctypes.data, mmap.PROT_READ | mmap.PROT_WRITE
    try:
        with (
            files.regular_file(stored.path) as (descriptor, size),
            open(descriptor, "rb", closefd=False) as file,
        ):
            if size != len(stored.file_bytes) or file.read(HEADER_BYTES) != stored.file_bytes[:HEADER_BYTES]:
                return False
            flags = _PRIVATE | _MAP_FIXED
            return address == _system_mmap()(
                address, skip + extent.size, access, flags, descriptor, extent.offset - skip
            )
    except OSError:
        return False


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

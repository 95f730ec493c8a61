"""The large arrays of a build: in memory while they fit its bound, and in files beyond that.

A spilled array is a mapping of a file that has no name, so it is private and cannot outlive the
process. Stages use both kinds alike. They go through their arrays in order or in a few streams,
which lets the system page them cheaply.
"""

import math
import mmap
import os
import shutil
import tempfile
import weakref
from functools import cached_property
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from cbfs.storage import files
from cbfs.storage.errors import LimitError
from cbfs.storage.sizes import SPARE_BYTES

from . import memory
from .units import human_size

BYTES_PER_VERTEX = 80  # of the arrays that never spill: ids, degrees, offsets and their temporaries
_PEAK_BYTES_PER_EDGE = 24  # of a build that spills: the edges as read, and their arcs being sorted
_LEAST_BOUND = 1 << 20  # a build may always use this much, so a small graph is never refused
_NEVER_SPILLED = 1 << 16
_SHARE_FOR_ARRAYS = 0.5  # of the room; the rest is for the slices that threads work on


class _SpillMapping(mmap.mmap):
    file: IO[bytes]


class Workspace:
    """`bound` is in bytes, and by default what the machine has free. Spill files go to `folder`."""

    def __init__(self, bound: int | None = None, folder: Path | None = None) -> None:
        self.stated = bound
        self.folder = folder or Path(tempfile.gettempdir())
        self._for_vertices = 0
        self._held: dict[int, int] = {}  # the size of each live array in memory, by its identity

    @cached_property
    def bound(self) -> int:
        """Asking the system takes longer than a small build does, so it is asked only when it matters."""
        return max(memory.available() if self.stated is None else self.stated, _LEAST_BOUND)

    def _exceeds(self, size: int) -> bool:
        return size > _LEAST_BOUND and size > self.bound

    def _held_bytes(self) -> int:
        return sum(list(self._held.values()))

    def _surely_fits(self, size: int) -> bool:
        """Whether there is room for another array, as far as that is known without asking the system."""
        needed = size + self._held_bytes() + self._for_vertices
        return self.stated is None and needed <= memory.ALWAYS_AVAILABLE * _SHARE_FOR_ARRAYS

    def set_aside(self, vertices: int, name_bytes: int = 0) -> None:
        """Keep room for what the vertices need, or refuse. `name_bytes` is what their names need."""
        self._for_vertices = needed = vertices * BYTES_PER_VERTEX + name_bytes
        if self._exceeds(needed):
            megabytes = math.ceil(needed / 1e6)
            remedy = f"raise --max-memory (max_memory=) to {megabytes}MB" if self.stated else "free some"
            raise LimitError(
                f"{vertices:,} vertices need {megabytes} MB of memory, "
                f"but the build has {human_size(self.bound)}; {remedy}"
            )

    def check_disk(self, edges: int, stored: int = 0) -> None:
        """Refuse now a build whose spill files would fill the disk. `stored` bytes of them exist already."""
        needed = edges * _PEAK_BYTES_PER_EDGE
        if not self._exceeds(needed):
            return
        with files.explained("spill a build to", self.folder):
            free = shutil.disk_usage(self.folder).free + stored
        if needed - self.bound * _SHARE_FOR_ARRAYS > free:
            raise LimitError(
                f"about {edges:,} edges need {human_size(needed)} of disk while they are sorted, "
                f"but {self.folder} has {human_size(free)}; make room, or build on another disk"
            )

    def room(self, *, scattered: bool = False) -> int:
        """The bytes that further arrays may take in memory. Those read at `scattered` places may take all."""
        share = 1 if scattered else _SHARE_FOR_ARRAYS
        return int((self.bound - self._for_vertices) * share) - self._held_bytes()

    def empty(
        self, shape: int | tuple[int, ...], dtype: DTypeLike, *, scattered: bool = False
    ) -> NDArray[Any]:
        """As `memory.allocate`. Its memory or disk is given back with the last view of it."""
        size = int(np.prod(shape)) * np.dtype(dtype).itemsize
        if size > _NEVER_SPILLED and not self._surely_fits(size) and size > self.room(scattered=scattered):
            return self._mapped(None, size).view(dtype).reshape(shape)
        array = memory.allocate(shape, dtype)
        self._held[id(array.base)] = size
        weakref.finalize(array.base, self._held.pop, id(array.base))
        return array

    def resized(self, array: NDArray[Any], count: int) -> NDArray[Any]:
        """A flat array from `empty` with another length. Drop the old one: its file may have shrunk."""
        if mapping := _mapping_of(array):
            return self._mapped(mapping.file, count * array.itemsize).view(array.dtype)
        if count <= len(array):
            return array[:count]
        longer = self.empty(count, array.dtype)
        longer[: len(array)] = array
        return longer

    def refitted(self, array: NDArray[Any]) -> NDArray[Any]:
        """A flat array from `empty`, moved to a file if `set_aside` has since claimed its memory."""
        if _mapping_of(array) or not self._exceeds(self._for_vertices + self._held_bytes()):
            return array
        moved = self.empty(len(array), array.dtype)
        moved[:] = array
        return moved

    def _mapped(self, file: IO[bytes] | None, size: int) -> NDArray[np.uint8]:
        with files.explained(f"spill {human_size(size)} of a build to", self.folder):
            file = file or tempfile.TemporaryFile(dir=self.folder, buffering=0)  # noqa: SIM115
            used = os.fstat(file.fileno()).st_size
            file.truncate(size + SPARE_BYTES)
            if size + SPARE_BYTES > used:  # reserving may write zeros, so it must spare what the file holds
                files.reserve(file.fileno(), used, size + SPARE_BYTES - used)
            mapping = _SpillMapping(file.fileno(), size + SPARE_BYTES)
        mapping.file = file
        return np.frombuffer(mapping, np.uint8, size)


def spilled_bytes(array: NDArray[Any]) -> int:
    return array.nbytes if _mapping_of(array) else 0


def _mapping_of(array: Any) -> _SpillMapping | None:
    while isinstance(array, np.ndarray):
        array = array.base
    mapping = getattr(array, "obj", array)
    return mapping if isinstance(mapping, _SpillMapping) else None

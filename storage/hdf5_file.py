"""Writing `graph.h5`. We write every byte ourselves, because HDF5 does not recover from a failed write."""

import dataclasses
import math
import mmap
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import files, superblock
from .hdf5_layout import Hdf5Layout
from .header import Header, LabelFile, checksum, gaps_between, metadata_of
from .sizes import SPARE_BYTES


class Hdf5Writer:
    def __init__(self, path: Path) -> None:
        self._path = path
        self._file = open(path, "xb+", buffering=0)  # noqa: SIM115
        self._layout = Hdf5Layout()

    def put(self, name: str, array: NDArray[Any]) -> None:
        extent = self._layout.place(name, array.shape, array.dtype)
        files.write_at(self._file.fileno(), extent.offset, array.reshape(-1).view(np.uint8))

    def reserve(self, name: str, shape: tuple[int, ...], dtype: np.dtype) -> NDArray[Any]:
        """An array in the file, for the caller to fill. It may be larger than memory."""
        extent = self._layout.place(name, shape, dtype)
        files.reserve(self._file.fileno(), extent.offset, extent.size + SPARE_BYTES)
        mapped = mmap.mmap(self._file.fileno(), extent.end + SPARE_BYTES)
        files.prefer_huge_pages(mapped)
        return np.frombuffer(mapped, dtype, math.prod(shape), extent.offset).reshape(shape)

    def discard(self, prefix: str) -> None:
        """Take back the last arrays. HDF5 would leave a gap, so lay the others out again."""
        kept = {name: extent for name, extent in self._layout.extents.items() if not name.startswith(prefix)}
        if len(kept) == len(self._layout.extents):
            return
        self._layout.close()
        self._layout = Hdf5Layout()
        for other, extent in kept.items():
            self._layout.place(other, tuple(extent.shape), np.dtype(extent.dtype))
        assert self._layout.extents == kept, "an array has moved"
        self._file.truncate(max((extent.end for extent in kept.values()), default=0))

    def finish(self, build_id: str, labels: LabelFile | None) -> None:
        self._layout.finish(build_id)
        self._write_metadata()
        data = memoryview(files.map_file(self._path))
        extents = {
            name: dataclasses.replace(extent, checksum=checksum([data[extent.offset : extent.end]]))
            for name, extent in self._layout.extents.items()
        }
        metadata_checksum = checksum(metadata_of(data, extents.values()))
        header = Header(build_id, len(data), extents, metadata_checksum, labels)
        files.write_at(self._file.fileno(), 0, header.encode())

    def close(self) -> None:
        self._layout.close()
        self._file.close()

    def _write_metadata(self) -> None:
        """Fill all that lies between the arrays. On a full disk, even reading a hole can be SIGBUS."""
        sparse_file = self._layout.sparse_file
        size = sparse_file.size + SPARE_BYTES
        for start, stop in gaps_between(self._layout.extents.values(), size):
            files.write_at(self._file.fileno(), start, sparse_file.between(start, stop))
        # Unless HDF5 counts the spare bytes as its own, merely opening the file for writing cuts them off.
        superblock.declare_size(self._file.fileno(), size)

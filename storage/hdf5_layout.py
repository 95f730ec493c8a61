"""HDF5's part in writing `graph.h5`: h5py places the arrays and makes the metadata, all in memory."""

import io
import math
import os
from typing import Any

import numpy as np

from .header import FORMAT_VERSION, HEADER_BYTES, Extent
from .interrupts import signals_deferred

_ALIGNMENT = 64


class SparseFile(io.RawIOBase):
    """A file that is mostly holes: it remembers only what was written."""

    def __init__(self) -> None:
        self._pieces: list[tuple[int, bytes]] = []
        self.size = self._position = 0

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        self._position = (
            offset + {os.SEEK_SET: 0, os.SEEK_CUR: self._position, os.SEEK_END: self.size}[whence]
        )
        return self._position

    def truncate(self, size: int | None = None) -> int:
        self.size = self._position if size is None else size
        return self.size

    def write(self, data: Any) -> int:
        self._pieces.append((self._position, bytes(data)))
        self._position += len(data)
        self.size = max(self.size, self._position)
        return len(data)

    def readinto(self, buffer: Any) -> int:
        buffer[:] = self.between(self._position, self._position + len(buffer))
        self._position += len(buffer)
        return len(buffer)

    def between(self, start: int, stop: int) -> bytearray:
        window = bytearray(stop - start)
        for offset, data in self._pieces:
            first, last = max(offset, start), min(offset + len(data), stop)
            if first < last:
                window[first - start : last - start] = data[first - offset : last - offset]
        return window


class Hdf5Layout:
    """Opening and closing call into the sparse file. HDF5 cannot unwind from a signal's handler there."""

    def __init__(self) -> None:
        import h5py

        self.extents: dict[str, Extent] = {}
        self.sparse_file = SparseFile()
        aligned = {"alignment_threshold": 1, "alignment_interval": _ALIGNMENT}
        with signals_deferred():
            self._file = h5py.File(
                self.sparse_file, "w", libver="earliest", userblock_size=HEADER_BYTES, **aligned
            )
        self._file.attrs.update(format=np.bytes_("cluster-bfs"), format_version=FORMAT_VERSION)

    def place(self, name: str, shape: tuple[int, ...], dtype: np.dtype) -> Extent:
        from h5py import h5d, h5p

        properties = h5p.create(h5p.DATASET_CREATE)
        properties.set_alloc_time(h5d.ALLOC_TIME_EARLY)
        properties.set_fill_time(h5d.FILL_TIME_NEVER)
        dataset = self._file.create_dataset(name, shape, dtype, dcpl=properties, track_times=False)
        size = math.prod(shape) * dtype.itemsize
        assert dataset.id.get_storage_size() == size, "HDF5 has not placed the array"
        self.extents[name] = Extent(dataset.id.get_offset() if size else 0, size, dtype.str, list(shape))
        return self.extents[name]

    def finish(self, build_id: str) -> None:
        """Afterwards the sparse file holds all the metadata."""
        self._file.attrs["build_id"] = np.bytes_(build_id)
        self.close()

    def close(self) -> None:
        with signals_deferred():
            self._file.close()

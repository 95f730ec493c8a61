"""Writing `graph.h5`.

h5py lays the file out, but in memory, and holds only the metadata. We write every byte ourselves,
because HDF5 does not recover from a failed write.
"""

import dataclasses
import io
import math
import mmap
import os
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import files, superblock
from .seal import FORMAT_VERSION, SEAL_BYTES, Extent, LabelSeal, Seal, checksum, gaps_between, metadata_of
from .sizes import SPARE_BYTES

_ALIGNMENT = 64


class _Sketch(io.RawIOBase):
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


class Hdf5Writer:
    def __init__(self, path: Path) -> None:
        self._path = path
        self._begin_layout()
        self._file = open(path, "xb+", buffering=0)  # noqa: SIM115

    def put(self, name: str, array: NDArray[Any]) -> None:
        extent = self._place(name, array.shape, array.dtype)
        files.write_at(self._file.fileno(), extent.offset, array.reshape(-1).view(np.uint8))

    def reserve(self, name: str, shape: tuple[int, ...], dtype: np.dtype) -> NDArray[Any]:
        """An array in the file, for the caller to fill. It may be larger than memory."""
        extent = self._place(name, shape, dtype)
        files.reserve(self._file.fileno(), extent.offset, extent.size + SPARE_BYTES)
        mapped = mmap.mmap(self._file.fileno(), extent.end + SPARE_BYTES)
        files.prefer_huge_pages(mapped)
        return np.frombuffer(mapped, dtype, math.prod(shape), extent.offset).reshape(shape)

    def discard(self, name: str) -> None:
        """Take back the array that was reserved last. HDF5 would leave a gap, so lay the others out again."""
        kept = {other: extent for other, extent in self._extents.items() if other != name}
        self._layout.close()
        self._begin_layout()
        for other, extent in kept.items():
            self._place(other, tuple(extent.shape), np.dtype(extent.dtype))
        assert self._extents == kept, "an array has moved"
        self._file.truncate(max((extent.end for extent in kept.values()), default=0))

    def finish(self, build_id: str, labels: LabelSeal | None) -> None:
        self._layout.attrs["build_id"] = np.bytes_(build_id)
        self._layout.close()
        self._write_metadata()
        data = memoryview(files.map_file(self._path))
        extents = {
            name: dataclasses.replace(extent, checksum=checksum([data[extent.offset : extent.end]]))
            for name, extent in self._extents.items()
        }
        seal = Seal(build_id, len(data), extents, checksum(metadata_of(data, extents.values())), labels)
        files.write_at(self._file.fileno(), 0, seal.encode())

    def close(self) -> None:
        self._layout.close()
        self._file.close()

    def _begin_layout(self) -> None:
        import h5py

        self._extents: dict[str, Extent] = {}
        self._sketch = _Sketch()
        self._layout = h5py.File(
            self._sketch,
            "w",
            libver="earliest",
            userblock_size=SEAL_BYTES,
            alignment_threshold=1,
            alignment_interval=_ALIGNMENT,
        )
        self._layout.attrs.update(format=np.bytes_("cluster-bfs"), format_version=FORMAT_VERSION)

    def _write_metadata(self) -> None:
        """Fill all that lies between the arrays. On a full disk, even reading a hole can be SIGBUS."""
        size = self._sketch.size + SPARE_BYTES
        self._file.truncate(size)
        for start, stop in gaps_between(self._extents.values(), size):
            files.write_at(self._file.fileno(), start, self._sketch.between(start, stop))
        # Unless HDF5 counts the spare bytes as its own, merely opening the file for writing cuts them off.
        superblock.declare_size(self._file.fileno(), size)

    def _place(self, name: str, shape: tuple[int, ...], dtype: np.dtype) -> Extent:
        from h5py import h5d, h5p

        properties = h5p.create(h5p.DATASET_CREATE)
        properties.set_alloc_time(h5d.ALLOC_TIME_EARLY)
        dataset = self._layout.create_dataset(
            name, shape, dtype, dcpl=properties, fill_time="never", track_times=False
        )
        size = math.prod(shape) * dtype.itemsize
        assert dataset.id.get_storage_size() == size, "HDF5 has not placed the array"
        self._extents[name] = Extent(dataset.id.get_offset() if size else 0, size, dtype.str, list(shape))
        return self._extents[name]

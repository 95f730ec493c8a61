"""The sink of a build that has no path."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cbfs.storage.manifest import migrated
from cbfs.storage.reader import Stored

from ..runtime import memory


class MemorySink:
    def __init__(self, build_id: str) -> None:
        self._stored = Stored(build_id, migrated({}, build_id), {})

    def put(self, name: str, array: NDArray[Any]) -> None:
        self._stored.arrays[name] = array

    def reserve(self, name: str, shape: tuple[int, ...], dtype: np.dtype) -> NDArray[Any]:
        size = math.prod(shape) * dtype.itemsize
        memory.require(size, "the index", "lower the budget, or give the database a path")
        self.put(name, memory.allocate(shape, dtype))
        return self._stored.arrays[name]

    def discard(self, prefix: str) -> None:
        self._stored.arrays = {
            k: array for k, array in self._stored.arrays.items() if not k.startswith(prefix)
        }

    def discard_labels(self) -> None:
        self._stored.label_bytes = None

    def keep_labels(self, previous: Stored) -> None:
        self._stored.label_bytes = previous.label_bytes

    def put_labels(self, blocks: Iterable[NDArray[np.uint8]], size: int) -> list[int]:
        earlier = np.empty(0, np.uint8) if self._stored.label_bytes is None else self._stored.label_bytes
        self._stored.label_bytes = data = memory.allocate(len(earlier) + size, np.uint8)
        data[: len(earlier)] = earlier
        offsets = [len(earlier)]
        for block in blocks:
            data[offsets[-1] : offsets[-1] + len(block)] = block
            offsets.append(offsets[-1] + len(block))
        return offsets[:-1]

    def finish(self, description: dict[str, Any]) -> Stored:
        self._stored.manifest = migrated(description, self._stored.build_id)
        return self._stored

"""Pools give each id a 32-bit key as it is read, before all the ids are known."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..edges import Names
from .spans import Ids, Spans

_KEY_LIMIT = 2**32
# Integers are their own keys while a table over their range is no larger than the edges, or is tiny.
_FREE_TABLE_ENTRIES = 2**20

Keys = NDArray[np.uint32]
Distinct = NDArray[np.int64] | Names


class Pool:
    """Ids of any length, keyed through a hash table."""

    def __init__(self) -> None:
        from .interning import Interner

        self.slices: list[tuple[int, slice]] = []  # where the collector has put this pool's keys
        self._interner = Interner()

    def keys(self, ids: Any) -> Keys:
        return self._interner.number(ids)

    def distinct(self, keys: list[Keys]) -> Distinct:
        """The ids, in an order of the pool's choice. `keys` are all that it has given out."""
        return self._interner.names()

    def renumber(self, keys: list[Keys], positions: Keys) -> None:
        """Replace the key of the i-th distinct id by `positions[i]`."""
        for part in keys:
            part[:] = positions.take(part)


class WideIntegerPool(Pool):
    """Any integers, keyed by their eight bytes."""

    def keys(self, ids: Any) -> Keys:
        values = np.ascontiguousarray(ids, np.int64)
        return super().keys(Spans.consecutive(values.view(np.uint8), np.arange(0, values.nbytes + 1, 8)))

    def distinct(self, keys: list[Keys]) -> Distinct:
        return self._interner.names().text.view(np.int64)


class SmallIntegerPool(Pool):
    """Integers that can be their own keys. Most graphs need nothing else, and so no hashing."""

    def __init__(self) -> None:
        self.slices = []
        self._sparse: WideIntegerPool | None = None
        self._present = np.empty(0, np.intp)
        self._least = 0

    def keys(self, ids: Any) -> Keys:
        return ids

    def distinct(self, keys: list[Keys]) -> Distinct:
        self._least = min(int(part.min()) for part in keys)
        extent = max(int(part.max()) for part in keys) - self._least + 1
        if extent > _FREE_TABLE_ENTRIES + sum(map(len, keys)):
            self._sparse = WideIntegerPool()
            for part in keys:
                part[:] = self._sparse.keys(part)
            return self._sparse.distinct(keys)
        seen = np.zeros(extent, np.bool_)
        for part in keys:
            seen[self._entries(part)] = True
        self._present = np.flatnonzero(seen)
        return self._present + self._least

    def renumber(self, keys: list[Keys], positions: Keys) -> None:
        if self._sparse:
            self._sparse.renumber(keys, positions)
        elif np.array_equal(self._present, positions):
            for part in keys if self._least else ():
                part -= self._least
        else:
            table = np.empty(self._present[-1] + 1, np.uint32)
            table[self._present] = positions
            for part in keys:
                part[:] = table.take(self._entries(part))

    def _entries(self, keys: Keys) -> NDArray[np.intp]:
        return np.subtract(keys, self._least, dtype=np.intp)


def pool_type(ids: Ids) -> type[Pool]:
    if isinstance(ids, Spans):
        return Pool
    return SmallIntegerPool if ids.min() >= 0 and int(ids.max()) < _KEY_LIMIT else WideIntegerPool

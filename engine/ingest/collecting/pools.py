"""Pools give each id a 32-bit key as it is read, before all the ids are known."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from cbfs.storage.interrupts import start

from ...graph.edges import Names
from ...kernels.text_ranks import mark_ids, rank_ids
from ..spans import Ids, Spans
from .interning import Interner

_KEY_LIMIT = 2**32
# A bitmap over the ids' range pays while it is smaller than the edges, or is tiny.
_FREE_BITS, _BITS_PER_KEY = 2**20, 2

Keys = NDArray[np.uint32]
Distinct = NDArray[np.int64] | Names


class Pool:
    """Names, keyed through a hash table."""

    def __init__(self) -> None:
        self.slices: list[tuple[int, slice]] = []  # where the collector has put this pool's keys
        self._interner = Interner()

    def keys(self, ids: Any) -> Keys:
        return self._interner.number(ids)

    def distinct(self, keys: list[Keys]) -> Distinct:
        """The ids, in any order. `keys`, all that were given out, end up as positions among them."""
        return self._interner.names()


class WideIntegerPool(Pool):
    """Any integers, keyed by their eight bytes."""

    def keys(self, ids: Any) -> Keys:
        values = np.ascontiguousarray(ids, np.int64)
        return super().keys(Spans.consecutive(values.view(np.uint8), np.arange(0, values.nbytes + 1, 8)))

    def distinct(self, keys: list[Keys]) -> Distinct:
        return self._interner.names().text.view(np.int64)


class SmallIntegerPool(WideIntegerPool):
    """Integers that can be their own keys. Unless they turn out sparse, they are never hashed."""

    def keys(self, ids: Any) -> Keys:
        return ids

    def distinct(self, keys: list[Keys]) -> Distinct:
        least = min(int(part.min()) for part in keys)
        extent = max(int(part.max()) for part in keys) - least + 1
        if extent > _FREE_BITS + _BITS_PER_KEY * sum(map(len, keys)):
            for part in keys:
                part[:] = super().keys(part)
            return super().distinct(keys)
        words = np.zeros(-(-extent // 32), np.int64)
        for part in keys:
            mark_ids(part, least, words)
        ids = np.flatnonzero(
            np.unpackbits(words.astype("<u4").view(np.uint8), bitorder="little").view(np.bool_)
        )
        if len(ids) != extent or least:
            words[1:] |= np.cumsum(np.bitwise_count(words[:-1]), dtype=np.int64) << 32
            other_half = start(_rank, keys[1::2], least, words)
            _rank(keys[0::2], least, words)
            other_half()
        return ids + least


def _rank(keys: list[Keys], least: int, words: NDArray[np.int64]) -> None:
    for part in keys:
        rank_ids(part, least, words)


def pool_type(ids: Ids) -> type[Pool]:
    if isinstance(ids, Spans):
        return Pool
    return SmallIntegerPool if 0 <= int(np.bitwise_or.reduce(ids)) < _KEY_LIMIT else WideIntegerPool

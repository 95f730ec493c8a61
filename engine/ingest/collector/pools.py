"""Pools give each id a 32-bit key as it is read, before all the ids are known."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from cbfs.storage.interrupts import start

from ...graph.edges import Names
from ...kernels.text_ranks import mark_ids, rank_ids
from ...runtime.workspace import Workspace
from ..strings import Ids, Strings
from .string_table import Interner

_KEY_LIMIT = 2**32
# A bitmap over the ids' range pays while it is smaller than the edges, or is tiny.
_FREE_BITS, _BITS_PER_KEY = 2**20, 2
_WORDS_PER_SLICE = 2**15

Keys = NDArray[np.uint32]
Distinct = NDArray[np.int64] | Names


class Pool:
    """Names, keyed through a hash table."""

    def __init__(self, workspace: Workspace) -> None:
        self.slices: list[tuple[int, slice]] = []  # where the collector has put this pool's keys
        self._workspace = workspace
        self._interner = Interner(workspace)

    def keys(self, ids: Any) -> Keys:
        return self._interner.number(ids)

    def distinct(self, keys: list[Keys]) -> Distinct:
        """The ids, in any order. `keys`, all that were given out, end up as positions among them."""
        return self._interner.finish()


class WideIntegerPool(Pool):
    """Any integers, keyed by their eight bytes."""

    def keys(self, ids: Any) -> Keys:
        values = np.ascontiguousarray(ids, np.int64)
        return super().keys(Strings.consecutive(values.view(np.uint8), np.arange(0, values.nbytes + 1, 8)))

    def distinct(self, keys: list[Keys]) -> Distinct:
        return self._interner.finish().text.view(np.int64)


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
        words = self._workspace.empty(-(-extent // 32), np.int64)
        words[:] = 0
        for part in keys:
            mark_ids(part, least, words)
        firsts = range(0, len(words), _WORDS_PER_SLICE)
        count = sum(int(np.bitwise_count(words[at : at + _WORDS_PER_SLICE]).sum()) for at in firsts)
        ids, filled = self._workspace.empty(count, np.int64), 0
        for at in firsts:
            part = words[at : at + _WORDS_PER_SLICE]
            bits = np.unpackbits(part.astype("<u4").view(np.uint8), bitorder="little").view(np.bool_)
            marked, counts = np.flatnonzero(bits), np.bitwise_count(part)
            ids[filled : filled + len(marked)] = marked + (least + 32 * at)
            part |= (filled + np.cumsum(counts, dtype=np.int64) - counts) << 32
            filled += len(marked)
        if count != extent or least:
            other_half = start(_rank, keys[1::2], least, words)
            _rank(keys[0::2], least, words)
            other_half()
        return ids


def _rank(keys: list[Keys], least: int, words: NDArray[np.int64]) -> None:
    for part in keys:
        rank_ids(part, least, words)


def pool_type(ids: Ids) -> type[Pool]:
    if isinstance(ids, Strings):
        return Pool
    return SmallIntegerPool if 0 <= int(np.bitwise_or.reduce(ids)) < _KEY_LIMIT else WideIntegerPool

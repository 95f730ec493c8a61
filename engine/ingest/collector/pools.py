"""Pools give each id a 32-bit key as it is read, before all the ids are known."""

import secrets
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cbfs.storage.interrupts import start

from ...graph.edges import Names
from ...kernels.text_ranks import mark_ids, rank_ids
from ...kernels.text_table import MAX_SLOTS, StringBatch, StringTable, intern_strings, move_slots
from ...runtime.workspace import Workspace
from ..faults import check_vertex_limit
from ..strings import Ids, Strings

# A bitmap over the ids' range pays while it is smaller than the edges, or is tiny.
_FREE_BITS, _BITS_PER_KEY = 2**20, 2
_WORDS_PER_SLICE, _NAMES_PER_SLICE, _SLOTS_PER_MOVE = 2**15, 2**16, 2**22

Keys = NDArray[np.uint32]
Distinct = NDArray[np.int64] | Names


class Pool:
    """Names, keyed in the order of their first appearance by a hash table that grows between its calls."""

    def __init__(self, workspace: Workspace) -> None:
        self.slices: list[tuple[int, slice]] = []  # where the collector has put this pool's keys
        self._workspace, self._count = workspace, 0
        self._seed = secrets.randbits(63)  # so that no file can be made to collide
        self._slots, self._offsets = np.zeros(16, np.int64), np.zeros(1, np.int64)
        self._text = np.empty(0, np.uint8)

    def keys(self, ids: Any) -> Keys:
        keys = np.empty(len(ids), np.uint32)
        for run in (slice(first, first + _NAMES_PER_SLICE) for first in range(0, len(ids), _NAMES_PER_SLICE)):
            self._make_room(part := ids[run])
            table = StringTable(self._slots, self._offsets, self._text, self._seed)
            batch = StringBatch(part.text, part.starts.astype(np.int64), part.ends.astype(np.int64))
            self._count = intern_strings(table, self._count, batch, keys[run])
            check_vertex_limit(self._count)
        return keys

    def distinct(self, keys: list[Keys]) -> Any:
        """The ids, in any order. `keys`, all that were given out, end up as positions among them."""
        names = Names(self._offsets[: self._count + 1], self._text[: self._offsets[self._count]])
        del self._slots, self._offsets, self._text
        return names

    def _make_room(self, strings: Strings) -> None:
        count = self._count + len(strings)
        size = int(self._offsets[self._count] + (strings.ends - strings.starts).sum())
        if size > len(self._text):
            self._text = self._workspace.resized(self._text, 2 * size)
        if count >= len(self._offsets):
            self._offsets = self._workspace.resized(self._offsets, 2 * count)
        if len(old := self._slots) < min(2 * count, MAX_SLOTS):
            self._slots = self._workspace.empty(min(1 << (2 * count).bit_length(), MAX_SLOTS), np.int64)
            self._slots[:] = 0
            for first in range(0, len(old), _SLOTS_PER_MOVE):
                move_slots(old[first : first + _SLOTS_PER_MOVE], self._slots)


class WideIntegerPool(Pool):
    """Any integers, keyed by their eight bytes."""

    def keys(self, ids: Any) -> Keys:
        values = np.ascontiguousarray(ids, np.int64)
        return super().keys(Strings.consecutive(values.view(np.uint8), np.arange(0, values.nbytes + 1, 8)))

    def distinct(self, keys: list[Keys]) -> Distinct:
        return super().distinct(keys).text.view(np.int64)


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
            other_half = start(lambda: [rank_ids(part, least, words) for part in keys[1::2]])
            for part in keys[0::2]:
                rank_ids(part, least, words)
            other_half()
        return ids


def pool_type(ids: Ids) -> type[Pool]:
    if isinstance(ids, Strings):
        return Pool
    return SmallIntegerPool if 0 <= int(np.bitwise_or.reduce(ids)) < 2**32 else WideIntegerPool

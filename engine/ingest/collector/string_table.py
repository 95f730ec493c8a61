"""Numbering distinct strings in the order of their first appearance."""

import secrets

import numpy as np
from numpy.typing import NDArray

from ...graph.edges import Names
from ...kernels.text_table import MAX_SLOTS, StringBatch, StringTable, intern_strings, move_slots
from ...runtime.workspace import Workspace
from ..limits import check_vertex_limit
from ..strings import Strings

_SLICE = 2**16
_SLOTS_PER_MOVE = 2**22


class Interner:
    """A hash table of strings that grows between the calls of its kernel."""

    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self._seed = secrets.randbits(63)  # so that no file can be made to collide
        self._count = 0
        self._slots = np.zeros(16, np.int64)
        self._offsets = np.zeros(1, np.int64)
        self._text = np.empty(0, np.uint8)

    def number(self, strings: Strings) -> NDArray[np.uint32]:
        numbers = np.empty(len(strings), np.uint32)
        for start in range(0, len(strings), _SLICE):
            part = strings[start : start + _SLICE]
            self._make_room(part)
            table = StringTable(self._slots, self._offsets, self._text, self._seed)
            batch = StringBatch(part.text, part.starts.astype(np.int64), part.ends.astype(np.int64))
            self._count = intern_strings(table, self._count, batch, numbers[start : start + _SLICE])
            check_vertex_limit(self._count)
        return numbers

    def finish(self) -> Names:
        """The strings, by number. The table gives up its memory, and cannot be used again."""
        offsets = self._offsets[: self._count + 1]
        names = Names(offsets, self._text[: offsets[-1]])
        del self._slots, self._offsets, self._text
        return names

    def _make_room(self, strings: Strings) -> None:
        count = self._count + len(strings)
        size = int(self._offsets[self._count] + (strings.ends - strings.starts).sum())
        if count >= len(self._offsets):
            self._offsets = self._workspace.resized(self._offsets, 2 * count)
        if size > len(self._text):
            self._text = self._workspace.resized(self._text, 2 * size)
        if len(self._slots) < min(2 * count, MAX_SLOTS):
            old = self._slots
            self._slots = self._workspace.empty(min(1 << (2 * count).bit_length(), MAX_SLOTS), np.int64)
            self._slots[:] = 0
            for start in range(0, len(old), _SLOTS_PER_MOVE):
                move_slots(old[start : start + _SLOTS_PER_MOVE], self._slots)

"""The ids of a graph that has gained or lost vertices. Until a fold, no number is given out twice."""

import bisect
import functools
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..kernels.ids import EMPTY, UNKNOWN, NameKeys
from ..runtime.threads import Team
from . import batches
from .edges import Names
from .ids import NO_INTEGERS, Ids, IntegerIds, Vertex, gather, names_of, table_of
from .lists import Numbers, inverse, is_among

_FEW_MISSES = 1 << 12  # for more, building one table costs less than looking each up in Python


class ChangedIds(Ids):
    """`in_turn` lists the ids that came after the stored ones, and `later` has their latest numbers."""

    def __init__(
        self, stored: Ids, later: dict[Vertex, int], in_turn: list[Vertex], removed: set[int]
    ) -> None:
        if not len(stored):  # an empty table is of neither kind
            stored = table_of(names_of([]) if isinstance(in_turn[0], str) else np.empty(0, np.int64))
        super().__init__(stored.table, stored.ascending)
        self._stored, self._later, self._in_turn, self._removed = stored, later, in_turn, removed
        self._first, self.removed_count = len(stored), len(removed)
        self.integers = NO_INTEGERS if removed else self.integers  # a kernel would still find them

    def __len__(self) -> int:
        return self._first + len(self._in_turn) - len(self._removed)

    @functools.cached_property
    def present(self) -> Numbers:
        is_present = np.ones(self._first + len(self._in_turn), np.bool_)
        is_present[self._absent] = False
        return np.flatnonzero(is_present).astype(np.uint32)

    @functools.cached_property
    def ascending(self) -> Numbers:
        later, stored = self._in_turn, self._stored
        order = sorted(range(len(later)), key=later.__getitem__)  # code points ascend as their UTF-8 does
        if isinstance(stored, IntegerIds):
            places: Any = np.searchsorted(stored.in_order(), np.array(later, np.int64)[order])
        else:
            places = [bisect.bisect(stored.ascending, later[i], key=stored.one) for i in order]
        everyone = np.insert(stored.ascending, places, np.array(order, np.uint32) + self._first)
        return everyone[~is_among(everyone, self._absent)]

    @functools.cached_property
    def whole(self) -> Ids:
        places = inverse(self.present, self._first + len(self._in_turn))
        return table_of(self.in_order(), places[self.ascending])

    def lookup(self, vertex: Any) -> int:
        number = self._stored.lookup(vertex)
        if number == UNKNOWN or number in self._removed:
            number = self._later.get(self.spelled(vertex), UNKNOWN)  # type: ignore[arg-type]
        return UNKNOWN if number in self._removed else number

    def lookup_all(self, column: batches.Column, team: Team) -> Numbers:
        if "whole" not in vars(self):
            numbers = self._stored.lookup_all(column, team)
            misses = np.flatnonzero((numbers == EMPTY) | is_among(numbers, self._absent))
            if len(misses) <= _FEW_MISSES:
                numbers[misses] = [self.lookup(batches.element(column, i)) & EMPTY for i in misses.tolist()]
                return numbers
        numbers = self.whole.lookup_all(column, team)
        if self._removed:
            numbers[numbers != EMPTY] = self.present[numbers[numbers != EMPTY]]
        return numbers

    def array(self, numbers: Numbers) -> NDArray[Any]:
        is_later = numbers >= self._first
        stored = self._stored.array(numbers[~is_later])
        ids = np.empty(len(numbers), stored.dtype)
        ids[~is_later] = stored
        ids[is_later] = [self._in_turn[place] for place in (numbers[is_later] - self._first).tolist()]
        return ids

    def in_order(self) -> NDArray[np.int64] | Names:
        keys = self._stored.table.keys
        if isinstance(self._stored, IntegerIds):
            return np.concatenate([keys.values, np.array(self._in_turn, np.int64)])[self.ascending]
        later = names_of(self._in_turn)
        offsets = np.append(keys.offsets, keys.offsets[-1] + later.offsets[1:])
        keys = gather(NameKeys(offsets, np.append(keys.text, later.text)), self.ascending)
        return Names(keys.offsets, keys.text)

    def starting_with(self, prefix: str, limit: int) -> Numbers:
        return self.present[self.whole.starting_with(prefix, limit)]

    @functools.cached_property
    def _absent(self) -> Numbers:
        return np.sort(np.fromiter(self._removed, np.uint32, len(self._removed)))

    def _key(self, vertex: Any) -> int | bytes | None:
        return self._stored._key(vertex)

    def _keys(self, column: batches.Column) -> Any:
        return self._stored._keys(column)

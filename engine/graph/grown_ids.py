"""The ids of a graph that has gained vertices: the stored table, and a list of those that came later."""

import bisect
import functools
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..kernels.ids import EMPTY, UNKNOWN, NameKeys
from ..runtime.threads import Team
from . import batches
from .edges import Names
from .ids import Ids, IntegerIds, Vertex, gather, index_ids, load_ids
from .lists import Numbers, inverse, offsets_of

_FEW_MISSES = 1 << 12  # for more, building one table costs less than looking each up in Python


class GrownIds(Ids):
    """`later` has the number of each later id, and `in_turn` lists them. Both may run past `count`."""

    def __init__(self, stored: Ids, later: dict[Vertex, int], in_turn: list[Vertex], count: int) -> None:
        if not len(stored.ascending):  # an empty table is of neither kind
            stored = (
                _table_of(_joined(None, []))
                if isinstance(in_turn[0], str)
                else _table_of(np.empty(0, np.int64))
            )
        super().__init__(stored.table, stored.ascending)
        self._stored, self._later, self._in_turn, self._count = stored, later, in_turn, count
        self._first = len(stored.ascending)

    @functools.cached_property
    def whole(self) -> Ids:
        later, stored = self._in_turn[: self._count - self._first], self._stored
        order = sorted(range(len(later)), key=later.__getitem__)  # code points ascend as their UTF-8 does
        if isinstance(stored, IntegerIds):
            values = np.concatenate([stored.table.keys.values, np.array(later, np.int64)])
            places: Any = np.searchsorted(stored.in_order(), values[self._first :][order])
        else:
            keys = _joined(stored.table.keys, later)
            places = [bisect.bisect(stored.ascending, later[i], key=stored.one) for i in order]
        ascending = np.insert(stored.ascending, places, np.array(order, np.uint32) + self._first)
        if isinstance(stored, IntegerIds):
            return _table_of(values[ascending], ascending)
        return _table_of(gather(keys, ascending), ascending)

    @property
    def ascending(self) -> Numbers:
        return self.whole.ascending

    def lookup(self, vertex: Any) -> int:
        number = self._stored.lookup(vertex)
        if number == UNKNOWN:
            number = self._later.get(self.spelled(vertex), UNKNOWN)  # type: ignore[arg-type]
        return number if number < self._count else UNKNOWN

    def lookup_all(self, column: batches.Column, team: Team) -> Numbers:
        if "whole" not in vars(self):
            numbers = self._stored.lookup_all(column, team)
            if len(misses := np.flatnonzero(numbers == EMPTY)) <= _FEW_MISSES:
                numbers[misses] = [self.lookup(batches.element(column, i)) & EMPTY for i in misses.tolist()]
                return numbers
        return self.whole.lookup_all(column, team)

    def array(self, numbers: Numbers) -> NDArray[Any]:
        is_later = numbers >= self._first
        stored = self._stored.array(numbers[~is_later])
        ids = np.empty(len(numbers), stored.dtype)
        ids[~is_later] = stored
        ids[is_later] = [self._in_turn[place] for place in (numbers[is_later] - self._first).tolist()]
        return ids

    def in_order(self) -> NDArray[np.int64] | Names:
        return self.whole.in_order()

    def starting_with(self, prefix: str, limit: int) -> Numbers:
        return self.whole.starting_with(prefix, limit)

    def _key(self, vertex: Any) -> int | bytes | None:
        return self._stored._key(vertex)

    def _keys(self, column: batches.Column) -> Any:
        return self._stored._keys(column)


def _joined(stored: NameKeys | None, later: list[Any]) -> NameKeys:
    offsets, text = (
        (stored.offsets, stored.text) if stored else (np.zeros(1, np.int64), np.empty(0, np.uint8))
    )
    names = [name.encode() for name in later]
    ends = offsets[-1] + offsets_of(np.array(list(map(len, names)), np.int64))[1:]
    return NameKeys(np.append(offsets, ends), np.append(text, np.frombuffer(b"".join(names), np.uint8)))


def _table_of(in_order: NDArray[np.int64] | NameKeys, ascending: Numbers | None = None) -> Ids:
    ids = Names(in_order.offsets, in_order.text) if isinstance(in_order, NameKeys) else in_order
    positions = np.empty(0, np.uint32) if ascending is None else inverse(ascending, len(ascending))
    return load_ids(*index_ids(ids, positions))

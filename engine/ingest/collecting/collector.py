"""Gathering edges slice by slice, in eight bytes each, whatever their ids."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...graph.edges import EdgeList
from ..limits import check_vertex_limit
from ..spans import Ids, grown
from ..spelling import PLAIN, SIDES, Spelling
from .numbering import order_ids
from .pools import Distinct, Keys, Pool, pool_type

SLICE_ROWS = 2**18
_SOURCES, _TARGETS, _LONE = range(3)
_SPARE_ROOM = 1.25
_LEAST_TELLING_SHARE = 1 / 16


@dataclass
class Batch:
    """Some edges, with their ends as they were written."""

    sources: Ids
    targets: Ids
    mutual: bool | NDArray[np.bool_] = False  # which of them the input declares to run both ways
    spellings: tuple[Spelling, Spelling] = (PLAIN, PLAIN)
    lines: NDArray[np.int64] | range = range(0)


class Collector:
    def __init__(self, directed: bool, note: Callable[[str], None]) -> None:
        self.directed = directed
        self._growth = 2.0
        self._note = note
        self._pools: dict[tuple[type[Pool], Spelling], Pool] = {}
        self._keys = [np.empty(0, np.uint32) for _ in range(3)]
        self._filled = [0, 0, 0]
        self._mutual: list[tuple[slice, bool | NDArray[np.bool_]]] = []

    @property
    def is_empty(self) -> bool:
        return not self._pools

    def expect(self, share_read: float) -> None:
        """Hear how much of the input has come, so that the edges are seldom moved to a larger array."""
        self._growth = _SPARE_ROOM / max(share_read, _LEAST_TELLING_SHARE)

    def add(self, batch: Batch) -> None:
        start = self._filled[_SOURCES]
        self._append(_SOURCES, batch.sources, batch.spellings[0])
        self._append(_TARGETS, batch.targets, batch.spellings[1])
        if self.directed and np.any(batch.mutual):
            self._mutual.append((slice(start, self._filled[_SOURCES]), batch.mutual))

    def add_vertices(self, ids: Ids | range, spelling: Spelling = PLAIN) -> None:
        """Keep these vertices even if no edge touches them."""
        for start in range(0, len(ids), SLICE_ROWS):
            part = ids[start : start + SLICE_ROWS]
            self._append(
                _LONE, np.arange(part.start, part.stop) if isinstance(part, range) else part, spelling
            )

    def finish(self) -> EdgeList:
        groups = [
            (pool.distinct(self._keys_of(pool)), spelling) for (_, spelling), pool in self._pools.items()
        ]
        ids, positions = order_ids(groups, self._note)
        check_vertex_limit(len(ids))
        if _spaces_overlap(groups, positions, len(ids)):
            ids, positions = order_ids(self._with_spaces_apart(groups), self._note)
        for pool, pool_positions in zip(self._pools.values(), positions, strict=True):
            if not np.array_equal(pool_positions, np.arange(len(pool_positions), dtype=np.uint32)):
                for keys in self._keys_of(pool):
                    keys[:] = pool_positions.take(keys)
        for edges, mutual in self._mutual:
            self._add_reversed(edges, mutual)
        for side in _SOURCES, _TARGETS:  # in place; no view of these arrays outlives a call
            self._keys[side].resize(self._filled[side], refcheck=False)
        return EdgeList(ids, self._keys[_SOURCES], self._keys[_TARGETS], self.directed)

    def _append(self, side: int, ids: Ids, spelling: Spelling) -> None:
        for start in range(0, len(ids), SLICE_ROWS):
            part = ids[start : start + SLICE_ROWS]
            kind = pool_type(part)
            if (kind, spelling) not in self._pools:
                self._pools[kind, spelling] = kind()
            pool = self._pools[kind, spelling]
            pool.slices.append((side, self._store(side, pool.keys(part))))

    def _store(self, side: int, keys: Keys) -> slice:
        place = slice(self._filled[side], self._filled[side] + len(keys))
        self._keys[side] = grown(self._keys[side], place.stop, self._growth)
        self._keys[side][place] = keys
        self._filled[side] = place.stop
        return place

    def _keys_of(self, pool: Pool) -> list[Keys]:
        return [self._keys[side][place] for side, place in pool.slices]

    def _add_reversed(self, edges: slice, mutual: bool | NDArray[np.bool_]) -> None:
        chosen = (self._keys[_SOURCES][edges] != self._keys[_TARGETS][edges]) & mutual
        sources, targets = self._keys[_SOURCES][edges][chosen], self._keys[_TARGETS][edges][chosen]
        self._store(_SOURCES, targets)
        self._store(_TARGETS, sources)

    def _with_spaces_apart(self, groups: list[tuple[Distinct, Spelling]]) -> list[tuple[Distinct, Spelling]]:
        uses = {(side, key[1].space) for key, pool in self._pools.items() for side, _ in pool.slices}
        spaces = [space for _, space in sorted(uses)]
        if len(spaces) == 2:
            prefixes = {space: side.prefix for space, side in zip(spaces, SIDES, strict=True)}
        else:
            prefixes = {space: f"{space}:" for space in sorted(spaces) if space}
        naming = ", ".join(f"{prefix!r} for {space!r}" for space, prefix in prefixes.items())
        self._note(f"Different kinds of vertex share ids, so a prefix keeps them apart: {naming}.")
        return [(ids, old._replace(prefix=prefixes.get(old.space, "") + old.prefix)) for ids, old in groups]


def _spaces_overlap(groups: list[tuple[Distinct, Spelling]], positions: list[Keys], count: int) -> bool:
    """Whether an id occurs in two named spaces."""
    spaces = sorted({spelling.space for _, spelling in groups} - {""})
    if len(spaces) < 2:
        return False
    owners = np.full(count, -1, np.int32)
    for (_, spelling), places in zip(groups, positions, strict=True):
        if spelling.space:
            owner = spaces.index(spelling.space)
            if not np.isin(owners[places], (-1, owner)).all():
                return True
            owners[places] = owner
    return False

"""Gathering edges slice by slice, in eight bytes each, whatever their ids."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cbfs.storage.errors import InputError, Option

from ...graph.edges import EdgeList, Names, miscounted
from ...runtime.units import counted
from ...runtime.workspace import Workspace, spilled_bytes
from ..faults import listed
from ..ids import PLAIN, SIDES, Spelling
from ..limits import check_vertex_limit
from ..options import Request
from ..strings import Ids, Strings, arrow_integers
from .kept import KeptColumns
from .order import memory_for_names, order_ids, renamed
from .pools import Distinct, Keys, Pool, pool_type

SLICE_ROWS = 2**18
_SOURCES, _TARGETS, _LONE = range(3)
_SPARE_ROOM = 1.25
_STREAM_GROWTH = 1.4
_MAX_GROWTH = 20  # an estimate from the first blocks, or a damaged header, may be far too high
_TELLING_EDGES = 2**22  # after so many, the share of the input that has been read tells their total


@dataclass
class EdgeBatch:
    """Some edges, with their ends as they were written."""

    sources: Ids
    targets: Ids
    mutual: bool | NDArray[np.bool_] = False  # which of them the input declares to run both ways
    spellings: tuple[Spelling, Spelling] = (PLAIN, PLAIN)
    lines: NDArray[np.int64] | range = range(0)
    table: Any = None  # all the cells of these rows, if they were asked for
    data: dict[str, Any] = field(default_factory=dict)  # their kept columns, as Arrow arrays


class Collector:
    def __init__(
        self, request: Request, directed: bool, workspace: Workspace, note: Callable[[str], None]
    ) -> None:
        self.directed, self._request = directed, request
        self.rows = 0  # counted as they come, apart from the arrays; a mutual row counts for each of its arcs
        self.edge_data = KeptColumns(Option.EDGE_COLUMNS, request.edge_columns, workspace, request.types)
        self.vertex_data = KeptColumns(Option.NODE_COLUMNS, request.node_columns, workspace)
        self.prefixes, self.are_numbered = ("", ""), True  # of the ends; `finish` settles these three
        self.space_prefixes: dict[str, str] = {}
        self.unlike_ends: list[str] = []  # the headings of two kinds of name, which may meet by chance
        self._workspace = workspace
        self._note = note
        self._pools: dict[tuple[type[Pool], Spelling], Pool] = {}
        self._keys = [np.empty(0, np.uint32) for _ in range(3)]
        self._filled = [0, 0, 0]
        self._checksum = 0  # of the keys, which shows whether their arrays kept them
        self._expected = 0
        self._sides: set[tuple[int, Spelling]] = set()  # how the sources and the targets are spelled
        self._names: list[tuple[slice, Any]] = []  # where some vertices' keys are, and their new names

    @property
    def is_empty(self) -> bool:
        return not self._pools

    @property
    def spellings(self) -> set[Spelling]:
        return {spelling for _, spelling in self._pools}

    def expect_share(self, share_read: float) -> None:
        """Hear how much of the input has come, so that the edges are seldom moved to a larger array."""
        count = self._filled[_SOURCES]
        self._expected = int(count / share_read * _SPARE_ROOM)
        if count >= _TELLING_EDGES:
            self._check_disk(int(count / share_read))

    def expect_edges(self, count: int) -> None:
        """Hear how many edges are about to come."""
        self._expected = max(self._expected, self._filled[_SOURCES] + count)
        self._check_disk(self._filled[_SOURCES] + count)

    def add(self, batch: EdgeBatch) -> None:
        if not len(batch.sources):  # its columns still show their types
            self.edge_data.add(batch.data, 0)
        for start in range(0, len(batch.sources), SLICE_ROWS):
            self._sides.update(enumerate(batch.spellings))
            run = slice(start, start + SLICE_ROWS)
            source_pool, sources = self._keyed(batch.sources[run], batch.spellings[0])
            target_pool, targets = self._keyed(batch.targets[run], batch.spellings[1])
            self._store(_SOURCES, source_pool, sources)
            self._store(_TARGETS, target_pool, targets)
            data = {label: values[run] for label, values in batch.data.items()}
            self.edge_data.add(data, len(sources))
            mutual = batch.mutual[run] if isinstance(batch.mutual, np.ndarray) else batch.mutual
            if self.directed and np.any(mutual):
                chosen = np.flatnonzero(mutual & ((sources != targets) | (source_pool is not target_pool)))
                self._store(_SOURCES, target_pool, targets[chosen])
                self._store(_TARGETS, source_pool, sources[chosen])
                self.edge_data.add({key: data[key].take(arrow_integers(chosen)) for key in data}, len(chosen))
                self.rows += len(chosen)
        self.rows += len(batch.sources)

    def add_vertices(
        self, ids: Ids | range, spelling: Spelling = PLAIN, names: Strings | None = None, data: Any = None
    ) -> None:
        """Keep these vertices even if no edge touches them. `names` will replace their ids, unless empty."""
        first = self._filled[_LONE]
        self.vertex_data.add(data or {}, len(ids))
        for start in range(0, len(ids), SLICE_ROWS):
            part = ids[start : start + SLICE_ROWS]
            part = np.arange(part.start, part.stop) if isinstance(part, range) else part
            self._store(_LONE, *self._keyed(part, spelling))
        if names is not None and len(names):
            self._names.append((slice(first, self._filled[_LONE]), names.to_arrow()))

    def finish(self, progress: Callable[[float], None]) -> EdgeList:
        """Number the ids. `progress` hears of the share that is done."""
        workspace = self._workspace
        self._keys = [workspace.resized(*side) for side in zip(self._keys, self._filled, strict=True)]
        if (sum(map(_checksum, self._keys)) - self._checksum) % 2**32:
            raise miscounted("their arrays do not hold what was written to them")
        groups = [
            (pool.distinct(self._keys_of(pool)), spelling) for (_, spelling), pool in self._pools.items()
        ]
        new_names = [names for _, names in self._names]
        workspace.set_aside(sum(len(ids) for ids, _ in groups), memory_for_names(groups, new_names))
        for side in _SOURCES, _TARGETS:
            self._keys[side] = workspace.refitted(self._keys[side])
        progress(0.2)
        ids, positions = order_ids(groups, self._note, self._request.id_type == "string")
        progress(0.8)
        check_vertex_limit(len(ids))
        self.are_numbered = not any(isinstance(ids, Names) for ids, _ in groups)
        self.space_prefixes = {spelling.space: "" for _, spelling in groups if spelling.space}
        if _spaces_overlap(groups, positions, len(ids)):
            ids, positions = order_ids(self._with_spaces_apart(groups), self._note)
        del groups
        sides = sorted({(at, self.space_prefixes.get(of.space, "") + of.prefix) for at, of in self._sides})
        self.prefixes = (sides[0][1], sides[1][1]) if len(sides) == 2 else ("", "")
        for pool, pool_positions in zip(self._pools.values(), positions, strict=True):
            self._translate(pool, pool_positions)
        if new_names:
            named = np.concatenate([self._keys[_LONE][place] for place, _ in self._names])
            ids, moves = renamed(ids, named, new_names, self._note)
            for pool in self._pools.values():
                self._translate(pool, moves)
        edges = EdgeList(ids, self._keys[_SOURCES], self._keys[_TARGETS], self.directed)
        if self.unlike_ends and (shared := _shared_ends(edges)):
            self._note(
                f"The columns {listed(self.unlike_ends)} have {counted(shared, 'id')} in common, each of "
                f"which is one vertex; build with {Option.BIPARTITE} if they are different things."
            )
        edges.loops_read = edges.count_loops()
        edges.edge_data = self.edge_data.finish(self._note)
        edges.vertex_data = self.vertex_data.finish(self._note, self._keys[_LONE], len(ids))
        progress(1)
        self._keys, self._names = [], []  # the caller alone decides how long the edges live
        return edges

    def _check_disk(self, edges: int) -> None:
        self._workspace.check_disk(edges, sum(map(spilled_bytes, self._keys)))

    def _keyed(self, ids: Ids, spelling: Spelling) -> tuple[Pool, Keys]:
        kind = pool_type(ids)
        if (kind, spelling) not in self._pools:
            self._pools[kind, spelling] = kind(self._workspace)
        return self._pools[kind, spelling], self._pools[kind, spelling].keys(ids)

    def _store(self, side: int, pool: Pool, keys: Keys) -> None:
        place = slice(self._filled[side], self._filled[side] + len(keys))
        if place.stop > len(self._keys[side]):
            size = int(place.stop * (_SPARE_ROOM if spilled_bytes(self._keys[side]) else 2))
            if side != _LONE and self._expected >= place.stop:
                # A stream announces one part at a time, and moving the edges for each would be quadratic.
                least = int(len(self._keys[side]) * _STREAM_GROWTH)
                size = max(min(self._expected, _MAX_GROWTH * place.stop), least)
            self._keys[side] = self._workspace.resized(self._keys[side], size)
        if len(keys):
            self._keys[side][place] = keys
            self._checksum += _checksum(keys)
            self._filled[side] = place.stop
            pool.slices.append((side, place))

    def _keys_of(self, pool: Pool) -> list[Keys]:
        return [self._keys[side][place] for side, place in pool.slices]

    def _translate(self, pool: Pool, positions: Keys) -> None:
        if not np.array_equal(positions, np.arange(len(positions), dtype=np.uint32)):
            for keys in self._keys_of(pool):
                keys[:] = positions.take(keys)

    def _with_spaces_apart(self, groups: list[tuple[Distinct, Spelling]]) -> list[tuple[Distinct, Spelling]]:
        spaces = [space for _, space in sorted({(side, spelling.space) for side, spelling in self._sides})]
        if self._request.plan is not None:
            raise InputError(
                "two kinds of vertex share an id here, and the database, where they shared none, has no "
                f"prefixes to keep them apart; build it again with {Option.BIPARTITE}, "
                f"or pass {Option.NO_BIPARTITE}"
            )
        if len(spaces) == 2:
            prefixes = {space: side.prefix for space, side in zip(spaces, SIDES, strict=True)}
        else:
            prefixes = {space: f"{space}:" for space in sorted(spaces) if space}
        self.space_prefixes = prefixes
        naming = ", ".join(f"{prefix!r} for {space!r}" for space, prefix in prefixes.items())
        self._note(
            f"Different kinds of vertex share ids, so a prefix keeps them apart: {naming}; "
            f"{Option.NO_BIPARTITE} joins them."
        )
        return [(ids, old._replace(prefix=prefixes.get(old.space, "") + old.prefix)) for ids, old in groups]


def _shared_ends(edges: EdgeList) -> int:
    """How many vertices are both a source and a target."""
    marks = np.zeros((2, len(edges.ids)), np.bool_)
    for start in range(0, len(edges.sources), SLICE_ROWS):
        for side, ends in enumerate((edges.sources, edges.targets)):
            marks[side, ends[start : start + SLICE_ROWS]] = True
    return int(np.count_nonzero(marks.all(axis=0)))


def _checksum(keys: NDArray[np.integer]) -> int:
    return int(keys.sum(dtype=keys.dtype.newbyteorder("=") if keys.itemsize >= 4 else np.uint32))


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

"""Gathering edges slice by slice, in eight bytes each, whatever their ids."""

from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from ...graph.edges import EdgeList, Names, miscounted
from ...runtime.units import counted
from ...runtime.workspace import spilled_bytes
from ..faults import InputError, Option, check_vertex_limit, listed
from ..plan import SIDE_PREFIXES, Plan
from ..records import PLAIN, SLICE_ROWS, EdgeBatch, Spelling
from ..strings import Ids, arrow_integers
from .order import Groups, memory_for_names, order_ids, renamed
from .pools import Keys, Pool, pool_type

if TYPE_CHECKING:
    from ..context import Context

_SOURCES, _TARGETS, _LONE = range(3)
_SPARE_ROOM, _STREAM_GROWTH = 1.25, 1.4
_MAX_GROWTH = 20  # an estimate from the first blocks, or a damaged header, may be far too high
_TELLING_EDGES = 2**22  # after so many, the share of the input that has been read tells their total


class Collector:
    def __init__(self, context: "Context") -> None:
        self._context, self._workspace, self._note = context, context.workspace, context.note
        self.rows = 0  # counted as they come, apart from the arrays; a mutual row counts for each of its arcs
        self.unlike_ends: list[str] = []  # the headings of two kinds of name, which may meet by chance
        self.names: list[tuple[slice, Any]] = []  # where some vertices' keys are, and their new names
        self._pools: dict[tuple[type[Pool], Spelling], Pool] = {}
        self._keys = [np.empty(0, np.uint32) for _ in range(3)]
        self._filled, self._expected = [0, 0, 0], 0
        self._checksum = 0  # of the keys, which shows whether their arrays kept them
        self._sides: set[tuple[int, Spelling]] = set()  # how the sources and the targets are spelled

    @property
    def spellings(self) -> set[Spelling]:
        return {spelling for _, spelling in self._pools}

    def expect_share(self, share_read: float) -> None:
        """Hear how much of the input has come, so that the edges are seldom moved to a larger array."""
        if (count := self._filled[_SOURCES]) >= _TELLING_EDGES:
            self.expect_edges(int(count / share_read) - count)
        self._expected = int(count / share_read * _SPARE_ROOM)

    def expect_edges(self, count: int) -> None:
        """Hear how many edges are about to come."""
        self._expected = max(self._expected, total := self._filled[_SOURCES] + count)
        self._workspace.check_disk(total, sum(map(spilled_bytes, self._keys)))

    def add(self, batch: EdgeBatch) -> None:
        kept, count = self._context.edge_data, len(batch.sources)
        data, mutual = kept.read(batch.records), np.broadcast_to(batch.mutual, count)
        if not count:  # its columns still show their types
            kept.add(data, 0)
        for run in (slice(start, start + SLICE_ROWS) for start in range(0, count, SLICE_ROWS)):
            self._sides.update(enumerate(batch.spellings))
            source_pool, sources = self._keyed(batch.sources[run], batch.spellings[0])
            target_pool, targets = self._keyed(batch.targets[run], batch.spellings[1])
            self._store(_SOURCES, source_pool, sources)
            self._store(_TARGETS, target_pool, targets)
            kept.add({label: values[run] for label, values in data.items()}, len(sources))
            if self._context.directed and np.any(batch.mutual):
                back = np.flatnonzero(mutual[run] & ((sources != targets) | (source_pool is not target_pool)))
                self._store(_SOURCES, target_pool, targets[back])
                self._store(_TARGETS, source_pool, sources[back])
                kept.add({label: data[label][run].take(arrow_integers(back)) for label in data}, len(back))
                self.rows += len(back)
        self.rows += count

    def add_vertices(self, ids: Any, spelling: Any = PLAIN, names: Any = None, records: Any = None) -> None:
        """Keep these vertices even if no edge touches them. `names` will replace their ids, unless empty."""
        first, kept = self._filled[_LONE], self._context.vertex_data
        kept.add(kept.read(records), len(ids))
        for part in (ids[start : start + SLICE_ROWS] for start in range(0, len(ids), SLICE_ROWS)):
            part = np.arange(part.start, part.stop) if isinstance(part, range) else part
            self._store(_LONE, *self._keyed(part, spelling))
        if names:
            self.names.append((slice(first, self._filled[_LONE]), names.to_arrow()))

    def finish(self, plan: Plan, progress: Callable[[float], None]) -> tuple[EdgeList, Plan]:
        """Number the ids, and complete the plan. `progress` hears of the share that is done."""
        context, workspace, new_names = self._context, self._workspace, [names for _, names in self.names]
        self._keys = [workspace.resized(*side) for side in zip(self._keys, self._filled, strict=True)]
        if (sum(map(_checksum, self._keys)) - self._checksum) % 2**32:
            raise miscounted("their arrays do not hold what was written to them")
        groups = [(pool.distinct(self._keys_of(pool)), spelled) for (_, spelled), pool in self._pools.items()]
        workspace.set_aside(sum(len(ids) for ids, _ in groups), memory_for_names(groups, new_names))
        for side in _SOURCES, _TARGETS:
            self._keys[side] = workspace.refitted(self._keys[side])
        progress(0.2)
        ids, positions = order_ids(groups, self._note, context.id_type == "string")
        progress(0.8)
        check_vertex_limit(len(ids))
        spaces = {spelling.space: "" for _, spelling in groups if spelling.space}
        if _spaces_overlap(list(spaces), groups, positions, len(ids)):
            spaces = self._prefixes_of_spaces()
            groups = [(own, of._replace(prefix=spaces.get(of.space, "") + of.prefix)) for own, of in groups]
            ids, positions = order_ids(groups, self._note)
        sides = sorted({(side, spaces.get(of.space, "") + of.prefix) for side, of in self._sides})
        plan = replace(plan, prefixes=(sides[0][1], sides[1][1]) if len(sides) == 2 else ("", ""))
        plan = replace(plan, space_prefixes=spaces, are_numbered=Names not in {type(at) for at, _ in groups})
        del groups
        for pool, pool_positions in zip(self._pools.values(), positions, strict=True):
            self._translate(pool, pool_positions)
        if new_names:
            named = np.concatenate([self._keys[_LONE][place] for place, _ in self.names])
            ids, moves = renamed(ids, named, new_names, self._note)
            for pool in self._pools.values():
                self._translate(pool, moves)
        edges = EdgeList(ids, self._keys[_SOURCES], self._keys[_TARGETS], context.directed)
        if self.unlike_ends and (shared := _shared_ends(edges)):
            fault = f"{listed(self.unlike_ends)} have {counted(shared, 'id')} in common, each one vertex"
            self._note(f"The columns {fault}; build with {Option.BIPARTITE} if they are different things.")
        edges.loops_read, kept = edges.count_loops(), context.edge_data
        edges.edge_data = kept.finish(self._note)
        edges.vertex_data = context.vertex_data.finish(self._note, self._keys[_LONE], len(ids))
        progress(1)
        self._keys, self.names = [], []  # the caller alone decides how long the edges live
        return edges, replace(plan, kept=kept.places, dropped=(*kept.dropped,), are_renamed=bool(new_names))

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

    def _prefixes_of_spaces(self) -> dict[str, str]:
        if self._context.stored:
            fault = "two kinds of vertex share an id here, and the database has no prefixes for them"
            raise InputError(f"{fault}; build it again with {Option.BIPARTITE}, or use {Option.NO_BIPARTITE}")
        spaces = [space for _, space in sorted({(side, spelling.space) for side, spelling in self._sides})]
        prefixes = {space: f"{space}:" for space in sorted(spaces) if space}
        prefixes = dict(zip(spaces, SIDE_PREFIXES, strict=True)) if len(spaces) == 2 else prefixes
        naming = ", ".join(f"{prefix!r} for {space!r}" for space, prefix in prefixes.items())
        remedy = f"a prefix keeps them apart: {naming}; {Option.NO_BIPARTITE} joins them"
        self._note(f"Different kinds of vertex share ids, so {remedy}.")
        return prefixes


def _shared_ends(edges: EdgeList) -> int:
    """How many vertices are both a source and a target."""
    marks = np.zeros((2, len(edges.ids)), np.bool_)
    for start in range(0, len(edges.sources), SLICE_ROWS):
        for side, ends in enumerate((edges.sources, edges.targets)):
            marks[side, ends[start : start + SLICE_ROWS]] = True
    return int(np.count_nonzero(marks.all(axis=0)))


def _checksum(keys: Any) -> int:
    return int(keys.sum(dtype=keys.dtype.newbyteorder("=") if keys.itemsize >= 4 else np.uint32))


def _spaces_overlap(spaces: list[str], groups: Groups, positions: list[Keys], count: int) -> bool:
    """Whether an id occurs in two named spaces."""
    is_taken = np.zeros(count * (len(spaces) > 1), np.bool_)
    for space in spaces if len(spaces) > 1 else ():
        own = np.concatenate([at for (_, of), at in zip(groups, positions, strict=True) if of.space == space])
        if is_taken[own].any():
            return True
        is_taken[own] = True
    return False

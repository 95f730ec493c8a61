"""Labels while they grow."""

import dataclasses
import itertools
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..graph import Numbers, offsets_of, vertex_slices
from ..kernels import pruning
from ..kernels.labels import LANES
from ..threads import Team, checkpoint

Found = tuple[Numbers, NDArray[Any]]  # vertices, and the entry that each gains
_FIRST_ENTRIES = 1 << 24  # untouched pages cost nothing, so small graphs never move their labels
_MOST_OWNERS = 8
_BLOCK_BYTES = 256 << 10


class GrowingLabels:
    def __init__(self, count: int, dtype: np.dtype) -> None:
        entries = np.empty(min(_FIRST_ENTRIES, 64 * count), dtype)
        lengths, capacities = np.zeros((2, count), np.uint32)
        self.arena = pruning.Arena(
            entries, np.zeros(count, np.int64), lengths, capacities, np.zeros(1, np.int64)
        )

    def append(self, found: list[Found], team: Team) -> None:
        """Entries must come in the order of their hubs, which keeps every label sorted."""
        owners = 1 << (min(team.threads, _MOST_OWNERS).bit_length() - 1)
        waiting = [list(reversed(found)) for _ in range(owners)]

        def take_own(owner: int) -> None:
            while waiting[owner]:
                checkpoint()
                vertices, entries = waiting[owner].pop()
                done = pruning.append_entries(self.arena, vertices, entries, owner, owners)
                if done < len(vertices):
                    return waiting[owner].append((vertices[done:], entries[done:]))

        team.map(take_own, range(owners))
        while any(waiting):
            self._move_to_larger(team)
            team.map(take_own, range(owners))

    def padded_lengths(self) -> Numbers:
        return (self.arena.lengths + (LANES - 1)) // LANES * LANES

    def block_bounds(self) -> NDArray[np.int64]:
        """The runs of vertices whose labels are stored together."""
        ends = offsets_of(self.padded_lengths()) * self.arena.entries.itemsize
        firsts = np.searchsorted(ends[:-1], np.arange(0, ends[-1] + 1, _BLOCK_BYTES))
        return np.unique(np.append(firsts, len(ends) - 1))

    def blocks(self) -> Iterator[NDArray[Any]]:
        sizes, bounds = self.padded_lengths(), self.block_bounds()
        for first, stop in itertools.pairwise(bounds):
            block = np.empty(sizes[first:stop].sum(), self.arena.entries.dtype)
            pruning.pack_labels(self.arena, first, sizes[first:stop], block)
            yield block

    def _move_to_larger(self, team: Team) -> None:
        """Copy the labels, without the holes between them, to an arena with room for half as much again."""
        old, starts = self.arena, offsets_of(self.arena.capacities)
        entries = np.empty(
            starts[-1] * 3 // 2 + 2 * int(old.capacities.max()) + _FIRST_ENTRIES, old.entries.dtype
        )

        def move(piece: tuple[int, int]) -> None:
            pruning.pack_labels(old, piece[0], old.capacities[slice(*piece)], entries[starts[piece[0]] :])

        team.map(move, vertex_slices(starts))
        self.arena = dataclasses.replace(old, entries=entries, starts=starts[:-1], top=starts[-1:])

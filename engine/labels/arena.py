"""Labels while they grow."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..graph.lists import Numbers, offsets_of, vertex_slices
from ..kernels import pruned_bfs
from ..runtime.threads import Team, checkpoint
from ..traversal.traverser import TooFar

_FIRST_ENTRIES = 1 << 24  # untouched pages cost nothing, so small graphs never move their labels
_MOST_OWNERS, _APPENDED_AT_ONCE = 8, 1 << 11


class Found(NamedTuple):
    vertices: Numbers
    entries: NDArray[Any]  # the one that each vertex gains
    longest: int


class GrowingLabels:
    def __init__(self, count: int, entry_bytes: int) -> None:
        self.distance_bits = min(8 * entry_bytes - (count - 1).bit_length(), 30 if entry_bytes == 4 else 32)
        self.longest = 0  # of the distances in the entries
        entries = np.empty(min(_FIRST_ENTRIES, 64 * count), f"<u{entry_bytes}")
        lengths, capacities = np.zeros((2, count), np.uint32)
        self.arena = pruned_bfs.Arena(
            entries, np.zeros(count, np.int64), lengths, capacities, np.zeros(1, np.int64)
        )

    def append(self, found: list[Found], team: Team) -> None:
        """Entries must come in the order of their hubs, which keeps every label sorted."""
        self.longest = max(self.longest, *(part.longest for part in found))
        if 2 * self.longest >> self.distance_bits:
            raise TooFar
        owners = 1 << (min(team.threads, _MOST_OWNERS).bit_length() - 1)
        waiting = [[(part.vertices, part.entries) for part in reversed(found)] for _ in range(owners)]

        def take_own(owner: int) -> None:
            places = np.empty(_APPENDED_AT_ONCE, np.int64)
            while waiting[owner]:
                checkpoint()
                vertices, entries = waiting[owner].pop()
                done = pruned_bfs.append_entries(self.arena, vertices, entries, owner, owners, places)
                if done < len(vertices):
                    return waiting[owner].append((vertices[done:], entries[done:]))

        team.map(take_own, range(owners))
        while any(waiting):
            self._move_to_larger(team)
            team.map(take_own, range(owners))

    def _move_to_larger(self, team: Team) -> None:
        """Copy the labels, without the holes between them, and give each room for half as much again."""
        old = self.arena
        capacities = old.lengths + old.lengths // 2
        starts = offsets_of(capacities)
        entries = np.empty(
            starts[-1] * 9 // 8 + 2 * int(capacities.max()) + _FIRST_ENTRIES, old.entries.dtype
        )

        def move(piece: tuple[int, int]) -> None:
            pruned_bfs.pack_labels(old, piece[0], capacities[slice(*piece)], entries[starts[piece[0]] :])

        team.map(move, vertex_slices(starts))
        self.arena = pruned_bfs.Arena(entries, starts[:-1], old.lengths, capacities, starts[-1:])

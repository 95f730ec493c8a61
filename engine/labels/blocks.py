"""Finished labels in their stored form: blocks of entries that take as few bytes as they can."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from cbfs.storage.errors import LimitError

from ..graph.lists import offsets_of
from ..kernels import pruned_bfs
from ..kernels.labels import LANES, LENGTH_BITS
from ..runtime.job import Sink
from .arena import GrowingLabels

_BLOCK_BYTES = 256 << 10
_LEAST_ENTRY_BYTES = 3  # each size is another compiled kernel


@dataclass(frozen=True)
class Encoding:
    entry_bytes: int
    distance_bits: int
    multiple: int = LANES  # each label is padded to a multiple of so many entries

    @staticmethod
    def smallest(sides: list[GrowingLabels]) -> "Encoding":
        hub_bits = (len(sides[0].arena.lengths) - 1).bit_length()
        sum_bits = (2 * max(side.longest for side in sides)).bit_length()
        return Encoding(max(-(-(hub_bits + sum_bits) // 8), _LEAST_ENTRY_BYTES), sum_bits)


def store_blocks(sides: list[GrowingLabels], encoding: Encoding, sink: Sink) -> dict[str, np.ndarray]:
    """Write the labels, and return the arrays that say where they are."""
    packed = [_Packed(side, encoding) for side in sides]
    blocks = itertools.chain.from_iterable(side.blocks() for side in packed)
    starts = np.array(sink.put_labels(blocks, sum(int(side.offsets[-1]) for side in packed)), np.int64)
    arrays = {"block_starts": starts}
    for name, side in zip(("out_extents", "in_extents"), packed, strict=False):
        own, starts = np.split(starts, [len(side.bounds) - 1])
        arrays[name] = side.extents(own)
    return arrays


class _Packed:
    def __init__(self, labels: GrowingLabels, encoding: Encoding) -> None:
        self._labels, self._encoding = labels, encoding
        self._counts = (
            (labels.arena.lengths + (encoding.multiple - 1)) // encoding.multiple * encoding.multiple
        )
        self._sizes = self._counts.astype(np.int64) * encoding.entry_bytes
        if self._sizes.max() >> LENGTH_BITS:
            raise LimitError(f"a label takes {2**LENGTH_BITS:,} bytes or more; leave out --pll")
        self.offsets = offsets_of(self._sizes)
        firsts = np.searchsorted(self.offsets[:-1], np.arange(0, self.offsets[-1] + 1, _BLOCK_BYTES))
        self.bounds = np.unique(np.append(firsts, len(self._sizes)))  # of the vertices of each block

    def blocks(self) -> Iterator[NDArray[np.uint8]]:
        labels, encoding = self._labels, self._encoding
        for first, stop in itertools.pairwise(self.bounds):
            entries = np.empty(self._counts[first:stop].sum(), labels.arena.entries.dtype)
            pruned_bfs.pack_labels(labels.arena, first, self._counts[first:stop], entries)
            distances = entries & ((1 << labels.distance_bits) - 1)
            entries = entries >> labels.distance_bits << encoding.distance_bits | distances
            low_bytes = np.ndarray(len(entries), f"V{encoding.entry_bytes}", entries, 0, entries.strides)
            yield low_bytes.copy().view(np.uint8)

    def extents(self, block_starts: NDArray[np.int64]) -> NDArray[np.int64]:
        shifts = np.repeat(block_starts - self.offsets[self.bounds[:-1]], np.diff(self.bounds))
        return (self.offsets[:-1] + shifts) << LENGTH_BITS | self._sizes

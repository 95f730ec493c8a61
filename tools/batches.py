"""Joins the reader's short batches of pairs into long ones.

Threads wait for each other at the end of every batch, so fewer batches waste less time.
"""

from collections.abc import Iterable, Iterator
from itertools import groupby
from typing import Any

import numpy as np
import pyarrow as pa

_ENOUGH_PAIRS = 1 << 18
_ENOUGH_BYTES = 1 << 24  # of long names


class JoinedPairs:
    """Consecutive batches of pairs, whose ids are all integers or all strings."""

    def __init__(self, parts: list[Any]) -> None:
        join = np.concatenate if isinstance(parts[0].sources, np.ndarray) else pa.concat_arrays
        self.sources = join([part.sources for part in parts])
        self.targets = join([part.targets for part in parts])
        self._parts = parts

    def __len__(self) -> int:
        return len(self.sources)

    def line(self, row: int) -> int:
        for part in self._parts:
            if row < len(part):
                break
            row -= len(part)
        return part.line(row)


def joined(batches: Iterable[Any]) -> Iterator[JoinedPairs]:
    for _, alike in groupby(batches, lambda batch: type(batch.sources)):
        parts, pairs, size = [], 0, 0
        for batch in alike:
            parts.append(batch)
            pairs += len(batch)
            size += batch.sources.nbytes + batch.targets.nbytes
            if pairs >= _ENOUGH_PAIRS or size >= _ENOUGH_BYTES:
                yield JoinedPairs(parts)
                parts, pairs, size = [], 0, 0
        if parts:
            yield JoinedPairs(parts)

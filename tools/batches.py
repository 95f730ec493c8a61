"""The reader's batches of pairs, cut to the length that suits the query threads, and answered aside.

Threads wait for each other at the end of every batch, so long batches waste less time.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import groupby
from typing import Any, TypeVar

import numpy as np
import pyarrow as pa

from cbfs.storage import interrupts

_ENOUGH_BYTES = 1 << 24  # of long names and wide rows

T = TypeVar("T")
R = TypeVar("R")


@dataclass(frozen=True)
class PairBatch:
    """Its ids are all integers or all strings. `kept` has the input's own columns, if they are wanted."""

    sources: Any
    targets: Any
    kept: list[pa.Array]
    line: Callable[[int], int]  # of a row, in the input

    def __len__(self) -> int:
        return len(self.sources)

    def slice(self, first: int, stop: int) -> "PairBatch":
        sources, targets, *kept = (column[first:stop] for column in (self.sources, self.targets, *self.kept))
        return PairBatch(sources, targets, kept, lambda row: self.line(first + row))


def resized(batches: Iterable[Any], length: int) -> Iterator[PairBatch]:
    """Batches of about `length` pairs, and fewer than twice as many."""
    for _, alike in groupby(batches, lambda batch: type(batch.sources)):
        parts, pairs, size = [], 0, 0
        for batch in filter(len, alike):
            parts.append(batch)
            pairs += len(batch)
            size += sum(part.nbytes for part in (batch.sources, batch.targets, *_kept(batch)))
            if pairs >= length or size >= _ENOUGH_BYTES:
                whole, step = _joined(parts), pairs if pairs < 2 * length else length
                yield from (whole.slice(first, first + step) for first in range(0, pairs, step))
                parts, pairs, size = [], 0, 0
        if parts:
            yield _joined(parts)


def overlapped(function: Callable[[T], R], items: Iterable[T]) -> Iterator[R]:
    """As `map`, but each call runs while the caller uses the last result and fetches the next item."""
    source, pending = iter(items), None
    while True:
        try:
            item = next(source, None)
        except Exception:
            if pending:
                yield pending()  # the earlier rows, or their error, come first
            raise
        results: list[R] = [pending()] if pending else []
        pending = None if item is None else interrupts.start(function, item)
        yield from results
        if not pending:
            return


def _kept(batch: Any) -> list[pa.Array]:
    return [] if batch.table is None else batch.table.columns


def _joined(parts: list[Any]) -> PairBatch:
    def line(row: int) -> int:
        for part in parts:
            if row < len(part):
                break
            row -= len(part)
        return part.line(row)

    columns = zip(*([part.sources, part.targets, *_kept(part)] for part in parts), strict=True)
    sources, targets, *kept = (
        np.concatenate(pieces) if isinstance(pieces[0], np.ndarray) else pa.concat_arrays(pieces)
        for pieces in columns
    )
    return PairBatch(sources, targets, kept, line)

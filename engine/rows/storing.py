"""Sorting a build's rows by their owners and writing them, a part at a time, as an Arrow stream."""

import itertools
from collections.abc import Callable

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from ..graph.edge_keys import Keys
from ..runtime.threads import checkpoint, slices
from ..runtime.workspace import Workspace
from .arrow import Batches
from .kept import Rows

_ROWS_PER_SLICE = 1 << 18
_COPIES = 6  # of a part's rows and keys, that exist while it is sorted
_MOST_PART_BYTES, _LEAST_PART_BYTES = 1 << 30, 1 << 20
_SAMPLED_KEYS = 1 << 14


def sorted_rows(
    table: pa.Table, keys_between: Callable[[int, int], Keys], workspace: Workspace
) -> tuple[Keys, NDArray[np.uint8], dict[str, str]]:
    """The keys and the stream of the rows, without repeats and negative keys; and the columns' types."""
    keys, kept = (workspace.empty(len(table), np.int64) for _ in range(2))
    for first, stop in slices(len(keys), _ROWS_PER_SLICE):
        keys[first:stop] = keys_between(first, stop)
    source, stream = Batches(table.to_batches(), table.schema), _Stream(workspace)
    count, writer, coded = 0, None, None
    for low, high in _parts(keys, table, workspace):
        checkpoint()
        places = _sorted_between(keys, low, high)
        rows = Rows(keys[places], source.take(places))
        if not (is_first := rows.firsts()).all():
            rows = rows.only(is_first)
        kept[count : count + len(rows.keys)] = rows.keys
        count += len(rows.keys)
        columns = [column.combine_chunks() for column in rows.table.columns]
        coded = coded or [_has_few_values(column) for column in columns]
        columns = [
            c.dictionary_encode() if is_coded else c for c, is_coded in zip(columns, coded, strict=True)
        ]
        batch = pa.record_batch(columns, names=source.schema.names)
        writer = writer or pa.ipc.new_stream(stream, batch.schema)
        writer.write_batch(batch)
    assert writer
    writer.close()
    return kept[:count], stream.data[: stream.size], {field.name: str(field.type) for field in source.schema}


def _parts(keys: Keys, table: pa.Table, workspace: Workspace) -> list[tuple[int, int]]:
    """Ranges of keys whose rows fit in memory. No owner is in two."""
    sample = slice(None, None, 1 + len(keys) // _SAMPLED_KEYS)
    plain = Batches(table.to_batches(), table.schema).take(np.arange(*sample.indices(len(keys))))
    size = (plain.nbytes + 16 * len(plain)) * sample.step
    room = min(max(workspace.room() // _COPIES, _LEAST_PART_BYTES), _MOST_PART_BYTES)
    marks = np.array_split(np.sort(keys[sample]), max(1, min(-(-size // room), len(plain))))
    cuts = sorted({0, 2**63 - 1, *(max(int(run[0]), 0) & ~1 for run in marks[1:])})
    return list(itertools.pairwise(cuts))


def _sorted_between(keys: Keys, low: int, high: int) -> NDArray[np.int64]:
    pieces = slices(len(keys), _ROWS_PER_SLICE) or [(0, 0)]
    places = np.concatenate([a + np.flatnonzero((keys[a:b] >= low) & (keys[a:b] < high)) for a, b in pieces])
    # Rows of one owner keep their order. Two quick sorts take less time than a stable one.
    owners = keys[places] >> 1
    order = np.argsort(owners)
    ranks = np.cumsum(np.diff(owners[order], prepend=-1) != 0)
    return places[np.sort(ranks << 32 | order) & 0xFFFFFFFF]


def _has_few_values(column: pa.Array) -> bool:
    return column.type == pa.string() and 2 * pc.count_distinct(column).as_py() <= len(column)


class _Stream:
    """A file to Arrow, and an array of the workspace to us."""

    closed = False

    def __init__(self, workspace: Workspace) -> None:
        self._workspace, self.data, self.size = workspace, workspace.empty(1 << 12, np.uint8), 0

    def write(self, piece: bytes) -> None:
        stop = self.size + len(piece)
        if stop > len(self.data):
            self.data = self._workspace.resized(self.data, stop + stop // 2)
        self.data[self.size : stop] = np.frombuffer(piece, np.uint8)
        self.size = stop

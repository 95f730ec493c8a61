"""Sorting a build's rows by their owners and writing them, a part at a time, as an Arrow stream."""

import itertools
from collections.abc import Callable

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from ..graph.edge_keys import Keys
from ..runtime.threads import checkpoint, slices
from ..runtime.workspace import Workspace
from .arrow import Batches, plain_schema
from .kept import Rows

_ROWS_PER_SLICE = 1 << 18
_COPIES = 6  # of a part's rows and keys, that exist while it is sorted
_MOST_PART_BYTES, _LEAST_PART_BYTES = 1 << 30, 1 << 20
_SAMPLED_ROWS = 1 << 13
_CODES = pa.dictionary(pa.int32(), pa.string())


def sorted_rows(
    table: pa.Table, keys_between: Callable[[int, int], Keys], workspace: Workspace
) -> tuple[Keys, NDArray[np.uint8], dict[str, str]]:
    """The keys and the stream of the rows, without repeats and negative keys; and the columns' types."""
    keys, kept = (workspace.empty(len(table), np.int64) for _ in range(2))
    for first, stop in slices(len(keys), _ROWS_PER_SLICE):
        keys[first:stop] = keys_between(first, stop)
    schema, stream = plain_schema(table.schema), _Stream(workspace)
    sample = slice(None, None, 1 + len(keys) // _SAMPLED_ROWS)
    sampled = Batches(table.to_batches(), table.schema).take(np.arange(*sample.indices(len(keys))))
    stored = pa.schema((f.name, _CODES if _has_few_values(sampled[f.name]) else f.type) for f in schema)
    size, count = (sampled.nbytes + 16 * len(sampled)) * sample.step, 0
    with pa.ipc.new_stream(stream, stored) as writer:
        for low, high in _parts(keys[sample], size, workspace):
            checkpoint()
            rows = _between(keys, table, low, high)
            columns = [
                _joined(column, field.type) for column, field in zip(rows.table.columns, stored, strict=True)
            ]
            rows = Rows(rows.keys, pa.table(columns, schema=stored)).only(_by_owner(rows.keys))
            if not (is_first := rows.firsts()).all():
                rows = rows.only(is_first)
            kept[count : count + len(rows.keys)] = rows.keys
            count += len(rows.keys)
            writer.write_table(rows.table)
    return kept[:count], stream.data[: stream.size], {field.name: str(field.type) for field in schema}


def _parts(sample: Keys, size: int, workspace: Workspace) -> list[tuple[int, int]]:
    """Ranges of keys whose rows fit in memory. No owner is in two."""
    room = min(max(workspace.room() // _COPIES, _LEAST_PART_BYTES), _MOST_PART_BYTES)
    runs = np.array_split(np.sort(sample), max(1, min(-(-size // room), len(sample))))
    return list(itertools.pairwise(sorted({-1, 2**63 - 1, *(max(int(run[0]), 0) & ~1 for run in runs[1:])})))


def _between(keys: Keys, table: pa.Table, low: int, high: int) -> Rows:
    parts, first = [Rows(keys[:0], table.slice(0, 0))], 0
    for batch in table.to_batches(_ROWS_PER_SLICE):
        rows = Rows(keys[first : first + len(batch)], pa.Table.from_batches([batch]))
        is_inside, first = (rows.keys >= low) & (rows.keys < high), first + len(batch)
        parts.append(rows if is_inside.all() else rows.only(is_inside))
    return Rows.joined(parts)


def _joined(column: pa.ChunkedArray, kind: pa.DataType) -> pa.Array:
    if kind != _CODES:
        return column.cast(kind).combine_chunks()
    coded = column.dictionary_encode().combine_chunks()
    return pa.DictionaryArray.from_arrays(coded.indices, coded.dictionary.cast(pa.string()), safe=False)


def _by_owner(keys: Keys) -> NDArray[np.int64]:
    """Rows of one owner keep their order. Two quick sorts take less time than a stable one."""
    owners = keys >> 1
    order = np.argsort(owners)[np.count_nonzero(keys < 0) :]
    ranks = np.cumsum(np.diff(owners[order], prepend=-1) != 0)
    return np.sort(ranks << 32 | order) & 0xFFFFFFFF


def _has_few_values(sample: pa.ChunkedArray) -> bool:
    return sample.type == pa.string() and 2 * len(sample.unique()) <= len(sample)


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

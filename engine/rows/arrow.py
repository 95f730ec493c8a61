"""Between NumPy and Arrow. Arrow's own conversions would import pandas, and cost microseconds each."""

import array
import itertools
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from ..graph.edges import Names

_ROWS_PER_TAKE = 1 << 20  # so that their text stays within the 2 GB of an Arrow array
_TYPES = {np.dtype(name): pa.from_numpy_dtype(np.dtype(name)) for name in ("i8", "u4", "u1", "f8")}


def to_arrow(values: NDArray[Any] | Names) -> pa.Array:
    if isinstance(values, Names):
        buffers = pa.py_buffer(values.offsets), pa.py_buffer(values.text)
        return pa.LargeStringArray.from_buffers(len(values), *buffers)
    if values.dtype == np.bool_:
        bits = np.packbits(values, bitorder="little")
        return pa.Array.from_buffers(pa.bool_(), len(values), [None, pa.py_buffer(bits)])
    buffer = pa.py_buffer(np.ascontiguousarray(values))
    return pa.Array.from_buffers(_TYPES[values.dtype], len(values), [None, buffer])


def few_strings(texts: list[str]) -> pa.Array:
    encoded = [text.encode() for text in texts]
    offsets = array.array("i", itertools.accumulate(map(len, encoded), initial=0))
    return pa.Array.from_buffers(
        pa.string(), len(texts), [None, pa.py_buffer(offsets), pa.py_buffer(b"".join(encoded))]
    )


def to_numpy(column: Any, dtype: Any) -> NDArray[Any]:
    """The numbers or flags of an Arrow column. A gap is False among flags, and otherwise unspecified."""
    pieces = [_piece(chunk, np.dtype(dtype)) for chunk in getattr(column, "chunks", [column]) if len(chunk)]
    return pieces[0] if len(pieces) == 1 else np.concatenate([np.empty(0, dtype), *pieces])


def _piece(chunk: pa.Array, dtype: np.dtype) -> NDArray[Any]:
    (validity, data), stop = chunk.buffers()[:2], chunk.offset + len(chunk)
    if dtype != np.bool_:
        return np.frombuffer(data, dtype, stop)[chunk.offset :]
    bits = np.frombuffer(data, np.uint8, (stop + 7) // 8)
    if chunk.null_count:
        bits = bits & np.frombuffer(validity, np.uint8, len(bits))
    return np.unpackbits(bits, count=stop, bitorder="little")[chunk.offset :].view(np.bool_)


def plain_schema(schema: pa.Schema) -> pa.Schema:
    """As users see the columns: all text is `string`, however it is stored."""
    is_text = pa.types.is_dictionary, pa.types.is_large_string, pa.types.is_string_view, pa.types.is_null
    return pa.schema(
        (f.name, pa.string() if any(test(f.type) for test in is_text) else f.type) for f in schema
    )


class Batches:
    """A table from which rows can be taken at the cost of those rows. Arrow would first join its chunks."""

    def __init__(self, batches: list[pa.RecordBatch], schema: pa.Schema) -> None:
        self.batches, self.schema = batches, plain_schema(schema)
        self._starts = np.cumsum([0, *map(len, batches)])

    def pieces(self, size: int) -> list[tuple[int, pa.RecordBatch]]:
        """Runs of at most so many rows, each with the place of its first."""
        starts = zip(self._starts.tolist(), self.batches, strict=False)
        return [
            (start + at, batch.slice(at, size))
            for start, batch in starts
            for at in range(0, len(batch), size)
        ]

    def take(self, rows: NDArray[np.int64], columns: list[str] | None = None) -> pa.Table:
        schema = self.schema if columns is None else pa.schema(map(self.schema.field, columns))

        def taken(batch: pa.RecordBatch, places: NDArray[np.int64]) -> pa.RecordBatch:
            arrays = (batch if columns is None else batch.select(columns)).take(to_arrow(places)).columns
            plain = [a.dictionary.take(a.indices) if isinstance(a, pa.DictionaryArray) else a for a in arrays]
            return pa.RecordBatch.from_arrays(plain, schema=schema)

        if len(self.batches) == 1 and len(rows) <= _ROWS_PER_TAKE:
            return pa.Table.from_batches([taken(self.batches[0], rows)])
        pieces = []
        for first in range(0, len(rows), _ROWS_PER_TAKE):
            part = rows[first : first + _ROWS_PER_TAKE]
            owners = self._starts.searchsorted(part, "right") - 1
            order = np.argsort(owners, kind="stable")
            runs = np.split(order, np.flatnonzero(np.diff(owners[order])) + 1)
            found = [taken(self.batches[owners[r[0]]], part[r] - self._starts[owners[r[0]]]) for r in runs]
            table = pa.Table.from_batches(found)
            pieces += (table.take(to_arrow(np.argsort(order))) if len(runs) > 1 else table).to_batches()
        return pa.Table.from_batches(pieces, schema)

"""Batches of vertices as users pass them: lists, arrays, and pandas, Polars or Arrow columns."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cbfs.storage.errors import InputError

from .edges import Names
from .lists import offsets_of

Column = Any  # a list, a one-dimensional NumPy array or an Arrow array
_INTEGER_TYPES = {int, np.int64, np.int32, np.uint32}


def is_single(value: Any) -> bool:
    return (
        isinstance(value, str | bytes)
        or not isinstance(value, Iterable)
        or getattr(value, "shape", None) == ()
    )


def as_column(batch: Any) -> Column:
    """One vertex makes a column of one."""
    if is_single(batch):
        return [batch]
    if len(getattr(batch, "shape", ())) > 1:
        raise InputError(f"a batch of vertices has one dimension, not the shape {tuple(batch.shape)}")
    if isinstance(batch, np.ma.MaskedArray):
        return batch.tolist()
    if isinstance(batch, np.ndarray):
        return batch
    if hasattr(batch, "__arrow_c_stream__") or hasattr(batch, "__arrow_c_array__"):
        return _from_frame_library(batch)
    if hasattr(batch, "__array__"):
        return np.asarray(batch)
    return batch if isinstance(batch, list) else list(batch)


def element(column: Column, position: int) -> Any:
    value = column[position]
    return value.as_py() if hasattr(value, "as_py") else value


def as_integer(value: Any) -> int | None:
    """The integer that a value surely means. A float must be whole, and too small to have been rounded."""
    if isinstance(value, np.ndarray) and value.shape == ():
        value = value[()]
    if isinstance(value, int | np.integer):
        return None if isinstance(value, bool | np.timedelta64) else int(value)
    if (
        isinstance(value, float | np.floating)
        and abs(float(value)) < _exact_below(type(value))
        and value == int(value)
    ):
        return int(value)
    return None


def as_integers(column: Column) -> NDArray[np.int64] | None:
    """The column as int64, if that is surely what all of it means."""
    if isinstance(column, list) or getattr(column, "dtype", None) == np.dtype(object):
        try:
            return np.array(column, np.int64) if set(map(type, column)) <= _INTEGER_TYPES else None
        except OverflowError:
            return None
    if not isinstance(column, np.ndarray) or column.dtype.kind not in "iuf":
        return None
    if column.dtype.kind == "f":
        exact = np.all((np.abs(column) < _exact_below(column.dtype)) & (column == np.floor(column)))
    else:
        exact = column.dtype.kind == "i" or column.max(initial=0) < 2**63
    return np.ascontiguousarray(column, np.int64) if exact else None


def as_names(column: Column) -> Names | None:
    """The column as UTF-8, if it holds only strings or only integers."""
    if not isinstance(column, list | np.ndarray):
        _, offsets, text = column.buffers()
        offsets = np.frombuffer(offsets, np.int64, len(column) + 1, 8 * column.offset)
        return Names(offsets, np.frombuffer(text or b"", np.uint8))
    values = column if isinstance(column, list) else column.tolist()
    if (integers := as_integers(column)) is not None:
        values = list(map(str, integers.tolist()))
    if not set(map(type, values)) <= {str, np.str_}:
        return None
    encoded = [value.encode(errors="surrogatepass") for value in values]
    lengths = np.fromiter(map(len, encoded), np.int64, len(encoded))
    return Names(offsets_of(lengths), np.frombuffer(b"".join(encoded), np.uint8))


def _exact_below(kind: Any) -> float:
    return 2.0 ** (
        np.finfo(kind if isinstance(kind, np.dtype) or issubclass(kind, np.floating) else float).nmant + 1
    )


def _from_frame_library(batch: Any) -> Column:
    if isinstance(getattr(batch, "dtype", None), np.dtype):
        return np.asarray(batch)
    import pyarrow as pa

    column = pa.array(batch) if hasattr(batch, "__arrow_c_array__") else pa.chunked_array(batch)
    if pa.types.is_dictionary(column.type):
        values = column.type.value_type
        values = pa.large_string() if pa.types.is_string_view(values) else values
        column = column.cast(pa.dictionary(column.type.index_type, values)).cast(values)
    if column.null_count == 0 and len(column):
        if pa.types.is_integer(column.type) or pa.types.is_floating(column.type):
            return np.asarray(column)
        if column.type in (pa.string(), pa.large_string(), pa.string_view()):
            column = column.cast(pa.large_string())
            return column.combine_chunks() if isinstance(column, pa.ChunkedArray) else column
    return column.to_pylist()

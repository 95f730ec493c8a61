"""Data frames and Arrow tables."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from cbfs.storage.errors import InputError

from ...runtime.optional import is_instance
from ..collector.edges import SLICE_ROWS
from ..columns.names import is_frame_index
from .tables import Chunk


def frame_chunks(frame: Any) -> Iterable[Chunk] | None:
    """The rows of a data frame or an Arrow table; None for anything else."""
    if is_instance(frame, "pandas", "DataFrame"):
        return [_pandas_chunk(frame)]
    if is_instance(frame, "dask.dataframe", "DataFrame"):
        return (_pandas_chunk(part.compute()) for part in frame.to_delayed())
    if is_instance(frame, "polars", "LazyFrame"):
        parts = frame.collect_batches(chunk_size=SLICE_ROWS) if hasattr(frame, "collect_batches") else None
        return map(_polars_chunk, [frame.collect()] if parts is None else parts)
    if is_instance(frame, "polars", "DataFrame"):
        return [_polars_chunk(frame)]
    is_series = not hasattr(frame, "columns") and (hasattr(frame, "dtype") or hasattr(frame, "type"))
    if is_series or not hasattr(frame, "__arrow_c_stream__"):
        return None
    import pyarrow as pa

    reader = pa.RecordBatchReader.from_stream(frame)
    return arrow_chunks(reader.schema, reader)


def _names(labels: Iterable[Any], width: int) -> list[str]:
    """No names, where they are those that pandas and Polars make up."""
    names = list(map(str, labels))
    made_up = [
        [f"{stem}{first + at}" for at in range(width)]
        for stem, first in (("", 0), ("column_", 0), ("column_", 1))
    ]
    return [] if names in made_up else names


def _pandas_chunk(frame: Any) -> Chunk:
    width, index = frame.shape[1], frame.index
    if width > 2 and index.equals(frame.columns) and set(frame.to_numpy().diagonal()) == {0}:
        raise InputError("the table looks like an adjacency matrix; pass it as a SciPy sparse one")
    levels = [
        level
        for level, label in enumerate(index.names)
        if _may_hold_ids(label, index.nlevels, index.dtype.kind in "iu")
    ]

    def column(place: int, rows: slice) -> Any:
        if place < width:
            return _from_pandas(frame.iloc[rows, place])
        return _from_pandas(index[rows].get_level_values(levels[place - width]))

    labels = ["" if index.names[level] is None else index.names[level] for level in levels]
    names = _names([*frame.columns, *labels], width)
    return Chunk(names, width + len(levels), len(frame), column, range(width, width + len(levels)))


def _may_hold_ids(label: object, levels: int, is_integer: bool) -> bool:
    """A lone index of integers that has no name is what is left of the row numbers."""
    is_named = label is not None and not is_frame_index(str(label))
    return is_named or levels > 1 or not is_integer


def stored_index(schema: Any) -> list[int]:
    """The columns of an Arrow schema that pandas wrote for an index, and that may hold ids."""
    import pyarrow as pa

    labels = [
        label for label in (schema.pandas_metadata or {}).get("index_columns", []) if label in schema.names
    ]
    places = [schema.names.index(label) for label in labels]
    return [
        place
        for place, label in zip(places, labels, strict=True)
        if _may_hold_ids(label, len(labels), pa.types.is_integer(schema.types[place]))
    ]


def _from_pandas(series: Any) -> Any:
    if isinstance(series.dtype, np.dtype):
        return series.to_numpy()
    import pyarrow as pa

    try:
        return pa.array(series)
    except (pa.ArrowException, OverflowError):  # categories of several types, for example
        return series.to_numpy(object)


def _polars_chunk(frame: Any) -> Chunk:
    def column(place: int, rows: slice) -> Any:
        series = frame.to_series(place)[rows]
        return series.to_list() if str(series.dtype) in ("Int128", "UInt128", "Object") else series.to_arrow()

    return Chunk(_names(frame.columns, frame.width), frame.width, frame.height, column)


def arrow_chunks(schema: Any, batches: Iterable[Any]) -> Iterator[Chunk]:
    import pyarrow as pa

    index, is_empty = stored_index(schema), True
    for batch in batches:
        yield arrow_chunk(schema.names, dict(enumerate(batch.columns)), batch.num_rows, index)
        is_empty = False
    if is_empty:
        yield arrow_chunk(schema.names, dict(enumerate(pa.nulls(0, kind) for kind in schema.types)), 0, index)


def arrow_chunk(names: list[str], columns: dict[int, Any], length: int, index: list[int]) -> Chunk:
    def column(place: int, rows: slice) -> Any:
        if rows.step in (None, 1):
            return columns[place][rows]
        return (
            [columns[place][row].as_py() for row in range(length)[rows]]
            if "view" in str(columns[place].type)
            else columns[place][rows]
        )

    return Chunk(_names(names, len(names)), len(names), length, column, index)

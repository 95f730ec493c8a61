"""Data frames and Arrow tables."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from ...runtime.optional import is_instance
from ..collector.edges import SLICE_ROWS
from ..columns.names import is_frame_index
from .tables import Chunk


def frame_chunks(frame: Any) -> Iterable[Chunk] | None:
    """The rows of a data frame or an Arrow table; None for anything else."""
    if is_instance(frame, "pandas", "DataFrame"):
        return [_pandas_chunk(frame)]
    if is_instance(frame, "dask.dataframe", "DataFrame"):
        return (_pandas_chunk(part.compute()) for part in _partitions(frame))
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
    rows = len(frame) if isinstance(frame, pa.Table | pa.RecordBatch) else None
    return ArrowTable(reader.schema, rows).chunks(reader)


def _partitions(frame: Any) -> list[Any]:
    """Parts that share tasks are computed together: one by one, those of a shuffle need not add up."""
    from dask.optimization import cull

    parts, seen = frame.to_delayed(), set[Any]()
    tasks = dict(parts[0].dask) if parts else {}
    for part in parts:
        if not seen.isdisjoint(needed := cull(tasks, [part.key])[0]):
            return frame.persist().to_delayed()
        seen.update(needed)
    return parts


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
    is_square = width > 2 and bool(_names(frame.columns, width)) and index.equals(frame.columns)
    are_numbers = index.dtype.kind in "iu" and not is_square
    levels = [at for at, label in enumerate(index.names) if _may_hold_ids(label, index.nlevels, are_numbers)]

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


def _from_pandas(series: Any) -> Any:
    if isinstance(series.dtype, np.dtype):
        return series.to_numpy()
    import pyarrow as pa

    try:
        is_foreign = series.dtype.name.startswith(("period", "interval"))  # Arrow would give their codes
        column = series.to_numpy(object) if is_foreign else pa.array(series)
        return column.combine_chunks() if isinstance(column, pa.ChunkedArray) else column
    except (pa.ArrowException, OverflowError):  # categories of several types, for example
        return series.to_numpy(object)


def _polars_chunk(frame: Any) -> Chunk:
    def column(place: int, rows: slice) -> Any:
        series = frame.to_series(place)[rows]
        return series.to_list() if str(series.dtype) in ("Int128", "UInt128", "Object") else series.to_arrow()

    return Chunk(_names(frame.columns, frame.width), frame.width, frame.height, column)


class ArrowTable:
    """An Arrow schema, and the columns outside it: a RangeIndex of pandas, and Hive's folders."""

    def __init__(self, schema: Any, rows: int | None, partition: Mapping[str, Any] = {}) -> None:
        import pyarrow as pa

        labels = (schema.pandas_metadata or {}).get("index_columns", [])
        self.schema = schema
        self.outside = {key: value for key, value in partition.items() if key not in schema.names}
        for label in (label for label in labels if isinstance(label, dict)):
            numbers = range(label["start"], label["stop"], label["step"])
            if _may_hold_ids(label["name"], 1, True) and len(numbers) == rows:
                self.outside.setdefault(str(label["name"]), numbers)
        places = [schema.names.index(label) for label in labels if label in schema.names]
        are_integers = [pa.types.is_integer(kind) for kind in schema.types]
        self.index = [at for at in places if _may_hold_ids(schema.names[at], len(places), are_integers[at])]
        self.width = len(schema) + len(self.outside)
        self.index += range(len(schema), self.width)
        self.names = _names([*schema.names, *self.outside], self.width)

    def chunks(self, batches: Iterable[Any], places: Sequence[int] = ()) -> Iterator[Chunk]:
        """The batches have the columns at `places`, or all. Without any, an empty one shows the types."""
        import pyarrow as pa

        first, batch = 0, None
        for batch in batches:
            columns = dict(zip(places or range(len(self.schema)), batch.columns, strict=True))
            cells = partial(self._cells, columns, first, len(batch))
            yield Chunk(self.names, self.width, len(batch), cells, self.index)
            first += len(batch)
        if batch is None:
            yield from self.chunks([pa.RecordBatch.from_pylist([], self.schema)])

    def _cells(self, columns: dict[int, Any], first: int, length: int, place: int, rows: slice) -> Any:
        import pyarrow as pa

        if place not in columns:
            value, chosen = list(self.outside.values())[place - len(self.schema)], range(length)[rows]
            if isinstance(value, range):
                return value.start + value.step * (first + np.arange(length)[rows])
            return pa.repeat(value, len(chosen))
        if rows.step not in (None, 1) and "view" in str(columns[place].type):  # Arrow cannot take from views
            return [columns[place][row].as_py() for row in range(length)[rows]]
        return columns[place][rows]

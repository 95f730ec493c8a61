"""Data frames and Arrow tables."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from cbfs.storage.errors import InputError

from ...runtime.optional import is_instance
from ..column_names import is_frame_index, is_property, is_row_number
from .tables import Table, in_runs, table_of_columns


def frame_table(frame: Any) -> Table | None:
    """A data frame or an Arrow table as a `Table`; None for anything else."""
    name = "the table"
    if is_instance(frame, "pandas", "DataFrame"):
        return _pandas_table(name, frame)
    if is_instance(frame, "polars", "LazyFrame"):
        frame = frame.collect()
    if is_instance(frame, "polars", "DataFrame"):
        return table_of_columns(
            name, frame.columns, frame.width, lambda place: frame.to_series(place).to_arrow()
        )
    if not hasattr(frame, "__arrow_c_stream__") or hasattr(frame, "dtype"):  # a series is no table
        return None
    import pyarrow as pa

    reader = pa.RecordBatchReader.from_stream(frame)
    return arrow_table(name, reader.schema, reader)


def _pandas_table(name: str, frame: Any) -> Table:
    width = frame.shape[1]
    if width > 2 and frame.index.equals(frame.columns) and set(frame.to_numpy().diagonal()) == {0}:
        raise InputError(f"{name} looks like an adjacency matrix; pass it as a SciPy sparse one")
    levels = [level for level, label in enumerate(frame.index.names) if _may_hold_ids(label)]

    def column(place: int) -> Any:
        if place < width:
            return _from_pandas(frame.iloc[:, place])
        return _from_pandas(frame.index.get_level_values(levels[place - width]))

    names = [*frame.columns, *(frame.index.names[level] for level in levels)]
    return table_of_columns(name, names, len(names), column)._replace(has_index=bool(levels))


def has_stored_index(schema: Any) -> bool:
    """Whether pandas wrote an Arrow schema, with an index that may hold ids."""
    index = (schema.pandas_metadata or {}).get("index_columns", [])
    return any(isinstance(label, str) and _may_hold_ids(label) for label in index)


def _may_hold_ids(label: object) -> bool:
    return label is not None and not any(
        test(str(label)) for test in (is_frame_index, is_row_number, is_property)
    )


def _from_pandas(series: Any) -> Any:
    if isinstance(series.dtype, np.dtype):
        return series.to_numpy()
    import pyarrow as pa

    try:
        return pa.array(series)
    except (pa.ArrowException, OverflowError):  # categories of several types, for example
        return series.to_numpy(object)


def arrow_table(name: str, schema: Any, batches: Iterable[Any]) -> Table:
    def runs(places: list[int]) -> Iterator[list[Any]]:
        for batch in batches:
            yield from in_runs([batch.column(place) for place in places])

    return Table(name, schema.names, len(schema), runs, has_stored_index(schema))

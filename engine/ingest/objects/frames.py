"""Data frames and Arrow tables."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from ..libraries import is_instance
from .tables import Table, in_runs, table_of_columns


def frame_table(frame: Any) -> Table | None:
    """A data frame or an Arrow table as a `Table`; None for anything else."""
    name = "the table"
    if is_instance(frame, "pandas", "DataFrame"):
        return table_of_columns(
            name, frame.columns, frame.shape[1], lambda place: _from_pandas(frame.iloc[:, place])
        )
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

    return Table(name, schema.names, len(schema), runs)

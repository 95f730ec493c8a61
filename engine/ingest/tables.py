"""Edges in typed columns: arrays, data frames, Parquet and Arrow."""

import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cbfs.storage.errors import InputError

from .collector import SLICE_ROWS, Batch
from .columns import Columns, choose_columns, declared_mutual
from .faults import blamed_on, shown
from .reading import Reading
from .spans import Spans
from .streams import Stream
from .values import to_ids

_PYTHON_ROWS = 2**16


class Table(NamedTuple):
    name: str
    column_names: Sequence[str]
    width: int
    # Given positions, yields those columns for one run of rows after another.
    runs: Callable[[list[int]], Iterable[Sequence[Any]]]


def table_batches(table: Table, reading: Reading) -> Iterator[Batch]:
    if table.width < 2:
        raise InputError(f"{table.name} has fewer than two columns; it needs one for each end of an edge")
    columns = choose_columns(table.name, table.column_names, table.width, reading.options)
    columns.report(table.width, reading)
    places = [columns.source, columns.target, *([] if columns.direction is None else [columns.direction])]
    row = 1
    for run in table.runs(places):
        yield _batch(table.name, run, np.arange(row, row + len(run[0])), columns, reading)
        row += len(run[0])


def _batch(
    name: str, run: Sequence[Any], rows: NDArray[np.int64], columns: Columns, reading: Reading
) -> Batch:
    (sources, no_source), (targets, no_target) = (to_ids(column, name) for column in run[:2])
    bad = no_source | no_target
    reading.reject(bad, lambda at: f"{name}, row {rows[at]}: an id is missing or empty")
    good = ~bad if bad.any() else slice(None)
    batch = Batch(sources[good], targets[good], False, columns.spellings, rows[good])
    if len(run) > 2 and (types := _texts(run[2])) is not None:
        batch.mutual = declared_mutual(types[good], name, reading)
    return batch


def _texts(column: Any) -> Spans | None:
    try:
        texts, _ = to_ids(column, "")
    except InputError:
        return None
    return texts if isinstance(texts, Spans) else None


def _in_runs(columns: Sequence[Any]) -> Iterator[list[Any]]:
    holds_objects = any(
        isinstance(column, np.ndarray) and column.dtype.kind not in "iuf" for column in columns
    )
    step = _PYTHON_ROWS if holds_objects else SLICE_ROWS
    for start in range(0, len(columns[0]), step):
        yield [column[start : start + step] for column in columns]


def _of_columns(name: str, names: Sequence[Any], width: int, column: Callable[[int], Any]) -> Table:
    return Table(name, list(map(str, names)), width, lambda places: _in_runs(list(map(column, places))))


def array_table(array: NDArray[Any], name: str, reading: Reading) -> Table:
    if (fields := array.dtype.names) and array.ndim == 1:
        return _of_columns(name, fields, len(fields), lambda place: array[fields[place]])
    if array.shape == (0,):
        array = array.reshape(0, 2)
    if array.ndim != 2 or (array.shape[1] != 2 and not reading.options.names_columns):
        raise InputError(
            f"{name} has the shape {array.shape}, not (m, 2); transpose it if its rows are the sources and "
            "the targets, name two columns with --source and --target, or pass a matrix as a SciPy sparse one"
        )
    array = np.asarray(array) if isinstance(array, np.matrix) else array
    return _of_columns(name, (), array.shape[1], lambda place: array[:, place])


def frame_table(frame: Any) -> Table | None:
    """A data frame or an Arrow table as a `Table`; None for anything else."""
    name = "the table"
    if is_instance(frame, "pandas", "DataFrame"):
        return _of_columns(
            name, frame.columns, frame.shape[1], lambda place: _from_pandas(frame.iloc[:, place])
        )
    if is_instance(frame, "polars", "LazyFrame"):
        frame = frame.collect()
    if is_instance(frame, "polars", "DataFrame"):
        return _of_columns(name, frame.columns, frame.width, lambda place: frame.to_series(place).to_arrow())
    if not hasattr(frame, "__arrow_c_stream__") or hasattr(frame, "dtype"):  # a series is no table
        return None
    import pyarrow as pa

    reader = pa.RecordBatchReader.from_stream(frame)
    return _arrow_table(name, reader.schema, reader)


def is_instance(value: object, module: str, kind: str) -> bool:
    """`isinstance` for a library that is not worth importing: its objects exist only once it is loaded."""
    return isinstance(value, getattr(sys.modules.get(module), kind, ()))


def _from_pandas(series: Any) -> Any:
    if isinstance(series.dtype, np.dtype):
        return series.to_numpy()
    import pyarrow as pa

    try:
        return pa.array(series)
    except (pa.ArrowException, OverflowError):  # categories of several types, for example
        return series.to_numpy(object)


def _arrow_table(name: str, schema: Any, batches: Iterable[Any]) -> Table:
    def runs(places: list[int]) -> Iterator[list[Any]]:
        for batch in batches:
            yield from _in_runs([batch.column(place) for place in places])

    return Table(name, schema.names, len(schema), runs)


def pairs_table(pairs: Iterable[Any]) -> Table:
    """Python pairs as a table. A third value in a row, such as NetworkX's data, is refused."""

    def runs(places: list[int]) -> Iterator[list[Any]]:
        rows = iter(pairs)
        while run := list(islice(rows, _PYTHON_ROWS)):
            if not (set(map(type, run)) <= {tuple, list} and set(map(len, run)) == {2}):
                run = list(map(_pair, run))
            yield [[row[place] for row in run] for place in places]

    return Table("the list of edges", (), 2, runs)


def _pair(row: Any) -> tuple[Any, ...]:
    if np.iterable(row) and not isinstance(row, str | bytes | dict):
        ends = tuple(islice(row, 3))
        if len(ends) == 2:
            return ends
    raise InputError(f"an edge must be a pair of ids, not {shown(row)}; give (source, target) pairs")


def npy_batches(stream: Stream, reading: Reading) -> Iterator[Batch]:
    with blamed_on(stream.name, "NumPy"):
        array = np.lib.format.open_memmap(stream.as_file(), mode="r")  # checks the size; never unpickles
        yield from table_batches(array_table(array, stream.name, reading), reading)


def parquet_batches(stream: Stream, reading: Reading) -> Iterator[Batch]:
    import pyarrow.parquet as pq

    def runs(places: list[int]) -> Iterator[Sequence[Any]]:
        wanted = [names[place] for place in places]
        if any(names.count(name) > 1 for name in wanted):
            yield from _arrow_table(stream.name, file.schema_arrow, file.iter_batches()).runs(places)
            return
        for batch in file.iter_batches(SLICE_ROWS, columns=wanted, use_threads=False):
            yield [batch.column(name) for name in wanted]

    with (
        blamed_on(stream.name, "Parquet"),
        pq.ParquetFile(stream.as_file(), page_checksum_verification=True) as file,
    ):
        names = file.schema_arrow.names
        yield from table_batches(Table(stream.name, names, len(names), runs), reading)


def arrow_batches(stream: Stream, reading: Reading) -> Iterator[Batch]:
    import pyarrow as pa

    def validated(batches: Iterable[Any]) -> Iterator[Any]:
        for batch in batches:
            batch.validate(full=True)  # kernels trust the offsets
            yield batch

    with blamed_on(stream.name, "Arrow"), pa.OSFile(str(stream.as_file())) as file:
        if stream.head.startswith(b"ARROW1"):
            reader = pa.ipc.open_file(file)
            batches = map(reader.get_batch, range(reader.num_record_batches))
        else:
            batches = reader = pa.ipc.open_stream(file)
        yield from table_batches(_arrow_table(stream.name, reader.schema, validated(batches)), reading)

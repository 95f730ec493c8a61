"""One view of the rows of data frames, Arrow tables, arrays and Python's tuples."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import partial
from itertools import chain, islice
from typing import Any, NamedTuple

import numpy as np

from ...runtime.optional import is_instance
from ..context import Context, Goal
from ..faults import InputError, Option, shown
from ..records import PYTHON_ROWS, SLICE_ROWS
from ..sniffer.names import given_names, may_index_ids


class Chunk(NamedTuple):
    """Rows in memory. `column` gives a slice of one column, so that none is ever converted whole."""

    names: Sequence[str]
    width: int
    length: int
    column: Callable[[int, slice], Any]
    index_places: Sequence[int] = ()
    has_ends_first: bool = False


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


def _pandas_chunk(frame: Any) -> Chunk:
    width, index = frame.shape[1], frame.index
    is_square = width > 2 and bool(given_names(frame.columns, width)) and index.equals(frame.columns)
    are_numbers = index.dtype.kind in "iu" and not is_square
    levels = [at for at, label in enumerate(index.names) if may_index_ids(label, index.nlevels, are_numbers)]

    def column(place: int, rows: slice) -> Any:
        if place < width:
            return _from_pandas(frame.iloc[rows, place])
        return _from_pandas(index[rows].get_level_values(levels[place - width]))

    labels = ["" if index.names[level] is None else index.names[level] for level in levels]
    names = given_names([*frame.columns, *labels], width)
    return Chunk(names, width + len(levels), len(frame), column, range(width, width + len(levels)))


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

    return Chunk(given_names(frame.columns, frame.width), frame.width, frame.height, column)


class ArrowTable:
    """An Arrow schema, and the columns outside it: a RangeIndex of pandas, and Hive's folders."""

    def __init__(self, schema: Any, rows: int | None, partition: Mapping[str, Any] = {}) -> None:
        import pyarrow as pa

        self.schema, labels = schema, (schema.pandas_metadata or {}).get("index_columns", [])
        self.outside = {key: value for key, value in partition.items() if key not in schema.names}
        for label in (label for label in labels if isinstance(label, dict)):
            numbers = range(label["start"], label["stop"], label["step"])
            if may_index_ids(label["name"], 1, True) and len(numbers) == rows:
                self.outside.setdefault(str(label["name"]), numbers)
        places = [schema.names.index(label) for label in labels if label in schema.names]
        are_integers = [pa.types.is_integer(kind) for kind in schema.types]
        self.index = [at for at in places if may_index_ids(schema.names[at], len(places), are_integers[at])]
        self.width = len(schema) + len(self.outside)
        self.index += range(len(schema), self.width)
        self.names = given_names([*schema.names, *self.outside], self.width)

    def chunks(self, batches: Iterable[Any], places: Any = None) -> Iterator[Chunk]:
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


def array_chunk(array: Any, name: str, context: Context, *, may_transpose: bool = True) -> Chunk:
    if (fields := array.dtype.names) and array.ndim == 1:
        return Chunk(fields, len(fields), len(array), lambda place, rows: array[fields[place]][rows])
    array, kept = np.asarray(array) if isinstance(array, np.matrix) else array, context.edge_data
    if array.shape == (0,) or (array.ndim == 1 and context.goal is Goal.VERTICES):
        array = array[:, None] if len(array) else array.reshape(0, 2)
    width = array.shape[1] if array.ndim == 2 else 0
    has_data = kept.is_active and width > 2 and (len(array) != 2 or width - 2 == len(kept.wishes))
    is_told = context.options.names_columns or has_data or context.options.input_format == "matrix"
    is_open = not is_told and context.goal is not Goal.VERTICES
    if array.ndim == 2 and len(array) == 2 != width and is_open and may_transpose:  # an `edge_index`
        if width in (3, 4):
            context.note(f"{name} was read as a row of sources above a row of targets, not as two edges.")
        array, width = array.T, 2
    if array.ndim != 2 or (width != 2 and is_open):
        advice = f"name two columns with {Option.SOURCE} and {Option.TARGET}, pass {Option.FORMAT('matrix')}"
        raise InputError(f"{name} has the shape {array.shape}, not (m, 2); {advice}, or transpose it")
    return Chunk((), width, len(array), lambda place, rows: array[rows, place], (), has_data)


def row_chunk(rows: Sequence[Any], keys: Sequence[Any], names: Sequence[str] = ()) -> Chunk:
    """Python rows, which are lists or tuples if `keys` are positions, and dicts if they are names."""

    def column(place: int, run: slice) -> list[Any]:
        key = keys[place]
        return [row.get(key) for row in rows[run]] if names else [row[key] for row in rows[run]]

    return Chunk(names, len(keys), len(rows), column)


def pair_chunks(pairs: Iterator[Any], has_values: bool) -> Iterator[Chunk]:
    """Python pairs. Kept columns may follow the ends, as values or in a dict such as NetworkX gives."""
    while run := list(islice(pairs, PYTHON_ROWS)):
        if set(map(type, run)) <= {tuple, list} and set(map(len, run)) == {2}:
            yield row_chunk(run, range(2))._replace(has_ends_first=True)
            continue
        rows = [_edge(row, has_values) for row in run]
        keys = list(dict.fromkeys(chain.from_iterable(rows)))
        names = [f"column{key + 1}" if isinstance(key, int) else key for key in keys]
        is_named = any(isinstance(key, str) for key in keys)
        chunk = row_chunk(rows, keys, names)
        yield chunk._replace(names=["", "", *names[2:]] * is_named, has_ends_first=True)


def _edge(row: Any, may_have_values: bool) -> dict[int | str, Any]:
    """The cells of a row by their places, and those of a dict at its end by their names."""
    is_table = getattr(row, "ndim", 1) != 1 or hasattr(row, "columns")
    is_row = np.iterable(row) and not isinstance(row, str | bytes | dict) and not is_table
    if len(cells := list(islice(row, 4096)) if is_row else []) != 2 and not (cells[2:] and may_have_values):
        advice = f"further values may follow only where {Option.EDGE_COLUMNS} keeps them"
        raise InputError(f"an edge must be a pair of ids, (source, target), not {shown(row)}; {advice}")
    named = cells.pop() if cells[2:] and isinstance(cells[-1], dict) else {}
    return {**dict(enumerate(cells)), **{str(key): value for key, value in named.items()}}

"""Edges in typed columns."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cbfs.storage.errors import InputError

from ..collector.edges import SLICE_ROWS, Batch
from ..column_names import known_columns
from ..columns import Columns, choose_columns, declared_mutual, undecided
from ..context import Context
from ..faults import shown
from ..strings import Strings
from .values import to_ids

_PYTHON_ROWS = 2**16


class Table(NamedTuple):
    name: str
    column_names: Sequence[str]
    width: int
    # Given positions, yields those columns for one run of rows after another.
    runs: Callable[[list[int]], Iterable[Sequence[Any]]]
    has_index: bool = False  # the last columns are a pandas index that may hold ids


def table_batches(table: Table, context: Context) -> Iterator[Batch]:
    if table.width < 2:
        raise InputError(f"{table.name} has fewer than two columns; it needs one for each end of an edge")
    is_settled = context.options.names_columns or table.width == 2 or known_columns(table.column_names)
    if table.has_index and not is_settled:
        raise undecided(table.name, table.column_names)
    columns = choose_columns(table.name, table.column_names, table.width, context.options)
    columns.report(table.width, context)
    places = [columns.source, columns.target, *([] if columns.direction is None else [columns.direction])]
    row = 1
    for run in table.runs(places):
        yield _batch(table.name, run, np.arange(row, row + len(run[0])), columns, context)
        row += len(run[0])


def _batch(
    name: str, run: Sequence[Any], rows: NDArray[np.int64], columns: Columns, context: Context
) -> Batch:
    (sources, no_source), (targets, no_target) = (to_ids(column, name) for column in run[:2])
    bad = no_source | no_target
    context.reject(bad, lambda at: f"{name}, row {rows[at]}: an id is missing or empty")
    good = ~bad if bad.any() else slice(None)
    batch = Batch(sources[good], targets[good], False, columns.spellings, rows[good])
    if len(run) > 2 and (types := _texts(run[2])) is not None:
        batch.mutual = declared_mutual(types[good], name, context)
    return batch


def _texts(column: Any) -> Strings | None:
    try:
        texts, _ = to_ids(column, "")
    except InputError:
        return None
    return texts if isinstance(texts, Strings) else None


def in_runs(columns: Sequence[Any]) -> Iterator[list[Any]]:
    holds_objects = any(
        isinstance(column, np.ndarray) and column.dtype.kind not in "iuf" for column in columns
    )
    step = _PYTHON_ROWS if holds_objects else SLICE_ROWS
    for start in range(0, len(columns[0]), step):
        yield [column[start : start + step] for column in columns]


def table_of_columns(name: str, names: Sequence[Any], width: int, column: Callable[[int], Any]) -> Table:
    return Table(name, list(map(str, names)), width, lambda places: in_runs(list(map(column, places))))


def array_table(array: NDArray[Any], name: str, context: Context) -> Table:
    if (fields := array.dtype.names) and array.ndim == 1:
        return table_of_columns(name, fields, len(fields), lambda place: array[fields[place]])
    if array.shape == (0,):
        array = array.reshape(0, 2)
    if array.ndim != 2 or (array.shape[1] != 2 and not context.options.names_columns):
        raise InputError(
            f"{name} has the shape {array.shape}, not (m, 2); transpose it if its rows are the sources and "
            "the targets, name two columns with --source and --target, or pass a matrix as a SciPy sparse one"
        )
    array = np.asarray(array) if isinstance(array, np.matrix) else array
    return table_of_columns(name, (), array.shape[1], lambda place: array[:, place])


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

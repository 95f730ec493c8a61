"""Edges in typed columns."""

import json
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import groupby, islice
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cbfs.storage.errors import InputError

from ..collector.edges import SLICE_ROWS, Batch
from ..columns.choice import Columns, choose_columns, declared_mutual
from ..columns.evidence import SAMPLE_ROWS, Excerpt, spread
from ..context import Context, Goal
from ..faults import shown
from ..ids import first_name
from ..strings import Ids, Strings
from ..words import as_integer
from .attributes import chosen_names
from .values import as_text, to_ids, written_ids

PYTHON_ROWS = 2**16


class Chunk(NamedTuple):
    """Rows in memory. `column` gives a slice of one column, so that none is ever converted whole."""

    names: Sequence[str]
    width: int
    length: int
    column: Callable[[int, slice], Any]
    index_places: Sequence[int] = ()


class Table(NamedTuple):
    excerpt: Excerpt
    chunks: Callable[[list[int]], Iterable[Chunk]]  # with at least these columns


def chunk_batches(name: str, chunks: Iterable[Chunk], context: Context) -> Iterator[Batch]:
    """Read chunks. Those that follow each other with the same columns are one table."""
    for _, alike in groupby(chunks, lambda chunk: (tuple(chunk.names), chunk.width)):
        yield from table_batches(_joined(name, alike), context)


def _joined(name: str, chunks: Iterator[Chunk]) -> Table:
    head = [next(chunks)]
    rows = head[0].length
    while rows < SAMPLE_ROWS and (chunk := next(chunks, None)):
        head.append(chunk)
        rows += chunk.length

    def all_chunks(places: list[int]) -> Iterator[Chunk]:
        while head:
            yield head.pop(0)
        yield from chunks

    first = head[0]
    return Table(
        Excerpt(name, first.names, first.width, lambda at: sample_of(head, at), first.index_places),
        all_chunks,
    )


def sample_of(chunks: list[Chunk], places: list[int]) -> list[list[str]]:
    return [
        [word for chunk in chunks for word in as_text(chunk.column(place, spread(chunk.length)))]
        for place in places
    ]


def table_batches(table: Table, context: Context) -> Iterator[Batch]:
    name, width = table.excerpt.name, table.excerpt.width
    context.columns = columns = choose_columns(table.excerpt, context)
    is_whole = context.keep_columns or columns.in_rows or columns.vertex is not None
    needed = (place for place in (columns.source, columns.target, columns.direction) if place is not None)
    reader = _Reader(name, columns, context)
    for chunk in table.chunks(list(range(width) if is_whole else dict.fromkeys(needed))):
        context.edges.expect_edges(chunk.length * context.for_graph)
        chunk = _transposed(chunk) if columns.in_rows else chunk
        cells = chunk.column(columns.source, slice(0, 0))
        step = PYTHON_ROWS if isinstance(cells, np.ndarray) and cells.dtype.kind not in "iuf" else SLICE_ROWS
        for start in range(0, max(chunk.length, context.keep_columns), step):
            yield reader.batch(chunk, slice(start, min(start + step, chunk.length)))


def _transposed(chunk: Chunk) -> Chunk:
    cells = [as_text(chunk.column(place, slice(0, 2))) for place in range(chunk.width)]
    return Chunk((), 2, chunk.width, lambda side, rows: [as_integer(cell[side]) for cell in cells[rows]])


class _Reader:
    def __init__(self, name: str, columns: Columns, context: Context) -> None:
        self.name, self.columns, self.context = name, columns, context
        self.row = 1
        self.named_places: set[int] = set()  # the columns of text that are not all integers

    def batch(self, chunk: Chunk, run: slice) -> Batch:
        name, columns, context = self.name, self.columns, self.context
        rows = np.arange(self.row, self.row + run.stop - run.start)
        self.row += len(rows)
        sources, no_source = self._ids(chunk, columns.source, run, rows)
        targets: Ids
        if context.goal is Goal.VERTICES:
            has_names = columns.target != columns.source
            targets = Strings.of(as_text(chunk.column(columns.target, run))) if has_names else sources
            no_target = no_source
        else:
            targets, no_target = self._ids(chunk, columns.target, run, rows)
        dropped = bad = no_source | no_target
        if columns.vertex is not None and context.for_graph:
            bad = bad & ~self._add_vertices(chunk, columns.vertex, run, no_source & no_target)
        context.reject(bad, lambda at: f"{name}, row {rows[at]}: an id is missing or empty")
        good = np.flatnonzero(~dropped) if dropped.any() else slice(None)
        batch = Batch(sources[good], targets[good], False, columns.spellings, rows[good])
        if columns.direction is not None and (types := _texts(chunk.column(columns.direction, run))):
            batch.mutual = declared_mutual(types[good], name, context)
        if context.keep_columns:
            cells = (_as_arrow(chunk.column(place, run)) for place in range(chunk.width))
            batch.table = [column.take(good) if dropped.any() else column for column in cells]
        return batch

    def _ids(
        self, chunk: Chunk, place: int, run: slice, rows: NDArray[np.int64]
    ) -> tuple[Ids, NDArray[np.bool_]]:
        """A library reads a column of integers as text once it holds a mark such as `n/a`."""
        ids, missing = to_ids(chunk.column(place, run), self.name)
        if not isinstance(ids, Strings) or place in self.named_places or self.context.goal is Goal.PAIRS:
            return ids, missing
        filled = len(ids) - int(np.count_nonzero(missing))
        if not filled:
            return ids, missing
        first_bytes, last_bytes = (ids.text.take(at, mode="clip") for at in (ids.starts, ids.ends - 1))
        is_odd = np.maximum(first_bytes - np.uint8(ord("0")), last_bytes - np.uint8(ord("0"))) > 9
        odd = np.flatnonzero(is_odd & ~missing)
        if (first := first_name(ids, odd)) is not None:
            self.named_places.add(place)
            if 4 * len(odd) < filled and self.context.for_graph:
                stray = f"{self.name}, row {rows[first]} ({shown(ids.word(first))})"
                self.context.note(
                    f"All ids are names, and unlike most, that of {stray} is no integer.", "names"
                )
        elif 0 < len(odd) < filled:
            others = written_ids(ids[np.flatnonzero(~(is_odd | missing))[:SAMPLE_ROWS]].words())
            missing[odd] = not isinstance(others, Strings)
        return ids, missing

    def _add_vertices(
        self, chunk: Chunk, place: int, run: slice, lack_ends: NDArray[np.bool_]
    ) -> NDArray[np.bool_]:
        ids, missing = to_ids(chunk.column(place, run), self.name)
        listed = np.flatnonzero(are_vertices := lack_ends & ~missing)

        def read(attribute: str) -> list[str]:
            cells = as_text(chunk.column(chunk.names.index(attribute), run))
            return [cells[row] for row in listed]

        self.context.edges.add_vertices(
            ids[listed], names=chosen_names(self.name, chunk.names, read, self.context)
        )
        return are_vertices


def _texts(column: Any) -> Strings | None:
    try:
        texts, _ = to_ids(column, "")
    except InputError:
        return None
    return texts if isinstance(texts, Strings) else None


def _as_arrow(column: Any) -> Any:
    import pyarrow as pa

    if isinstance(column, list):  # its types could change from one batch to the next
        return pa.array(
            [cell if cell is None or isinstance(cell, str) else json.dumps(cell) for cell in column],
            pa.string(),
        )
    return (
        pa.array(column.astype(column.dtype.newbyteorder("="))) if isinstance(column, np.ndarray) else column
    )


def array_chunk(array: NDArray[Any], name: str, context: Context, *, may_transpose: bool = True) -> Chunk:
    if (fields := array.dtype.names) and array.ndim == 1:
        return Chunk(fields, len(fields), len(array), lambda place, rows: array[fields[place]][rows])
    array = np.asarray(array) if isinstance(array, np.matrix) else array
    is_open = not context.options.names_columns and context.goal is not Goal.VERTICES
    if array.shape == (0,):
        array = array.reshape(0, 2)
    elif array.ndim == 1 and context.goal is Goal.VERTICES:
        array = array[:, None]
    elif array.ndim == 2 and len(array) == 2 != array.shape[1] and is_open and may_transpose:
        if array.shape[1] in (3, 4):
            context.note(f"{name} was read as a row of sources above a row of targets, not as two edges.")
        array = array.T  # an `edge_index`
    if array.ndim != 2 or (array.shape[1] != 2 and is_open):
        raise InputError(
            f"{name} has the shape {array.shape}, not (m, 2); transpose it if its rows are the sources and "
            "the targets, name two columns with --source and --target, or pass a matrix as a SciPy sparse one"
        )
    return Chunk((), array.shape[1], len(array), lambda place, rows: array[rows, place])


def row_chunk(rows: Sequence[Any], keys: Sequence[Any], names: Sequence[str] = ()) -> Chunk:
    """Python rows, which are lists or tuples if `keys` are positions, and dicts if they are names."""

    def column(place: int, run: slice) -> list[Any]:
        key = keys[place]
        return [row.get(key) for row in rows[run]] if names else [row[key] for row in rows[run]]

    return Chunk(names, len(keys), len(rows), column)


def pair_chunks(pairs: Iterable[Any]) -> Iterator[Chunk]:
    """Python pairs. A third value in a row, such as NetworkX's data, is refused."""
    rows = iter(pairs)
    while run := list(islice(rows, PYTHON_ROWS)):
        if not (set(map(type, run)) <= {tuple, list} and set(map(len, run)) == {2}):
            run = list(map(_pair, run))
        yield row_chunk(run, range(2))


def _pair(row: Any) -> tuple[Any, ...]:
    is_table = getattr(row, "ndim", 1) != 1 or hasattr(row, "columns")
    if np.iterable(row) and not isinstance(row, str | bytes | dict) and not is_table:
        ends = tuple(islice(row, 3))
        if len(ends) == 2:
            return ends
    raise InputError(f"an edge must be a pair of ids, not {shown(row)}; give (source, target) pairs")

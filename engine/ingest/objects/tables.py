"""Edges in typed columns."""

import json
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain, groupby, islice
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cbfs.storage.errors import InputError, Option

from ..collector.edges import SLICE_ROWS, EdgeBatch
from ..collector.kept import Records
from ..columns.choice import plan_for
from ..columns.evidence import SAMPLE_ROWS, Excerpt, spread
from ..context import Context
from ..faults import shown
from ..ids import first_name, spellings_of
from ..options import Goal
from ..plan import Plan
from ..records import add_lone_vertices, described, lone_rows
from ..strings import Ids, Strings
from ..words import as_integer
from . import dense
from .values import as_text, to_ids, written_ids

PYTHON_ROWS = 2**16


class Chunk(NamedTuple):
    """Rows in memory. `column` gives a slice of one column, so that none is ever converted whole."""

    names: Sequence[str]
    width: int
    length: int
    column: Callable[[int, slice], Any]
    index_places: Sequence[int] = ()
    has_ends_first: bool = False


class Table(NamedTuple):
    excerpt: Excerpt
    chunks: Callable[[list[int]], Iterable[Chunk]]  # with at least these columns


def chunk_batches(name: str, chunks: Iterable[Chunk], context: Context) -> Iterator[EdgeBatch]:
    """Read chunks. Those that follow each other with the same columns are one table."""
    for _, alike in groupby(chunks, lambda chunk: (tuple(chunk.names), chunk.width)):
        yield from table_batches(joined(name, alike), context)


def joined(name: str, chunks: Iterator[Chunk]) -> Table:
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
    excerpt = Excerpt(name, first.names, first.width, partial(sample_of, head), first.index_places)
    return Table(replace(excerpt, has_ends_first=first.has_ends_first), all_chunks)


def sample_of(chunks: list[Chunk], places: list[int]) -> list[list[str]]:
    return [
        [word for chunk in chunks for word in as_text(chunk.column(place, spread(chunk.length)))]
        for place in places
    ]


def table_batches(table: Table, context: Context) -> Iterator[EdgeBatch]:
    name, width = table.excerpt.name, table.excerpt.width
    plan, keeps_rows = plan_for(table.excerpt, context), context.request.keeps_rows
    if plan.shape == "matrix":
        yield from _matrix_batches(table, context)
        return
    reader = _Reader(name, plan, context)
    needed = {*plan.ends, plan.direction, *context.edges.edge_data.chosen(reader.names, plan.ends).values()}
    context.edges.edge_data.check()
    is_whole = keeps_rows or plan.shape != "edges" or plan.lone is not None
    for chunk in table.chunks([place for place in range(width) if is_whole or place in needed]):
        context.edges.expect_edges(chunk.length * context.for_graph)
        chunk = _transposed(chunk) if plan.shape == "two rows" else chunk
        cells = chunk.column(plan.ends[0], slice(0, 0))
        step = PYTHON_ROWS if isinstance(cells, np.ndarray) and cells.dtype.kind not in "iuf" else SLICE_ROWS
        for start in range(0, max(chunk.length, keeps_rows or context.edges.edge_data.is_active), step):
            yield reader.batch(chunk, slice(start, min(start + step, chunk.length)))


def _matrix_batches(table: Table, context: Context) -> Iterator[EdgeBatch]:
    name, names, width = table.excerpt.name, table.excerpt.names, table.excerpt.width
    labels = table.excerpt.index[:1] or [0] * dense.has_row_labels(names, table.excerpt.cells[0], width)
    places = [place for place in range(width) if place not in labels]

    def block(chunk: Chunk) -> dense.Block:
        values = np.column_stack([dense.numbers(chunk.column(place, slice(None)), name) for place in places])
        return [word for place in labels for word in as_text(chunk.column(place, slice(None)))], values

    blocks = map(block, table.chunks(list(range(width))))
    return dense.batches(name, [names[place] for place in places if names], blocks, context)


def _transposed(chunk: Chunk) -> Chunk:
    cells = [as_text(chunk.column(place, slice(0, 2))) for place in range(chunk.width)]
    return Chunk((), 2, chunk.width, lambda side, rows: [as_integer(cell[side]) for cell in cells[rows]])


class _Reader:
    def __init__(self, name: str, plan: Plan, context: Context) -> None:
        self.name, self.plan, self.context = name, plan, context
        self.names = plan.names or [""] * plan.width
        self.row = 1
        self.named_places: set[int] = set()  # the columns of text that are not all integers

    def batch(self, chunk: Chunk, run: slice) -> EdgeBatch:
        name, plan, context = self.name, self.plan, self.context
        rows = np.arange(self.row, self.row + run.stop - run.start)
        self.row += len(rows)

        def records(chosen: Any) -> Records:
            def column(place: int) -> Any:
                return _taken(chunk.column(place, run), chosen)

            return Records(self.names, plan.ends, column, lambda at: f"{name}, row {rows[chosen][at]}")

        sources, bad = self._ids(chunk, plan.ends[0], run, rows)
        targets = sources
        if context.goal is not Goal.VERTICES:
            targets, no_target = self._ids(chunk, plan.ends[1], run, rows)
            bad = bad | no_target
        elif plan.ends[1] != plan.ends[0]:
            targets = Strings.of(as_text(chunk.column(plan.ends[1], run)))
        dropped = bad
        if plan.lone is not None:
            are_lone = lone_rows(records(slice(None)), plan)
            add_lone_vertices(name, records(np.flatnonzero(are_lone)), plan, context)
            bad, dropped = bad & ~are_lone, bad | are_lone
        context.reject(bad, lambda at: f"{name}, row {rows[at]}: an id is missing or empty")
        good = np.flatnonzero(~dropped) if dropped.any() else slice(None)
        batch = EdgeBatch(sources[good], targets[good], False, spellings_of(plan), rows[good])
        if context.request.keeps_rows:
            batch.table = [_as_arrow(records(good).column(place)) for place in range(chunk.width)]
        return described(batch, name, records(good), plan, context)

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
                stray = f"that of {self.name}, row {rows[first]} ({shown(ids.word(first))})"
                self.context.note(f"All ids are names, and unlike most, {stray} is no integer.", "names")
        elif 0 < len(odd) < filled:
            others = written_ids(ids[np.flatnonzero(~(is_odd | missing))[:SAMPLE_ROWS]].words())
            missing[odd] = not isinstance(others, Strings)
        return ids, missing


def _taken(values: Any, rows: Any) -> Any:
    if isinstance(rows, slice) or isinstance(values, np.ndarray):
        return values[rows]
    if isinstance(values, list) or "view" in str(values.type):  # Arrow cannot take from views
        cells = values if isinstance(values, list) else values.to_pylist()
        return [cells[row] for row in rows]
    return values.take(rows)


def _as_arrow(column: Any) -> Any:
    import pyarrow as pa

    if isinstance(column, list):  # its types could change from one batch to the next
        texts = [cell if cell is None or isinstance(cell, str) else json.dumps(cell) for cell in column]
        return pa.array(texts, pa.string())
    is_numpy = isinstance(column, np.ndarray)
    return pa.array(column.astype(column.dtype.newbyteorder("="))) if is_numpy else column


def array_chunk(array: NDArray[Any], name: str, context: Context, *, may_transpose: bool = True) -> Chunk:
    if (fields := array.dtype.names) and array.ndim == 1:
        return Chunk(fields, len(fields), len(array), lambda place, rows: array[fields[place]][rows])
    array = np.asarray(array) if isinstance(array, np.matrix) else array
    kept, width = context.edges.edge_data, array.shape[1] if array.ndim == 2 else 0
    has_data = kept.is_active and width > 2 and (len(array) != 2 or width - 2 == len(kept.wishes))
    is_told = context.options.names_columns or has_data or context.options.input_format == "matrix"
    is_open = not is_told and context.goal is not Goal.VERTICES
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
            f"the targets, name two columns with {Option.SOURCE} and {Option.TARGET}, "
            f"or pass {Option.FORMAT('matrix')}"
        )
    return Chunk((), array.shape[1], len(array), lambda place, rows: array[rows, place], (), has_data)


def row_chunk(rows: Sequence[Any], keys: Sequence[Any], names: Sequence[str] = ()) -> Chunk:
    """Python rows, which are lists or tuples if `keys` are positions, and dicts if they are names."""

    def column(place: int, run: slice) -> list[Any]:
        key = keys[place]
        return [row.get(key) for row in rows[run]] if names else [row[key] for row in rows[run]]

    return Chunk(names, len(keys), len(rows), column)


def pair_chunks(pairs: Iterable[Any], context: Context) -> Iterator[Chunk]:
    """Python pairs. Kept columns may follow the ends, as values or in a dict such as NetworkX gives."""
    rows, keeps = iter(pairs), context.edges.edge_data.is_active
    while run := list(islice(rows, PYTHON_ROWS)):
        if not (set(map(type, run)) <= {tuple, list} and set(map(len, run)) == {2}):
            run = [_edge(row, keeps) for row in run]
        if keeps and any(isinstance(row[-1], dict) for row in run):
            dicts = list(map(_as_dict, run))
            keys = list(dict.fromkeys(chain.from_iterable(dicts)))
            yield row_chunk(dicts, keys, ["", "", *map(str, keys[2:])])._replace(has_ends_first=True)
        else:
            width = max(map(len, run)) if keeps else 2
            run = [(*row, *[None] * (width - len(row))) for row in run] if width > 2 else run
            yield row_chunk(run, range(width))._replace(has_ends_first=True)


def _as_dict(row: tuple[Any, ...]) -> dict[Any, Any]:
    *cells, named = row if isinstance(row[-1], dict) and len(row) > 2 else (*row, {})
    return {f"column{number}": cell for number, cell in enumerate(cells, 1)} | named


def _edge(row: Any, may_have_values: bool) -> tuple[Any, ...]:
    is_table = getattr(row, "ndim", 1) != 1 or hasattr(row, "columns")
    if np.iterable(row) and not isinstance(row, str | bytes | dict) and not is_table:
        cells = tuple(islice(row, 4096))
        if len(cells) == 2 or (len(cells) > 2 and may_have_values):
            return cells
    raise InputError(
        f"an edge must be a pair of ids, not {shown(row)}; give (source, target) pairs, "
        f"which further values may follow only where {Option.EDGE_COLUMNS} keeps them"
    )

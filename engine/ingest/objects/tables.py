"""Carrying out a plan on typed columns. The last two functions serve delimited text too."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import chain, groupby
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..context import Context, Goal
from ..faults import shown
from ..plan import Plan
from ..records import PYTHON_ROWS, SLICE_ROWS, Batches, EdgeBatch, Records, spellings_of
from ..sniffer.evidence import SAMPLE_ROWS, Excerpt, spread
from ..sniffer.plans import plan_for
from ..strings import Ids, Strings
from ..values import as_text, first_name, to_ids, written_ids
from ..words import is_missing
from . import matrices
from .chunks import Chunk
from .networks import add_vertices

Chunks = Callable[[list[int]], Iterable[Chunk]]  # with at least the columns at some places


def chunk_batches(name: str, chunks: Iterable[Chunk], context: Context) -> Batches:
    """Read chunks. Those that follow each other with the same columns are one table."""
    for _, alike in groupby(chunks, lambda chunk: (tuple(chunk.names), chunk.width)):
        yield from table_batches(*joined(name, alike), context)


def joined(name: str, chunks: Iterator[Chunk]) -> tuple[Excerpt, Chunks]:
    head = [first := next(chunks)]
    rows = first.length
    while rows < SAMPLE_ROWS and (chunk := next(chunks, None)):
        head.append(chunk)
        rows += chunk.length
    sample = partial(sample_of, head)
    table = Excerpt(name, first.names, first.width, sample, first.index_places, first.has_ends_first)
    return table, lambda places: chain((head.pop(0) for _ in range(len(head))), chunks)


def sample_of(chunks: list[Chunk], places: list[int]) -> list[list[str]]:
    runs = [(chunk, spread(chunk.length)) for chunk in chunks]
    return [[word for chunk, run in runs for word in as_text(chunk.column(at, run))] for at in places]


def table_batches(table: Excerpt, chunks: Chunks, context: Context) -> Batches:
    plan, kept, places = plan_for(table, context), context.edge_data, list(range(table.width))
    if plan.shape == "two rows":
        cells = zip(*sample_of(list(chunks(places)), places), strict=True)
        yield matrices.two_rows(table.name, list(map(list, cells)), spellings_of(plan))
    elif plan.shape == "matrix":
        header = [name for at, name in enumerate(table.names) if at != plan.labels]
        blocks = (_matrix_block(table.name, chunk, plan.labels) for chunk in chunks(places))
        yield from matrices.dense_batches(table.name, header, blocks, context)
    else:
        table.names = plan.names or [""] * plan.width
        needed = {*plan.ends, plan.direction, *kept.chosen(table.names, plan.ends).values()}
        kept.check()
        places = [at for at in places if at in needed or context.keeps_rows or plan.lone is not None]
        first, named = 1, set[int]()
        for chunk in chunks(places):
            context.edges.expect_edges(chunk.length * context.for_graph)
            cells = chunk.column(plan.ends[0], slice(0, 0))
            are_objects = isinstance(cells, np.ndarray) and cells.dtype.kind not in "iuf"
            step = PYTHON_ROWS if are_objects else SLICE_ROWS
            for start in range(0, max(chunk.length, context.keeps_rows or kept.is_active), step):
                rows = np.arange(first + start, first + min(start + step, chunk.length))
                records = _records(table, chunk, start, rows, plan.ends)
                yield _batch(table.name, records, rows, named, plan, context)
            first += chunk.length


def _matrix_block(name: str, chunk: Chunk, labels: int | None) -> matrices.Block:
    columns = (chunk.column(at, slice(None)) for at in range(chunk.width) if at != labels)
    values = [matrices.numbers(cells, name) for cells in columns]
    return [] if labels is None else as_text(chunk.column(labels, slice(None))), np.column_stack(values)


def _records(table: Excerpt, chunk: Chunk, start: int, rows: Any, ends: Any) -> Records:
    name, names, run = table.name, table.names, slice(start, start + len(rows))
    return Records(names, ends, lambda at: chunk.column(at, run), lambda at: f"{name}, row {rows[at]}")


def _batch(name: str, records: Records, rows: Any, named: Any, plan: Plan, context: Context) -> EdgeBatch:
    """`named` has the columns of text in which a name has been seen."""
    sources, bad = targets, no_target = _ids(name, records, plan.ends[0], named, context)
    if context.goal is not Goal.VERTICES:
        targets, no_target = _ids(name, records, plan.ends[1], named, context)
    elif plan.ends[1] != plan.ends[0]:
        targets = Strings.of(as_text(records.column(plan.ends[1])))
    are_lone = np.False_ if plan.lone is None else add_lone_vertices(name, records, context)
    bad = bad | no_target
    context.reject(bad & ~are_lone, lambda at: f"{records.place(at)}: an id is missing or empty")
    if (dropped := bad | are_lone).any():
        good = np.flatnonzero(~dropped)
        sources, targets, records, rows = sources[good], targets[good], records.taken(good), rows[good]
    return EdgeBatch(sources, targets, records, mutual_rows(name, records, context), spellings_of(plan), rows)


def _ids(name: str, records: Records, place: int, named: set[int], context: Context) -> tuple[Ids, Any]:
    """A library reads a column of integers as text once it holds a mark such as `n/a`."""
    ids, missing = to_ids(records.column(place), name)
    if not isinstance(ids, Strings) or place in named or context.goal is Goal.PAIRS or missing.all():
        return ids, missing
    first_bytes, last_bytes = (ids.text.take(at, mode="clip") for at in (ids.starts, ids.ends - 1))
    is_odd = np.maximum(first_bytes - np.uint8(ord("0")), last_bytes - np.uint8(ord("0"))) > 9
    odd, others = np.flatnonzero(is_odd & ~missing), np.flatnonzero(~(is_odd | missing))
    if (first := first_name(ids, odd)) is not None:
        named.add(place)
        if 3 * len(odd) < len(others) and context.for_graph:
            stray = f"that of {records.place(first)} ({shown(ids.word(first))})"
            context.note(f"All ids are names, and unlike most, {stray} is no integer.", "names")
    elif len(odd) and len(others):
        missing[odd] = not isinstance(written_ids(ids[others[:SAMPLE_ROWS]].words()), Strings)
    return ids, missing


def mutual_rows(name: str, records: Records, context: Context) -> Any:
    """Which rows of a table declare that their edge runs both ways."""
    assert context.plan
    context.has_table, place = True, context.plan.direction
    if place is None or not isinstance(types := to_ids(records.column(place), name)[0], Strings):
        return False
    if types.equal("directed", any_case=True).any():
        context.found_direction(name)
    return types.equal("undirected", any_case=True) | types.equal("mutual", any_case=True)


def add_lone_vertices(name: str, records: Records, context: Context) -> NDArray[np.bool_]:
    """Add and point out the rows that name one vertex: a node in Neo4j's export, or the root of a tree."""
    plan = context.plan
    assert plan and plan.lone is not None

    def are_empty(place: int) -> NDArray[np.bool_]:
        ids, missing = to_ids(records.column(place), name)
        if isinstance(ids, Strings) and plan.lone in plan.ends:  # a root's parent may be `NULL` or the like
            short = np.flatnonzero((ids.ends - ids.starts <= len("NULL")) & ~missing)
            missing[short] = list(map(is_missing, ids[short].words()))
        return missing

    are_lone = np.logical_and.reduce([~are_empty(plan.lone), *map(are_empty, set(plan.ends) - {plan.lone})])
    cells = (lone := records.taken(np.flatnonzero(are_lone))).column(plan.lone)
    ids = written_ids(cells.words()) if isinstance(cells, Strings) else to_ids(cells, name)[0]
    if plan.lone not in plan.ends:
        add_vertices(name, ids, lone._replace(ends=(plan.lone, *plan.ends)), context)
    elif len(ids):
        context.note(f"{lone.place(0)} names no parent, so its vertex was taken for a root.", "root")
        context.edges.add_vertices(ids)
    return are_lone

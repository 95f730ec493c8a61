"""Reading pairs or single vertices to look up, through the readers of edge lists."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..runtime.units import counted
from .collector.order import is_guarded
from .context import Context, Goal
from .faults import InputError, Option, listed
from .plan import Plan
from .records import Records, Spelling
from .sources import source_batches
from .strings import Ids, Strings, arrow_integers


@dataclass(frozen=True)
class Pairs:
    """Both ends are int64 arrays if all the batch's ids are integers, and Arrow strings otherwise.

    With `keep_columns`, `table` is an Arrow record batch of all the input's columns, of which `ends` hold the
    ids. Without a header, `column_names` is None and the table's columns are named by their numbers from 1.
    """

    lines: NDArray[np.int64]  # of the rows in their file, or their numbers in a table
    sources: Any
    targets: Any = None
    table: Any = None
    ends: tuple[int, int] = (0, 1)
    column_names: tuple[str, ...] | None = None

    def __len__(self) -> int:
        return len(self.lines)

    def line(self, index: int) -> int:
        return int(self.lines[index])

    @property
    def ids(self) -> Any:
        """Those of a list of vertices, which has no targets."""
        return self.sources


def read_pairs(source: Any, **request: Any) -> Iterator[Pairs]:
    """Read pairs of ids from a path or "-", in order and in batches. The request is as for `read_graph`."""
    return _batches(source, Context(Goal.PAIRS, **request))


def read_vertices(source: Any, **request: Any) -> Iterator[Pairs]:
    """Read one column of ids as `read_pairs` reads two. `source_column` or `is_vertex` picks it."""
    return _batches(source, Context(Goal.VERTICES, **request))


def read_vertex_data(table: Any, plan: Plan, types: Any, is_vertex: Any = None) -> tuple[list[Any], Any]:
    """The vertices that a table lists, in its order, and its columns among `types` as an Arrow table."""
    import pyarrow as pa

    context = Context(Goal.VERTICES, plan, is_vertex, types=types)
    try:
        batches = _batches(pa.table(table) if isinstance(table, dict) else table, context)
    except (TypeError, ValueError) as error:
        raise InputError(f"a dict of vertex data needs columns of equal length: {error}") from None
    ids, data = [id for batch in batches for id in batch.ids.tolist()], context.edge_data
    data.refuse_dropped()
    if not data.places:
        raise InputError(f"the table has only ids; give some of the columns {listed(data.wishes)} too")
    return ids if len(set(map(type, ids))) == 1 else list(map(str, ids)), data.finish(context.note)


def _batches(source: Any, context: Context) -> Iterator[Pairs]:
    """Only to show its columns does a batch come empty."""
    if context.options.nodes is not None or context.options.name_column is not None:
        raise InputError(f"{Option.NODES} and {Option.NAME_COLUMN} are for building a graph; leave them out")
    schema = None
    for batch in source_batches(source, context):
        if not len(batch.lines) and (schema is not None or not context.keeps_rows):
            continue
        ends: list[Any] = [batch.sources, batch.targets][: 1 if context.goal is Goal.VERTICES else 2]
        if any(isinstance(ids, Strings) for ids in ends) or any(side.prefix for side in batch.spellings):
            ends = [_names(ids, batch.spellings[side], context) for side, ids in enumerate(ends)]
        else:
            ends = [np.ascontiguousarray(ids, np.int64) for ids in ends]
        lines, plan = np.array(batch.lines), context.plan
        context.edge_data.add(context.edge_data.read(batch.records), len(lines))
        if not (context.keeps_rows and plan):
            yield Pairs(lines, *ends)
            continue
        table = _record_batch(batch.records, len(plan.names))
        if not table.schema.equals(schema := table.schema if schema is None else schema):
            raise InputError("the parts of the input have different columns, so give one part at a time")
        yield Pairs(lines, ends[0], ends[1], table, plan.ends, plan.names or None)
    if skipped := context.report["skipped_lines"]:
        context.note(f"{counted(skipped, 'bad row')} skipped in all.")
    context.warn()


def _record_batch(records: Records | None, named: int) -> Any:
    import pyarrow as pa

    if records is None:
        raise InputError("the other columns can be kept only where each pair has a row of its own")

    def column(place: int) -> Any:
        if isinstance(cells := records.column(place), list):  # its types could change from batch to batch
            texts = [cell if cell is None or isinstance(cell, str) else json.dumps(cell) for cell in cells]
            return pa.array(texts, pa.string())
        if isinstance(cells, np.ndarray):
            return pa.array(cells.astype(cells.dtype.newbyteorder("=")))
        return cells.to_arrow() if isinstance(cells, Strings) else cells

    labels = [name if at < named else str(at + 1) for at, name in enumerate(records.names)]
    return pa.record_batch(list(map(column, range(len(labels)))), names=labels)


def _names(ids: Ids, spelling: Spelling, context: Context) -> Any:
    if isinstance(ids, Strings) and spelling.guarded:  # the results of one query can be the pairs of the next
        starts = ids.starts.copy()
        for row in np.flatnonzero(ids.text[starts] == ord("'")).tolist():
            starts[row] += is_guarded(name := ids.word(row)) and context.is_vertex(name[1:])
        ids = Strings(ids.text, starts, ids.ends)
    names = ids.to_arrow() if isinstance(ids, Strings) else arrow_integers(ids)
    return spelling.prefixed(names.cast("string"))

"""Reading pairs or single vertices to look up, through the readers of edge lists."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cbfs.storage.errors import InputError, Option

from ..runtime.units import counted
from .collector.order import is_guarded
from .context import Context
from .faults import listed
from .ids import Spelling, with_prefix
from .options import Goal, Request
from .sources import source_batches
from .strings import Ids, Strings, arrow_integers


@dataclass(frozen=True)
class _Rows:
    _lines: NDArray[np.int64]

    def __len__(self) -> int:
        return len(self._lines)

    def line(self, index: int) -> int:
        """The line of a row in its file, or its number in a table."""
        return int(self._lines[index])


@dataclass(frozen=True)
class Vertices(_Rows):
    """`ids` is an int64 array if all the batch's ids are integers, and Arrow strings otherwise."""

    ids: Any


@dataclass(frozen=True)
class Pairs(_Rows):
    """Both ends are int64 arrays if all the batch's ids are integers, and Arrow strings otherwise.

    With `keep_columns`, `table` is an Arrow record batch of all the input's columns, of which `ends` are
    the positions of the sources and the targets. Without a header, `column_names` is None and the
    table's columns are named by their numbers from 1.
    """

    sources: Any
    targets: Any
    table: Any = None
    ends: tuple[int, int] = (0, 1)
    column_names: tuple[str, ...] | None = None


def lookup_batches(source: Any, request: Request) -> Iterator[Any]:
    return _batches(source, Context(request))


def vertex_data(table: Any, request: Request) -> tuple[list[Any], Any]:
    context = Context(request)
    if isinstance(table, dict):
        import pyarrow as pa

        table = pa.table(table)
    ids = [id for batch in _batches(table, context) for id in batch.ids.tolist()]
    data = context.edges.edge_data
    data.refuse_dropped()
    if not data.places:
        raise InputError(f"the table has only ids; give some of the columns {listed(data.wishes)} too")
    return ids if len(set(map(type, ids))) == 1 else list(map(str, ids)), data.finish(context.note)


def _batches(source: Any, context: Context) -> Iterator[Any]:
    """`Pairs` or `Vertices`, as the context asks. Only to show its columns does a batch come empty."""
    if context.options.nodes is not None or context.options.name_column is not None:
        raise InputError(f"{Option.NODES} and {Option.NAME_COLUMN} are for building a graph; leave them out")
    schema = None
    for batch in source_batches(source, context):
        if not len(batch.lines) and (schema is not None or batch.table is None):
            continue
        sides = 1 if context.goal is Goal.VERTICES else 2
        ends: list[Any] = [batch.sources, batch.targets][:sides]
        if any(isinstance(ids, Strings) for ids in ends) or any(side.prefix for side in batch.spellings):
            ends = [_names(*column, context.is_vertex) for column in zip(ends, batch.spellings, strict=False)]
        else:
            ends = [np.ascontiguousarray(ids, np.int64) for ids in ends]
        lines, plan = np.array(batch.lines), context.plan
        context.edges.edge_data.add(batch.data, len(lines))
        if sides == 1:
            yield Vertices(lines, ends[0])
        elif not (context.request.keeps_rows and plan):
            yield Pairs(lines, *ends)
        else:
            table = _record_batch(batch.table, plan.names, schema)
            schema = table.schema
            yield Pairs(lines, ends[0], ends[1], table, plan.ends, plan.names or None)
    if skipped := context.report["skipped_lines"]:
        context.note(f"{counted(skipped, 'bad row')} skipped in all.")
    context.warn()


def _record_batch(columns: list[Any] | None, names: tuple[str, ...], schema: Any) -> Any:
    import pyarrow as pa

    if columns is None:
        raise InputError("the other columns can be kept only where each pair has a row of its own")
    labels = [*names, *map(str, range(len(names) + 1, len(columns) + 1))]
    table = pa.record_batch(columns, names=labels)
    if schema is not None and not table.schema.equals(schema):
        raise InputError(
            "the parts of the input have different columns, so they cannot be kept; give one part"
        )
    return table


def _names(ids: Ids, spelling: Spelling, is_vertex: Callable[[str], bool] | None) -> Any:
    import pyarrow as pa

    if not isinstance(ids, Strings):
        names = arrow_integers(ids).cast(pa.string())
    else:
        if spelling.guarded and is_vertex:
            ids = _unguarded(ids, is_vertex)
        names = ids.to_arrow().cast(pa.string())
    return with_prefix(names, spelling)


def _unguarded(names: Strings, is_vertex: Callable[[str], bool]) -> Strings:
    """The results of one query can be the pairs of the next."""
    starts = names.starts.copy()
    for row in np.flatnonzero(names.text[starts] == ord("'")).tolist():
        starts[row] += is_guarded(name := names.word(row)) and is_vertex(name[1:])
    return Strings(names.text, starts, names.ends)

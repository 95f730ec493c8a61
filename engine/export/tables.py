"""Streams of batches as CSV, JSON Lines or Parquet.

A batch is a list of columns: Arrow arrays, or int64 or float32 NumPy arrays. The last count hops, so they
are whole, infinite, or NaN where there is no answer. Only lists, and names that need escaping, pass through
Python. Arrow's compute functions are slow to import, so they wait for a column that is not plain numbers.
"""

import contextlib
import dataclasses
import json
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import IO, Any

import numpy as np
import pyarrow as pa

from ..runtime.escapes import FORMULA
from .formats import NEEDS_QUOTES, Csv, json_text

_ROWS_PER_BATCH = 1 << 17
_UNPRINTABLE = r"[\p{Cc}\p{Cf}\p{Zl}\p{Zp}]"
_PADDED = r"^\pZ|\pZ$|^(?:#|%|//)\pZ"  # RE2's \s leaves out the spaces of Unicode

Columns = list[Any]


@dataclasses.dataclass(frozen=True)
class TextFormat:
    header: str
    around: list[str]  # the text before, between and after the cells of a row
    cells: list[Callable[[pa.Array], pa.Array]]  # spells each column, if it comes as an Arrow array
    infinite: str
    missing: str


def write_table(
    stream: IO[bytes],
    schema: pa.Schema,
    batches: Iterable[Columns],
    format: str,
    *,
    raw: bool = False,
    integer_ids: bool = False,
    kept: int = 0,
) -> None:
    """Write csv, tsv, jsonl or parquet. With `integer_ids`, JSON has numbers for text that spells them.

    The first `kept` columns come from the user's own table, and their text stays as it is.
    """
    if format == "parquet":
        _write_parquet(stream, schema, batches)
    elif format in ("json", "jsonl"):
        write_text(stream, batches, _json_lines(schema.names, integer_ids, kept))
    else:
        dialect = Csv(raw, stream.isatty(), "\t" if format == "tsv" else ",")
        write_text(stream, batches, delimited(schema.names, dialect, kept))


def write_arrow(stream: IO[bytes], table: pa.Table, format: str, *, raw: bool = False) -> None:
    batches = (batch.columns for batch in table.to_batches(_ROWS_PER_BATCH))
    write_table(stream, table.schema, batches, format, raw=raw)


def in_batches(columns: Columns) -> Iterator[Columns]:
    for first in range(0, len(columns[0]), _ROWS_PER_BATCH):
        yield [column[first : first + _ROWS_PER_BATCH] for column in columns]


def write_text(stream: IO[bytes], batches: Iterable[Columns], format: TextFormat) -> None:
    """The header waits for the first batch, so that input which fails at once prints nothing."""
    header = format.header.encode()
    for batch in batches:
        stream.write(header)
        stream.writelines(_rows(batch, format))
        stream.flush()
        header = b""
    stream.write(header)


def delimited(names: list[str], dialect: Csv, kept: int = 0) -> TextFormat:
    unguarded = dataclasses.replace(dialect, raw=True)
    header = dialect.delimiter.join(map(unguarded.field, names)) + "\n" if dialect.has_header else ""
    cells: Any = [partial(_csv_cells, unguarded if place < kept else dialect) for place in range(len(names))]
    return TextFormat(header, ["", *[dialect.delimiter] * (len(names) - 1), "\n"], cells, "inf", "")


def _json_lines(names: list[str], integer_ids: bool, kept: int) -> TextFormat:
    keys = [f"{',' if place else '{'}{json.dumps(name)}:" for place, name in enumerate(names)]
    cells: Any = [partial(_json_cells, integer_ids and place >= kept) for place in range(len(names))]
    return TextFormat("", [*keys, "}\n"], cells, "null", "null")


def _write_parquet(stream: IO[bytes], schema: pa.Schema, batches: Iterable[Columns]) -> None:
    from pyarrow.parquet import ParquetWriter

    with ParquetWriter(stream, schema, write_page_checksum=True) as writer:
        for batch in batches:
            columns = [_nullable(column) if isinstance(column, np.ndarray) else column for column in batch]
            writer.write_batch(pa.record_batch(columns, schema.names).cast(schema))


def _nullable(column: Any) -> pa.Array:
    return pa.array(column, from_pandas=True)  # NaN becomes null


def _rows(batch: Columns, format: TextFormat) -> Iterable[bytes]:
    if all(isinstance(column, np.ndarray) and not np.isnan(column.max(initial=0)) for column in batch):
        from .digits import numeric_rows

        return numeric_rows(batch, format.around, format.infinite)
    import pyarrow.compute as pc

    parts = format.around[:1]
    for column, spell, after in zip(batch, format.cells, format.around[1:], strict=True):
        if isinstance(column, pa.Array):
            cells = spell(column.dictionary_decode() if pa.types.is_dictionary(column.type) else column)
        elif column.dtype.kind == "i":
            cells = pa.array(column).cast(pa.string())
        else:
            digits = pa.array(column, mask=~np.isfinite(column)).cast(pa.int64()).cast(pa.string())
            cells = pc.if_else(np.isinf(column), format.infinite, digits)
        parts += [cells.cast(pa.string()).fill_null(format.missing), after]
    rows = pc.binary_join_element_wise(*parts, "")
    _, offsets, text = rows.buffers()
    return [text[: np.frombuffer(offsets, np.int32)[len(rows)]]] if len(rows) else []


def _csv_cells(dialect: Csv, column: pa.Array) -> pa.Array:
    text = _as_text(column)
    special = f"{FORMULA}|{NEEDS_QUOTES}|{_PADDED}|{_UNPRINTABLE}"
    return text if _is_literal(column.type) else _respell(text, text, special, dialect.field)


def _json_cells(integer_ids: bool, column: pa.Array) -> pa.Array:
    import pyarrow.compute as pc

    text = _as_text(column)
    if pa.types.is_floating(column.type):
        return pc.if_else(pc.is_finite(column.cast(pa.float64())), text, None)
    if _is_literal(column.type) or pa.types.is_nested(column.type):
        return text
    quoted = pc.binary_join_element_wise('"', text, '"', "")
    cells = _respell(text, quoted, rf'["\\]|{_UNPRINTABLE}', json.dumps)
    return (
        pc.if_else(pc.match_substring_regex(text, "^(0|-?[1-9][0-9]*)$"), text, cells)
        if integer_ids
        else cells
    )


def _is_literal(kind: pa.DataType) -> bool:
    tests = pa.types.is_integer, pa.types.is_floating, pa.types.is_decimal, pa.types.is_boolean
    return any(test(kind) for test in tests)


def _as_text(column: pa.Array) -> pa.Array:
    """Lists and structures become JSON."""
    is_nested = pa.types.is_nested(column.type)
    if not (is_nested or isinstance(column.type, pa.BaseExtensionType)):
        with contextlib.suppress(pa.ArrowInvalid, pa.ArrowNotImplementedError):  # bytes that are no text
            return column.cast(pa.string())
    spell: Any = json_text if is_nested else str
    return pa.array([None if value is None else spell(value) for value in column.to_pylist()], pa.string())


def _respell(names: pa.Array, cells: pa.Array, pattern: str, spell: Callable[[str], str]) -> pa.Array:
    """`cells`, with `spell(name)` wherever a name matches `pattern`."""
    import pyarrow.compute as pc

    special = pc.match_substring_regex(names, pattern).fill_null(False)
    spelled = [spell(name) for name in names.filter(special).to_pylist()]
    return pc.replace_with_mask(cells, special, pa.array(spelled, pa.string())) if spelled else cells

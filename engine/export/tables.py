"""Streams of batches as CSV, JSON Lines or Parquet.

A batch is a list of columns: int64 or float32 NumPy arrays, or Arrow strings. Floats are distances, so they
are whole, infinite, or NaN where there is no answer. Only names that need escaping pass through Python.
"""

import json
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import IO, Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ..runtime.escapes import FORMULA
from .digits import numeric_rows
from .formats import NEEDS_QUOTES, Csv

_UNPRINTABLE = r"[\p{Cc}\p{Cf}\p{Zl}\p{Zp}]"
_PADDED = r"^\pZ|\pZ$|^(?:#|%|//)\pZ"  # RE2's \s leaves out the spaces of Unicode

Batch = list[Any]


@dataclass(frozen=True)
class TextFormat:
    header: str
    around: list[str]  # the text before, between and after the cells of a row
    text_cells: Callable[[pa.Array], pa.Array]
    infinite: str
    missing: str


def write_table(
    stream: IO[bytes],
    schema: pa.Schema,
    batches: Iterable[Batch],
    format: str,
    *,
    raw: bool = False,
    integer_ids: bool = False,
) -> None:
    """Write csv, tsv, jsonl or parquet. With `integer_ids`, JSON has numbers for text that spells them."""
    if format == "parquet":
        _write_parquet(stream, schema, batches)
    elif format in ("json", "jsonl"):
        write_text(stream, batches, _json_lines(schema.names, integer_ids))
    else:
        dialect = Csv(raw, stream.isatty(), "\t" if format == "tsv" else ",")
        write_text(stream, batches, delimited(schema.names, dialect))


def write_text(stream: IO[bytes], batches: Iterable[Batch], format: TextFormat) -> None:
    """The header waits for the first batch, so that input which fails at once prints nothing."""
    header = format.header.encode()
    for batch in batches:
        stream.write(header)
        stream.writelines(_rows(batch, format))
        stream.flush()
        header = b""
    stream.write(header)


def delimited(names: list[str], dialect: Csv) -> TextFormat:
    def cells(column: pa.Array) -> pa.Array:
        return _respell(column, column, f"{FORMULA}|{NEEDS_QUOTES}|{_PADDED}|{_UNPRINTABLE}", dialect.field)

    header = dialect.delimiter.join(map(dialect.field, names)) + "\n" if dialect.has_header else ""
    return TextFormat(header, ["", *[dialect.delimiter] * (len(names) - 1), "\n"], cells, "inf", "")


def _json_lines(names: list[str], integer_ids: bool) -> TextFormat:
    def cells(column: pa.Array) -> pa.Array:
        quoted = pc.binary_join_element_wise('"', column, '"', "")
        spelled = _respell(column, quoted, rf'["\\]|{_UNPRINTABLE}', json.dumps)
        if integer_ids:
            return pc.if_else(pc.match_substring_regex(column, "^(0|-?[1-9][0-9]*)$"), column, spelled)
        return spelled

    keys = [f"{',' if place else '{'}{json.dumps(name)}:" for place, name in enumerate(names)]
    return TextFormat("", [*keys, "}\n"], cells, "null", "null")


def _write_parquet(stream: IO[bytes], schema: pa.Schema, batches: Iterable[Batch]) -> None:
    from pyarrow.parquet import ParquetWriter

    with ParquetWriter(stream, schema, write_page_checksum=True) as writer:
        for batch in batches:
            columns = [pa.array(column, from_pandas=True) for column in batch]  # NaN becomes null
            writer.write_batch(pa.record_batch(columns, schema.names).cast(schema))


def _rows(batch: Batch, format: TextFormat) -> Iterable[bytes]:
    if all(isinstance(column, np.ndarray) for column in batch):
        return numeric_rows(batch, format.around, format.infinite)
    parts = format.around[:1]
    for column, after in zip(batch, format.around[1:], strict=True):
        parts += [_cells(column, format), after]
    rows = pc.binary_join_element_wise(*parts, "")
    _, offsets, text = rows.buffers()
    return [text[: np.frombuffer(offsets, np.int32)[len(rows)]]]


def _cells(column: Any, format: TextFormat) -> pa.Array:
    if isinstance(column, pa.Array):
        return format.text_cells(column.cast(pa.string()))
    if column.dtype.kind == "i":
        return pa.array(column).cast(pa.string())
    digits = pa.array(column, mask=~np.isfinite(column)).cast(pa.int64()).cast(pa.string())
    return pc.if_else(np.isinf(column), format.infinite, digits).fill_null(format.missing)


def _respell(names: pa.Array, cells: pa.Array, pattern: str, spell: Callable[[str], str]) -> pa.Array:
    """`cells`, with `spell(name)` wherever a name matches `pattern`."""
    special = pc.match_substring_regex(names, pattern)
    spelled = [spell(name) for name in names.filter(special).to_pylist()]
    return pc.replace_with_mask(cells, special, pa.array(spelled, pa.string())) if spelled else cells

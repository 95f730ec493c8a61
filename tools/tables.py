"""Streams of batches as CSV, JSON Lines or Parquet.

A batch is a list of columns: int64 or float32 NumPy arrays, or Arrow strings. Floats are distances, so they
are whole, infinite, or NaN where there is no answer. Only names that need escaping pass through Python.
"""

import json
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import IO, Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from cbfs.escaping import FORMULA, escape_controls, guard_formula

from .digits import numeric_rows

_NEEDS_QUOTES = r'[",\t\r\n]|^\s|\s$'
_UNPRINTABLE = r"[\p{Cc}\p{Cf}\p{Zl}\p{Zp}]"

Batch = list[Any]


@dataclass(frozen=True)
class Csv:
    raw: bool = False
    terminal: bool = False
    delimiter: str = ","
    has_header: bool = True
    infinite, missing = "inf", ""

    def header(self, names: list[str]) -> str:
        return self.delimiter.join(names) + "\n" if self.has_header else ""

    def around_cells(self, names: list[str]) -> list[str]:
        return ["", *[self.delimiter] * (len(names) - 1), "\n"]

    def text_cells(self, column: pa.Array) -> pa.Array:
        return _respell(column, column, f"{FORMULA}|{_NEEDS_QUOTES}|{_UNPRINTABLE}", self._spell)

    def _spell(self, name: str) -> str:
        name = name if self.raw else guard_formula(name)
        name = escape_controls(name) if self.terminal else name
        return '"' + name.replace('"', '""') + '"' if re.search(_NEEDS_QUOTES, name) else name


@dataclass(frozen=True)
class JsonLines:
    """An object a line. With `integer_ids`, text that spells an integer is written as a number."""

    integer_ids: bool = False
    infinite = missing = "null"

    def header(self, names: list[str]) -> str:
        return ""

    def around_cells(self, names: list[str]) -> list[str]:
        return [f'{{"{names[0]}":', *(f',"{name}":' for name in names[1:]), "}\n"]

    def text_cells(self, column: pa.Array) -> pa.Array:
        quoted = pc.binary_join_element_wise('"', column, '"', "")
        cells = _respell(column, quoted, rf'["\\]|{_UNPRINTABLE}', json.dumps)
        if self.integer_ids:
            return pc.if_else(pc.match_substring_regex(column, "^(0|-?[1-9][0-9]*)$"), column, cells)
        return cells


Dialect = Csv | JsonLines


def write_text(stream: IO[bytes], schema: pa.Schema, batches: Iterable[Batch], dialect: Dialect) -> None:
    """The header waits for the first batch, so that input which fails at once prints nothing."""
    header = dialect.header(schema.names).encode()
    for batch in batches:
        stream.write(header)
        stream.writelines(_rows(batch, schema.names, dialect))
        stream.flush()
        header = b""
    stream.write(header)


def write_parquet(stream: IO[bytes], schema: pa.Schema, batches: Iterable[Batch]) -> None:
    from pyarrow.parquet import ParquetWriter

    with ParquetWriter(stream, schema) as writer:
        for batch in batches:
            columns = [pa.array(column, from_pandas=True) for column in batch]  # NaN becomes null
            writer.write_batch(pa.record_batch(columns, schema.names).cast(schema))


def _rows(batch: Batch, names: list[str], dialect: Dialect) -> Iterable[bytes]:
    around = dialect.around_cells(names)
    if all(isinstance(column, np.ndarray) for column in batch):
        return numeric_rows(batch, around, dialect.infinite)
    parts = around[:1]
    for column, after in zip(batch, around[1:], strict=True):
        parts += [_cells(column, dialect), after]
    rows = pc.binary_join_element_wise(*parts, "")
    _, offsets, text = rows.buffers()
    return [text[: np.frombuffer(offsets, np.int32)[len(rows)]]]


def _cells(column: Any, dialect: Dialect) -> pa.Array:
    if isinstance(column, pa.Array):
        return dialect.text_cells(column)
    if column.dtype.kind == "i":
        return pa.array(column).cast(pa.string())
    digits = pa.array(column, mask=~np.isfinite(column)).cast(pa.int64()).cast(pa.string())
    return pc.if_else(np.isinf(column), dialect.infinite, digits).fill_null(dialect.missing)


def _respell(names: pa.Array, cells: pa.Array, pattern: str, spell: Callable[[str], str]) -> pa.Array:
    """`cells`, with `spell(name)` wherever a name matches `pattern`."""
    special = pc.match_substring_regex(names, pattern)
    spelled = [spell(name) for name in names.filter(special).to_pylist()]
    return pc.replace_with_mask(cells, special, pa.array(spelled, pa.string())) if spelled else cells

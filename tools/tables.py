"""Streams of Arrow batches as CSV, JSON Lines, an edge list or Parquet.

Text is assembled a column at a time by Arrow. Only names that need escaping pass through Python.
"""

import json
import re
from collections.abc import Callable, Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from typing import IO

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from cbfs.escaping import FORMULA, escape_controls, guard_formula

_NEEDS_QUOTES = r'[",\r\n]|^\s|\s$'
_UNPRINTABLE = r"[\p{Cc}\p{Cf}\p{Zl}\p{Zp}]"

Batches = Iterable[pa.RecordBatch]


@dataclass(frozen=True)
class Csv:
    """Comma-separated text. Floats are distances: whole numbers, or `inf`."""

    raw: bool = False
    terminal: bool = False

    def header(self, names: list[str]) -> str:
        return ",".join(names) + "\n"

    def rows(self, batch: pa.RecordBatch) -> pa.Buffer:
        first, *others = map(self._cells, batch.columns)
        return _join([first, *(part for cells in others for part in (",", cells)), "\n"])

    def _cells(self, column: pa.Array) -> pa.Array:
        if pa.types.is_string(column.type):
            return _respell(column, column, f"{FORMULA}|{_NEEDS_QUOTES}|{_UNPRINTABLE}", self._name)
        return _numbers(column, infinite="inf", missing="")

    def _name(self, name: str) -> str:
        name = name if self.raw else guard_formula(name)
        name = escape_controls(name) if self.terminal else name
        return '"' + name.replace('"', '""') + '"' if re.search(_NEEDS_QUOTES, name) else name


@dataclass(frozen=True)
class JsonLines:
    """An object a line. With `integer_ids`, text that spells an integer is written as a number."""

    integer_ids: bool = False

    def header(self, names: list[str]) -> str:
        return ""

    def rows(self, batch: pa.RecordBatch) -> pa.Buffer:
        parts = []
        for name, column in zip(batch.column_names, batch.columns, strict=True):
            parts += [f'{"," if parts else "{"}"{name}":', self._cells(column)]
        return _join([*parts, "}\n"])

    def _cells(self, column: pa.Array) -> pa.Array:
        if not pa.types.is_string(column.type):
            return _numbers(column, infinite="null", missing="null")
        quoted = pc.binary_join_element_wise('"', column, '"', "")
        cells = _respell(column, quoted, rf'["\\]|{_UNPRINTABLE}', json.dumps)
        if self.integer_ids:
            return pc.if_else(pc.match_substring_regex(column, "^(0|-?[1-9][0-9]*)$"), column, cells)
        return cells


class EdgeList:
    """Two integers a line, as in SNAP's files."""

    def header(self, names: list[str]) -> str:
        return ""

    def rows(self, batch: pa.RecordBatch) -> pa.Buffer:
        sources, targets = (column.cast(pa.string()) for column in batch.columns)
        return _join([sources, "\t", targets, "\n"])


Dialect = Csv | JsonLines | EdgeList


def write_text(stream: IO[bytes], schema: pa.Schema, batches: Batches, dialect: Dialect) -> None:
    """The header waits for the first batch, so that input which fails at once prints nothing."""
    header = dialect.header(schema.names).encode()

    def write(batch: pa.RecordBatch) -> None:
        nonlocal header
        stream.writelines([header, dialect.rows(batch)])
        stream.flush()
        header = b""

    _write_behind(write, batches)
    stream.write(header)


def write_parquet(stream: IO[bytes], schema: pa.Schema, batches: Batches) -> None:
    from pyarrow.parquet import ParquetWriter

    with ParquetWriter(stream, schema) as writer:
        _write_behind(lambda batch: writer.write_batch(batch.cast(schema)), batches)


def _write_behind(write: Callable[[pa.RecordBatch], None], batches: Batches) -> None:
    """Write each batch while the next is being made."""
    with ThreadPoolExecutor(1) as writer:
        pending: Future[None] | None = None
        for batch in batches:
            if pending:
                pending.result()
            pending = writer.submit(write, batch)
        if pending:
            pending.result()


def _numbers(column: pa.Array, *, infinite: str, missing: str) -> pa.Array:
    if pa.types.is_integer(column.type):
        return column.cast(pa.string())
    # Distances take few values, so each is spelled once.
    values = column.dictionary_encode()
    words = [infinite if value == np.inf else str(int(value)) for value in values.dictionary.to_pylist()]
    return pa.array(words, pa.string()).take(values.indices).fill_null(missing)


def _respell(names: pa.Array, cells: pa.Array, pattern: str, spell: Callable[[str], str]) -> pa.Array:
    """`cells`, with `spell(name)` wherever a name matches `pattern`."""
    special = pc.match_substring_regex(names, pattern)
    spelled = [spell(name) for name in names.filter(special).to_pylist()]
    return pc.replace_with_mask(cells, special, pa.array(spelled, pa.string())) if spelled else cells


def _join(parts: list[pa.Array | str]) -> pa.Buffer:
    """The bytes of all rows, each the concatenation of its parts."""
    rows = pc.binary_join_element_wise(*parts, "")
    _, offsets, text = rows.buffers()
    return text[: np.frombuffer(offsets, np.int32)[len(rows)]]

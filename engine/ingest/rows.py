"""Splitting text into rows of fields, a block at a time. Every line-based format is read through this."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..kernels import text as tokens
from .faults import MAX_LINE_BYTES, InputLimitError, shown
from .spans import Spans
from .text import Text

BLANKS = " "
_ROOMY_BYTES = 2**20 - 1
# Bytes to look at, and the rows that make looking further needless.
_SAMPLE_SIZES = {2**16: 200, 2**20: 2, 2**22: 2, MAX_LINE_BYTES: 0}


class Dialect(NamedTuple):
    delimiter: str = BLANKS  # BLANKS stands for any run of spaces and tabs
    comments: tuple[str, ...] = ("%",)
    names_may_be_marked: bool = False  # then `#ai` starts a MARKED row, and only `# ai` a comment
    max_line_bytes: int = MAX_LINE_BYTES


@dataclass(frozen=True)
class Rows:
    """Row i has the `widths[i]` fields from `firsts[i]` on. Empty fields at its end do not count."""

    name: str
    fields: Spans
    values: NDArray[np.int64]  # of the fields whose kind is a number
    kinds: NDArray[np.uint8]
    firsts: NDArray[np.int64]
    widths: NDArray[np.int64]
    lines: NDArray[np.int64]
    sorts: NDArray[np.uint8]

    def __len__(self) -> int:
        return len(self.firsts)

    def __getitem__(self, which: Any) -> "Rows":
        if isinstance(which, np.ndarray) and which.dtype == np.bool_ and which.all():
            return self
        firsts, widths, lines, sorts = (
            part[which] for part in (self.firsts, self.widths, self.lines, self.sorts)
        )
        return replace(self, firsts=firsts, widths=widths, lines=lines, sorts=sorts)

    def with_data(self) -> "Rows":
        return self[self.sorts >= tokens.DATA]

    @property
    def comment_count(self) -> int:
        return int(np.count_nonzero(self.sorts == tokens.COMMENT))

    def column(self, position: int) -> NDArray[np.int64]:
        """Each row's field at a position; for a row that is too short, an empty field."""
        fields = self.firsts + position
        if len(self) and self.widths.min() <= position:
            fields[self.widths <= position] = tokens.EMPTY_FIELD
        return fields

    def all_fields(self) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        """The row and the position of every field."""
        rows = np.repeat(np.arange(len(self)), self.widths)
        return rows, np.arange(len(rows)) - (np.cumsum(self.widths) - self.widths)[rows]

    def words(self, row: int, limit: int = 4096) -> list[str]:
        first = int(self.firsts[row])
        return [self.fields.word(first + position) for position in range(min(self.widths[row], limit))]

    def integers(self, row: int) -> list[int] | None:
        """The fields of a short row, if all are integers from 0 up."""
        words = self.words(row, 8)
        return [int(word) for word in words] if all(map(is_count, words)) else None

    def place(self, row: int) -> str:
        return f"{self.name}, line {self.lines[row]}"

    def quoted(self, row: int) -> str:
        return shown(" ".join(self.words(row, 32)))


def is_count(word: str) -> bool:
    return word.isascii() and word.isdigit() and len(word) < 100


def read_rows(text: Text, dialect: Dialect) -> Iterator[Rows]:
    """Each result lasts until the next is asked for."""
    splitter = _Splitter(text.name, dialect)
    pending = bytearray()
    retry_at = 0
    for block in text.blocks():
        pending += block
        if len(pending) >= retry_at:
            rows, used = splitter.split(pending, complete=False)
            if not used and len(pending) >= dialect.max_line_bytes:
                raise InputLimitError(
                    f"{text.name}, line {splitter.line} is longer than the limit of "
                    f"{dialect.max_line_bytes // 2**20} MiB; look for an open quote or missing line breaks"
                )
            del pending[:used]
            # A long line is not scanned again for every block.
            retry_at = min(2 * len(pending), dialect.max_line_bytes)
            yield rows
    if pending:
        yield splitter.split(pending, complete=True)[0]


def sample_rows(text: Text, dialect: Dialect) -> tuple[Rows, bool]:
    """The first rows, without consuming them, and whether they are all."""
    for size, enough in _SAMPLE_SIZES.items():
        start, complete = text.peek(size)
        rows, _ = _Splitter(text.name, dialect).split(start, complete)
        if complete or len(rows.with_data()) >= enough:
            break
    return rows, complete


class _Splitter:
    def __init__(self, name: str, dialect: Dialect) -> None:
        self.line = 1
        self._name = name
        self._delimiter = ord(dialect.delimiter)
        self._grammar = tokens.Grammar.of(dialect.delimiter, dialect.comments, dialect.names_may_be_marked)
        self._out = tokens.Tokens.with_room(0, 0)

    def split(self, data: bytes | bytearray, complete: bool) -> tuple[Rows, int]:
        """The whole rows in `data`, and the bytes that they take up."""
        # A final CR may be half of a CRLF.
        end = len(data) if complete else max(data.rfind(b"\n"), data.rfind(b"\r", 0, -1)) + 1
        text = np.full(end + tokens.PADDING, ord("\n"), np.uint8)
        text[:end] = np.frombuffer(data, np.uint8, end)
        out = self._room_for(text)
        count, used, self.line = tokens.split_rows(text, complete, self.line, self._grammar, out)
        by_row = (part[:count] for part in (out.firsts, out.widths, out.lines, out.sorts))
        return Rows(self._name, Spans(text, out.starts, out.ends), out.values, out.kinds, *by_row), used

    def _room_for(self, text: NDArray[np.uint8]) -> tokens.Tokens:
        fields = rows = len(text)
        if len(text) > _ROOMY_BYTES:  # counting costs a pass, and spares a long line gigabytes
            rows = int(np.count_nonzero(text <= ord("\r")))
            fields = int(np.count_nonzero(text <= ord(" ")) + np.count_nonzero(text == self._delimiter))
        if fields > len(self._out.starts) or rows > len(self._out.firsts):
            self._out = tokens.Tokens.with_room(fields + fields // 8, rows + rows // 8)
        return self._out

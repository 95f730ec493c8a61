"""Splitting text into rows of fields, a block at a time. Every line-based format is read through this."""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cbfs.storage.interrupts import start

from ..kernels import text as tokens
from .faults import InputLimitError, shown
from .strings import Strings
from .text import Text

BLANKS = " "
MAX_LINE_BYTES = 16 * 2**20
MAX_ADJACENCY_LINE_BYTES = 256 * 2**20  # for the formats that list all of a vertex's neighbours on one line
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
    fields: Strings
    values: NDArray[np.int64]  # of the fields whose kind is a number
    kinds: NDArray[np.uint8]
    firsts: NDArray[np.int32]
    widths: NDArray[np.int32]
    lines: NDArray[np.int64]
    sorts: NDArray[np.uint8]

    def __len__(self) -> int:
        return len(self.firsts)

    def __getitem__(self, which: Any) -> "Rows":
        if isinstance(which, np.ndarray) and which.dtype == np.bool_ and which.all():
            return self
        by_row = (part[which] for part in (self.firsts, self.widths, self.lines, self.sorts))
        return Rows(self.name, self.fields, self.values, self.kinds, *by_row)

    def with_data(self) -> "Rows":
        return self[self.sorts >= tokens.DATA]

    @property
    def comment_count(self) -> int:
        return int(np.count_nonzero(self.sorts == tokens.COMMENT))

    def column(self, position: int) -> NDArray[np.int32]:
        """Each row's field at a position; for a row that is too short, an empty field."""
        fields = self.firsts + position
        if len(self) and self.widths.min() <= position:
            fields[self.widths <= position] = tokens.EMPTY_FIELD
        return fields

    def pick(self, by_field: NDArray[Any], position: int) -> NDArray[Any]:
        """What `by_field`, such as `values`, holds for a column. It may be a view."""
        if position < self._even_width:
            return by_field[self.firsts[0] + position : self.firsts[-1] + position + 1 : self._even_width]
        return by_field.take(self.column(position))

    def strings(self, position: int) -> Strings:
        fields = self.fields
        return Strings(fields.text, self.pick(fields.starts, position), self.pick(fields.ends, position))

    @cached_property
    def _even_width(self) -> int:
        """The width of all rows if they lie back to back, as in most files; otherwise 0."""
        width = int(self.widths[0]) if len(self) else 0
        is_even = width and self.firsts[-1] - self.firsts[0] == (len(self) - 1) * width
        return width if is_even and (self.widths == width).all() else 0

    def all_fields(self) -> tuple[NDArray[Any], ...]:
        """Every field, with its row and its position there."""
        rows = np.repeat(np.arange(len(self)), self.widths)
        positions = np.arange(len(rows)) - (np.cumsum(self.widths) - self.widths)[rows]
        return self.firsts[rows] + positions, rows, positions

    def grid(self, width: int) -> NDArray[np.int64]:
        """The fields of each row, with empty ones up to a width."""
        places = np.arange(width)
        return np.where(places < self.widths[:, None], self.firsts[:, None] + places, tokens.EMPTY_FIELD)

    def with_constants(self, width: int, words: list[str]) -> "Rows":
        """These rows cut or filled to a width, and each followed by the same further words."""
        line = ",".join('"' + word.replace('"', '""') + '"' for word in [*words, "end"]) + "\n"
        extra = _Splitter(self.name, Dialect(",", ())).split(line.encode() * len(self), True)
        own, added, total = self.grid(width), extra.grid(len(words)), width + len(words)

        def merged(part: str, shift: int = 0) -> NDArray[Any]:
            ours, theirs = map(attrgetter(part), (self, extra))
            return np.append(ours[:1], np.hstack([ours[own], theirs[added] + shift]))

        bounds = (merged(part, len(self.fields.text)) for part in ("fields.starts", "fields.ends"))
        fields = Strings(np.append(self.fields.text, extra.fields.text), *bounds)
        firsts, widths = np.arange(len(self), dtype=np.int32) * total + 1, np.full(len(self), total, np.int32)
        return Rows(
            self.name, fields, merged("values"), merged("kinds"), firsts, widths, self.lines, self.sorts
        )

    def words(self, row: int, limit: int = 4096) -> list[str]:
        first = int(self.firsts[row])
        return self.fields[first : first + min(int(self.widths[row]), limit)].words()

    def place(self, row: Any) -> str:
        return f"{self.name}, line {self.lines[row]}"

    def quoted(self, row: Any) -> str:
        return shown(" ".join(self.words(row, 32)))


def read_rows(text: Text, dialect: Dialect) -> Iterator[Rows]:
    """The rows of each block, which last until the next are asked for.

    While the caller works on one block, another thread splits the next.
    """
    splitter, blocks = _Splitter(text.name, dialect), chain(text.blocks(), [b""])
    splitting = start(splitter.split, next(blocks), False)
    for block in blocks:
        rows = splitting()
        splitting = start(splitter.split, block, not block)
        if rows:
            yield rows
    if rows := splitting():
        yield rows


def sample_rows(text: Text, dialect: Dialect, least_bytes: int = 0) -> tuple[Rows, bool]:
    """The first rows, without consuming them, and whether they are all."""
    for size, enough in _SAMPLE_SIZES.items():
        head, complete = text.peek(max(size, least_bytes))
        rows = _Splitter(text.name, dialect).split(head, complete)
        if complete or len(rows.with_data()) >= enough:
            break
    return rows, complete


class _Splitter:
    def __init__(self, name: str, dialect: Dialect) -> None:
        self._name, self._dialect = name, dialect
        self._grammar = tokens.Grammar.of(dialect.delimiter, dialect.comments, dialect.names_may_be_marked)
        self._rooms = deque(tokens.Tokens.with_room(0, 0) for _ in range(2))  # the caller holds one
        self._pending, self._line, self._retry_at = bytearray(), 1, 0

    def split(self, block: bytes, is_last: bool) -> Rows:
        """The rows that this block completes."""
        pending, limit = self._pending, self._dialect.max_line_bytes
        pending += block
        is_due = is_last or len(pending) >= self._retry_at
        last_break = max(pending.rfind(b"\n"), pending.rfind(b"\r", 0, -1)) if is_due else -1
        size = len(pending) if is_last else last_break + 1  # a final CR may be half of a CRLF
        text = np.empty(size + tokens.PADDING, np.uint8)
        text[:size], text[size:] = np.frombuffer(pending, np.uint8, size), ord("\n")
        out = self._room_for(text)
        count, used, self._line = tokens.split_rows(text, is_last, self._line, self._grammar, out)
        if is_due and not used and len(pending) >= limit:
            fault = f"{self._name}, line {self._line} is longer than the limit of {limit // 2**20} MiB"
            raise InputLimitError(f"{fault}; look for an open quote or missing line breaks")
        del pending[:used]
        if is_due:  # a long line is not scanned again for every block
            self._retry_at = min(2 * len(pending), limit)
        by_row = (part[:count] for part in (out.firsts, out.widths, out.lines, out.sorts))
        return Rows(self._name, Strings(text, out.starts, out.ends), out.values, out.kinds, *by_row)

    def _room_for(self, text: NDArray[np.uint8]) -> tokens.Tokens:
        fields = rows = len(text)
        if len(text) > _ROOMY_BYTES:  # counting costs a pass, and spares a long line gigabytes
            rows = int(np.count_nonzero(text <= ord("\r")))
            fields = int(np.count_nonzero((text <= ord(" ")) | (text == ord(self._dialect.delimiter))))
        self._rooms.rotate()
        if fields > len(self._rooms[0].starts) or rows > len(self._rooms[0].firsts):
            self._rooms[0] = tokens.Tokens.with_room(fields + fields // 8, rows + rows // 8)
        return self._rooms[0]

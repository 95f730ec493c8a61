"""Splitting a block of UTF-8 into rows and fields, and reading the plain integers among them.

Quotes follow RFC 4180. A line ends at LF, CRLF or CR. The block is followed by `PADDING` line feeds,
so no scan needs to test for its end.
"""

from typing import Self

import numpy as np

from .machine import Record, Span, kernel, lowest_bit, step, view

PADDING = 16
EMPTY_FIELD = 0  # stands for the fields that a short row lacks

# Kinds of field. A POINTED one is an integer spelled like `12.0`.
NAME, INTEGER, POINTED = range(3)
# Sorts of row. A MARKED one starts with a comment mark glued to a word; a BROKEN one has a bad quote.
BLANK, COMMENT, DATA, MARKED, BROKEN = range(5)

# Classes of byte, as bits.
_SPACE, _DELIMITER, _LINE_END, _MARK, _WIDE_SPACE = 1, 2, 4, 8, 16
_LF, _CR, _QUOTE, _MINUS, _POINT, _ZERO, _BLANK = b'\n\r"-.0 '
_NO_BREAK_SPACE, _BYTE_ORDER_MARK = 0xA0C2, 0xBFBBEF  # their UTF-8, read as little-endian numbers
_EACH_BYTE = 0x0101010101010101
_TENTH_OF_LEAST = -(2**63 // 10)


class Grammar(Record):
    classes: Span
    marks: Span  # the prefixes of comments, each followed by a line feed
    names_may_be_marked: int

    @classmethod
    def of(cls, delimiter: str, marks: tuple[str, ...], names_may_be_marked: bool) -> Self:
        classes = np.zeros(256, np.uint8)
        classes[list(b" \t")] = _SPACE | _DELIMITER * (delimiter == " ")
        if delimiter != " ":
            classes[ord(delimiter)] = _DELIMITER
        classes[[_LF, _CR]] = _LINE_END
        classes[[_NO_BREAK_SPACE & 0xFF, _BYTE_ORDER_MARK & 0xFF]] = _WIDE_SPACE
        for mark in marks:
            classes[mark.encode()[0]] |= _MARK
        prefixes = "".join(mark + "\n" for mark in marks).encode()
        return cls(classes, np.frombuffer(prefixes, np.uint8), names_may_be_marked)


class Tokens(Record):
    """Room for the result: four arrays by field, then four by row."""

    starts: Span
    ends: Span
    values: Span
    kinds: Span
    firsts: Span
    widths: Span
    lines: Span
    sorts: Span

    @classmethod
    def with_room(cls, fields: int, rows: int) -> Self:
        kinds = np.int32, np.int32, np.int64, np.uint8  # a block is far below 2 GB
        return cls(*(np.empty(size, kind) for size in (fields, rows) for kind in kinds))


@step
def _skip_spaces(text: Span, at: int, classes: Span) -> int:
    while classes[text[at]] & (_SPACE | _WIDE_SPACE):
        word = view(text, at, 1, 4)[0]
        if classes[text[at]] & _SPACE:
            at += 1
        elif word & 0xFFFF == _NO_BREAK_SPACE:
            at += 2
        elif word & 0xFFFFFF == _BYTE_ORDER_MARK:  # left by joining files
            at += 3
        else:
            break
    return at


@step
def _trim_spaces(text: Span, start: int, stop: int, classes: Span) -> int:
    while stop > start:
        if classes[text[stop - 1]] & _SPACE:
            stop -= 1
        elif stop > start + 1 and view(text, stop - 2, 1, 2)[0] == _NO_BREAK_SPACE:
            stop -= 2
        else:
            break
    return stop


@step
def _find(text: Span, at: int, classes: Span, wanted: int) -> int:
    while not classes[text[at]] & wanted:
        at += 1
    return at


@step
def _leading_integer(text: Span, start: int) -> tuple[int, int]:
    """The plain decimal at `start`, and where it ends: at `start` if there is none that fits int64."""
    is_negative = int(text[start] == _MINUS)
    at = start + is_negative
    # The first eight digits are found and summed within one word.
    word = view(text, at, 1, 8)[0] ^ _ZERO * _EACH_BYTE
    count = lowest_bit((word | (word & 15 * _EACH_BYTE) + 6 * _EACH_BYTE) & ~(15 * _EACH_BYTE)) >> 3
    if count == 0 or (text[at] == _ZERO and count + is_negative > 1):
        return 0, start
    word <<= 64 - 8 * count
    word = (word * 10 + (word >> 8)) & 0x00FF00FF00FF00FF
    word = (word * 100 + (word >> 16)) & 0x0000FFFF0000FFFF
    negated = -((word * 10000 + (word >> 32)) & 0xFFFFFFFF)
    at += count
    while 0 <= text[at] - _ZERO <= 9:
        if negated < _TENTH_OF_LEAST + (text[at] - _ZERO > 7 + is_negative):
            return 0, start
        negated = negated * 10 - (text[at] - _ZERO)
        at += 1
    return negated if is_negative else -negated, at


@step
def _sort_of_marked(text: Span, start: int, grammar: Grammar) -> int:
    """COMMENT, MARKED or DATA, for a row whose first byte could begin a comment mark."""
    at, matches = start, True
    for byte in grammar.marks:
        if byte != _LF:
            matches = matches and text[at] == byte
            at += matches
        elif matches:
            while grammar.classes[text[at]] & _MARK:
                at += 1
            is_glued = text[at] > _BLANK and grammar.names_may_be_marked != 0
            return MARKED if is_glued else COMMENT
        else:
            at, matches = start, True
    return DATA


@step
def _closing_quote(text: Span, at: int, end: int) -> tuple[int, int, int]:
    """Where the quote opened before `at` closes, or `end`; and the line breaks and doubled quotes within."""
    breaks = doubled = 0
    while at < end and (text[at] != _QUOTE or text[at + 1] == _QUOTE):
        breaks += text[at] == _LF or (text[at] == _CR and text[at + 1] != _LF)
        doubled += text[at] == _QUOTE
        at += 1 + (text[at] == _QUOTE)
    return at, breaks, doubled


@step
def _undouble_quotes(text: Span, start: int, stop: int) -> None:
    at = start
    for written in range(start, stop):
        text[written] = text[at]
        at += 1 + (text[at] == _QUOTE)


@kernel
def split_rows(text: Span, is_last: int, line: int, grammar: Grammar, out: Tokens) -> tuple[int, int, int]:
    """Return the number of whole rows, the bytes that they take up, and the next line's number."""
    classes, end = grammar.classes, len(text) - PADDING
    out.starts[EMPTY_FIELD] = out.ends[EMPTY_FIELD] = out.values[EMPTY_FIELD] = out.kinds[EMPTY_FIELD] = 0
    at = row = 0
    field = EMPTY_FIELD + 1
    while at < end:
        row_start, first, filled, breaks = at, field, field, 0
        at = _skip_spaces(text, at, classes)
        sort = _sort_of_marked(text, at, grammar) if classes[text[at]] & _MARK else DATA
        while True:
            is_quoted = text[at] == _QUOTE and sort != COMMENT
            start = stop = at
            if is_quoted:
                close, inner_breaks, doubled = _closing_quote(text, at + 1, end)
                if close == end and not is_last and sort == DATA:
                    return row, row_start, line
                after = _skip_spaces(text, close + 1, classes)
                ends_field = (classes[text[after]] | classes[text[close + 1]]) & (_DELIMITER | _LINE_END)
                is_quoted = close < end and ends_field != 0 and (inner_breaks == 0 or sort == DATA)
                if is_quoted:
                    start, stop, at, breaks = at + 1, close - doubled, after, breaks + inner_breaks
                    _undouble_quotes(text, start, stop if doubled else start)
                elif sort == DATA and _find(text, at, classes, _DELIMITER | _LINE_END) <= close:
                    sort = BROKEN  # otherwise the quotes are part of a name, as in `"Weird Al" Yankovic`
            value, digits_end = _leading_integer(text, start)
            if not is_quoted:
                at = stop = _find(text, digits_end, classes, _LINE_END | _DELIMITER * (sort != COMMENT))
                if stop != digits_end:
                    stop = _trim_spaces(text, start, stop, classes)
            kind = NAME
            if digits_end > start and stop == digits_end:
                kind = INTEGER
            elif digits_end > start and stop == digits_end + 2:
                kind = POINTED if text[digits_end] == _POINT and text[digits_end + 1] == _ZERO else NAME
            out.starts[field], out.ends[field], out.values[field], out.kinds[field] = start, stop, value, kind
            field += 1
            filled = field if stop > start else filled
            if classes[text[at]] & _LINE_END:
                break
            at = _skip_spaces(text, at + (classes[text[at]] & _DELIMITER != 0), classes)
        at += 1 + (text[at] == _CR and text[at + 1] == _LF)
        out.firsts[row], out.widths[row], out.lines[row] = first, filled - first, line
        out.sorts[row] = sort if filled > first else BLANK
        row, line, field = row + 1, line + 1 + breaks, filled
    return row, end, line

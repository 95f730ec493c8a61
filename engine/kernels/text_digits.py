"""Writing rows of integers as decimal text. Whole words are stored, so every buffer has `SLACK` to spare."""

from .machine import Record, Span, copy_bytes, kernel, lowest_bit, step, view

SLACK = 8
_MINUS, _ZERO = b"-0"
_EACH_BYTE = 0x0101010101010101


class RowFormat(Record):
    """Piece i of `text` stands before cell i. The last two pieces end a row, and spell infinity."""

    text: Span
    bounds: Span
    are_distances: Span  # in such a column, a negative number stands for infinity


@step
def _put_piece(out: Span, at: int, form: RowFormat, piece: int) -> int:
    start, stop = form.bounds[piece], form.bounds[piece + 1]
    if stop - start > 8:
        copy_bytes(out[at:], form.text[start:stop])
    else:
        view(out, at, 1, 8)[0] = view(form.text, start, 1, 8)[0]
    return at + stop - start


@step
def _put_eight_digits(out: Span, at: int, value: int, is_leading: bool) -> int:
    """The halves, quarters and eighths of a word are each divided at once, by multiplying."""
    high = value * 109951163 >> 40
    word = high | (value - high * 10000) << 32
    high = word * 10486 >> 20 & 0x0000007F0000007F
    word = high | (word - high * 100) << 16
    high = word * 103 >> 10 & 0x000F000F000F000F
    word = high | (word - high * 10) << 8
    zeros = (lowest_bit(word | 1 << 56) >> 3) * is_leading
    view(out, at, 1, 8)[0] = (word | _ZERO * _EACH_BYTE) >> 8 * zeros
    return at + 8 - zeros


@step
def _put_integer(out: Span, at: int, value: int) -> int:
    if 0 <= value < 10:
        out[at] = _ZERO + value
        return at + 1
    if 0 <= value < 10**8:
        return _put_eight_digits(out, at, value, True)
    out[at] = _MINUS
    at += value < 0
    # The least int64 has no positive twin, so the last digits are split off before the sign is.
    low = abs(value % -(10**8) if value < 0 else value % 10**8)
    rest = abs((value + low if value < 0 else value) // 10**8)
    if rest >= 10**8:
        at = _put_eight_digits(out, at, rest // 10**8, True)
    if rest:
        at = _put_eight_digits(out, at, rest % 10**8, rest < 10**8)
    return _put_eight_digits(out, at, low, rest == 0)


@kernel
def spell_rows(columns: Span, rows: int, form: RowFormat, out: Span) -> int:
    """Write columns that lie one after another, and return the number of bytes."""
    width, at = len(form.are_distances), 0
    for row in range(rows):
        for place in range(width):
            at = _put_piece(out, at, form, place)
            value = columns[place * rows + row]
            if value < 0 and form.are_distances[place]:
                at = _put_piece(out, at, form, width + 1)
            else:
                at = _put_integer(out, at, value)
        at = _put_piece(out, at, form, width)
    return at

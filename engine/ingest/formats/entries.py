"""What the formats share that declare their size above rows of numbers."""

from collections.abc import Iterator
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from cbfs.storage.errors import InputError

from ...kernels import text as tokens
from ..context import Context
from ..ids import spelled_integers
from ..rows import Dialect, Rows, read_rows
from ..text import Text
from ..words import FLOAT_SPELLING

_PADDED_OR_FLOAT = rf"\+?[0-9]+|{FLOAT_SPELLING}"


def header_and_body(text: Text, dialect: Dialect, context: Context) -> tuple[list[str], int, Iterator[Rows]]:
    """The words and the line of the first row of data, and all the rows below it but comments."""

    def without_comments() -> Iterator[Rows]:
        for rows in read_rows(text, dialect):
            context.report["comment_lines"] += rows.comment_count
            yield rows[rows.sorts != tokens.COMMENT]

    body = without_comments()
    for rows in body:
        if (filled := rows.sorts != tokens.BLANK).any():
            at = int(filled.argmax())
            return rows.words(at), int(rows.lines[at]), chain([rows[at + 1 :]], body)
    raise InputError(f"{text.name} holds only comments, so it seems cut off; get a whole copy")


def wrong_header(name: str, line: int, expected: str) -> InputError:
    return InputError(f"{name}, line {line}: expected {expected}; correct it, or name another --input-format")


def vertex_numbers(rows: Rows, place: int, shape: list[int], context: Context) -> list[NDArray[np.int64]]:
    """The two vertex numbers that each row has from `place` on."""
    ends = [rows.pick(rows.values, place + side).copy() for side in (0, 1)]
    bad = np.zeros(len(rows), np.bool_)
    for side, numbers in enumerate(ends):
        if len(odd := np.flatnonzero(rows.pick(rows.kinds, place + side) == tokens.NAME)):
            numbers[odd] = spelled_integers(rows.strings(place + side)[odd], _PADDED_OR_FLOAT)[
                0
            ]  # 0 for a word
        bad |= (numbers < 1) | (numbers > shape[side])
    limits = " and ".join(f"1 to {count}" for count in dict.fromkeys(shape))
    context.reject(
        bad, lambda row: f"{rows.place(row)}: {rows.quoted(row)} lacks two vertex numbers from {limits}"
    )
    return [numbers[~bad] for numbers in ends] if bad.any() else ends

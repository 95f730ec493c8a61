"""Rows of whole numbers as text, several times faster than a general CSV writer."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..kernels.text_digits import SLACK, RowFormat, spell_rows

_ROWS_PER_PIECE = 1 << 14
_LONGEST_NUMBER = len(str(-(2**63)))


def numeric_rows(columns: list[NDArray[Any]], around: list[str], infinite: str) -> Iterator[Any]:
    """Buffers of text. `around` stands before, between and after the cells of a row; floats are distances."""
    pieces = [piece.encode() for piece in (*around, infinite)]
    text = np.frombuffer(b"".join(pieces) + bytes(SLACK), np.uint8)
    are_distances = np.array([column.dtype.kind == "f" for column in columns], np.uint8)
    form = RowFormat(text, np.cumsum([0, *map(len, pieces)]), are_distances)
    for first in range(0, len(columns[0]), _ROWS_PER_PIECE):
        parts = [column[first : first + _ROWS_PER_PIECE] for column in columns]
        parts = [np.where(np.isinf(part), -1, part) if part.dtype.kind == "f" else part for part in parts]
        values, rows = np.concatenate(parts, dtype=np.int64, casting="unsafe"), len(parts[0])
        out = np.empty(rows * len(text) + len(values) * _LONGEST_NUMBER, np.uint8)
        yield out[: spell_rows(values, rows, form, out)].data

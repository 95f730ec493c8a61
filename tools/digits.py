"""Rows of whole numbers as text, several times faster than a general CSV writer.

Every row is first laid out as the same number of four-byte words: groups of digits from a table, and the
text between the numbers. Unused bytes are NUL, and one pass over the result deletes them.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

_GROUP = 10_000
_ROWS_IN_CACHE = 1 << 14

Words = NDArray[np.uint32]


def _words(text: str) -> Words:
    return np.frombuffer(text.encode() + b"\0" * (-len(text) % 4), np.uint32)


def _digit_groups(zero: str) -> Words:
    """0 to 9999 with leading zeros, and then again without, for the group that starts a number."""
    inner = "".join(f"{group:04}" for group in range(_GROUP))
    return _words(inner + f"{zero:\0>4}" + "".join(f"{group:\0>4}" for group in range(1, _GROUP)))


_LAST_GROUPS, _EARLIER_GROUPS = _digit_groups(zero="0"), _digit_groups(zero="")


def numeric_rows(parts: list[Any], infinite: str) -> bytes:
    """Each row is the concatenation of `parts`: ASCII text, or that row's entry of a column of numbers."""
    count = next(len(part) for part in parts if not isinstance(part, str))
    pieces = []
    for first in range(0, count, _ROWS_IN_CACHE):
        rows = slice(first, min(count, first + _ROWS_IN_CACHE))
        words: list[Any] = []
        for part in parts:
            words.extend(_words(part) if isinstance(part, str) else _spell(part[rows], infinite))
        layout = np.empty((rows.stop - first, len(words)), np.uint32)
        for place, word in enumerate(words):
            layout[:, place] = word
        pieces.append(layout.tobytes().translate(None, b"\0"))
    return b"".join(pieces)


def _spell(values: NDArray[Any], infinite: str) -> list[Words]:
    if values.dtype.kind == "f":
        endless = np.isinf(values)
        words = _spell(np.where(endless, 0, values).astype(np.int64), infinite)
        words[-1][endless] = _words(infinite)
        return words
    words = []
    rest = np.abs(values).view(np.uint64)  # unsigned, since the least int64 has no positive twin
    while not words or rest.any():
        higher = rest // _GROUP
        entries = (rest - higher * _GROUP).view(np.int64) + (higher == 0) * _GROUP
        words.append((_EARLIER_GROUPS if words else _LAST_GROUPS).take(entries))
        rest = higher
    if values.min() < 0:
        words.append(_words("-") * (values < 0))
    return words[::-1]

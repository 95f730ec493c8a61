"""Rows of whole numbers as text, several times faster than a general CSV writer.

Every row is first laid out as the same number of four-byte words: groups of digits from a table, and the
text between the numbers. Unused bytes are NUL, and one pass over the result deletes them.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

_GROUP = 10_000
_ROWS_IN_CACHE = 1 << 13

Words = NDArray[np.uint32]


def _words(text: str) -> Words:
    return np.frombuffer(text.encode() + b"\0" * (-len(text) % 4), np.uint32)


def _digit_groups(zero: str) -> Words:
    """0 to 9999 as they start a number, and then again with leading zeros, as they continue one."""
    starting = [str(group or zero).rjust(4, "\0") for group in range(_GROUP)]
    return _words("".join(starting + [str(group).zfill(4) for group in range(_GROUP)]))


_LAST_GROUPS, _EARLIER_GROUPS = _digit_groups(zero="0"), _digit_groups(zero="")


def numeric_rows(parts: list[Any], infinite: str) -> Iterator[bytes]:
    """Each row is the concatenation of `parts`: ASCII text, or that row's entry of a column of numbers."""
    count = next(len(part) for part in parts if not isinstance(part, str))
    for first in range(0, count, _ROWS_IN_CACHE):
        rows = slice(first, min(count, first + _ROWS_IN_CACHE))
        words: list[Any] = []
        for part in parts:
            words.extend(_words(part) if isinstance(part, str) else _spell(part[rows], infinite))
        layout = np.empty((rows.stop - first, len(words)), np.uint32)
        for place, word in enumerate(words):
            layout[:, place] = word
        yield layout.tobytes().translate(None, b"\0")


def _spell(values: NDArray[Any], infinite: str) -> list[Words]:
    if values.dtype.kind == "f":
        endless = np.isinf(values)
        words = _spell(np.where(endless, 0, values).astype(np.int64), infinite)
        words[-1][endless] = _words(infinite)
        return words
    signed = values.min() < 0
    rest = (np.abs(values) if signed else values).view(np.uint64)  # the least int64 has no positive twin
    words, groups = [], _LAST_GROUPS
    while rest.max() >= _GROUP:
        higher = rest // _GROUP
        words.append(groups.take(np.minimum(rest, rest - higher * _GROUP + _GROUP).view(np.int64)))
        rest, groups = higher, _EARLIER_GROUPS
    words.append(groups.take(rest.view(np.int64)))
    if signed:
        words.append(_words("-") * (values < 0))
    return words[::-1]

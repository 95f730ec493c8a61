"""Rows of whole numbers as text, several times faster than a general CSV writer.

Every row is first laid out as the same number of four-byte words: groups of digits from a table, and the
text between the numbers. Unused bytes are NUL, and one pass over the result deletes them.
"""

from collections.abc import Iterator
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

_WORD = 4
_ROWS_IN_CACHE = 1 << 13

Words = NDArray[np.uint32]


def numeric_rows(columns: list[NDArray[Any]], around: list[str], infinite: str) -> Iterator[bytes]:
    """`around` is the ASCII text before, between and after the cells of a row."""
    for first in range(0, len(columns[0]), _ROWS_IN_CACHE):
        cells = [column[first : first + _ROWS_IN_CACHE] for column in columns]
        words: list[Any] = list(_words(around[0]))
        for values, after in zip(cells, around[1:], strict=True):
            words += [*_spell(values, after[0], infinite), *_words(after[1:])]
        layout = np.empty((len(cells[0]), len(words)), np.uint32)
        for place, word in enumerate(words):
            layout[:, place] = word
        yield layout.tobytes().translate(None, b"\0")


def _spell(values: NDArray[Any], mark: str, infinite: str) -> list[Words]:
    """The words of each value and of the `mark` that follows it."""
    if values.dtype.kind != "f":
        return _spell_integers(values, mark)
    endless, name = np.isinf(values), _words(infinite + mark)
    words = _spell_integers(np.where(endless, 0, values).astype(np.int64), mark)
    if endless.any():
        words = [np.zeros(len(values), np.uint32) for _ in name[1:]] + words
        for word, part in zip(words[-len(name) :], name, strict=True):
            word[endless] = part
    return words


def _spell_integers(values: NDArray[np.int64], mark: str) -> list[Words]:
    signed = values.min() < 0
    rest = (np.abs(values) if signed else values).view(np.uint64)  # the least int64 has no positive twin
    words, groups = [], _digit_groups(mark)
    while rest.max() >= (base := len(groups) // 2):
        higher = rest // base
        words.append(groups.take(np.minimum(rest, rest - higher * base + base).view(np.int64)))
        rest, groups = higher, _digit_groups("")
    words.append(groups.take(rest.view(np.int64)))
    if signed:
        words.append(_words("-") * (values < 0))
    return words[::-1]


@cache
def _digit_groups(mark: str) -> Words:
    """Each group as it starts a number, and then with leading zeros. The last group carries the mark."""
    digits = _WORD - len(mark)
    groups = [f"{group}{mark}" for group in range(10**digits)]
    starting = [groups[0] if mark else "", *groups[1:]]
    return _words("".join([g.rjust(_WORD, "\0") for g in starting] + [g.zfill(_WORD) for g in groups]))


def _words(text: str) -> Words:
    return np.frombuffer(text.encode() + b"\0" * (-len(text) % _WORD), np.uint32)

"""Columns of strings that stay in the buffer they came in."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True)
class Strings:
    """String i is the UTF-8 in `text[starts[i]:ends[i]]`."""

    text: NDArray[np.uint8]
    starts: NDArray[np.integer]
    ends: NDArray[np.integer]

    @classmethod
    def consecutive(cls, text: NDArray[np.uint8], offsets: NDArray[np.int64]) -> Self:
        return cls(text, offsets[:-1], offsets[1:])

    @classmethod
    def of(cls, words: list[str]) -> Self:
        encoded = [word.encode() for word in words]
        offsets = np.cumsum([0, *map(len, encoded)], dtype=np.int64)
        return cls.consecutive(np.frombuffer(b"".join(encoded), np.uint8), offsets)

    @classmethod
    def from_arrow(cls, strings: Any) -> Self:
        """View an Arrow array of large strings."""
        _, offsets, text = strings.buffers()
        offsets = np.frombuffer(offsets, np.int64, len(strings) + 1, 8 * strings.offset)
        return cls.consecutive(np.frombuffer(text or b"", np.uint8), offsets)

    def __len__(self) -> int:
        return len(self.starts)

    def __getitem__(self, which: Any) -> "Strings":
        return Strings(self.text, self.starts[which], self.ends[which])

    def word(self, index: Any) -> str:
        return self.text[self.starts[index] : self.ends[index]].tobytes().decode(errors="replace")

    def words(self) -> list[str]:
        text, bounds = self.text.data, zip(self.starts.tolist(), self.ends.tolist(), strict=True)
        return [str(text[start:end], "utf-8", "replace") for start, end in bounds]

    def are_quoted(self) -> NDArray[np.bool_]:
        return self.text[self.starts - 1] == ord('"')

    def equal(self, word: str, *, any_case: bool = False) -> NDArray[np.bool_]:
        wanted, case_bit = word.encode(), 0x20 * any_case
        candidates = np.flatnonzero(self.ends - self.starts == len(wanted))
        for position, byte in enumerate(wanted):
            letters = self.text[self.starts[candidates] + position]
            candidates = candidates[letters | case_bit == byte | case_bit]
        matches = np.zeros(len(self), np.bool_)
        matches[candidates] = True
        return matches

    def with_padding(self, blanks: str) -> "Strings":
        """These fields with the blanks around them, which splitting a row drops."""
        is_blank = np.isin(np.arange(256), list(blanks.encode()))
        starts, ends = self.starts.copy(), self.ends.copy()
        for bounds, step, outside in (starts, -1, -1), (ends, 1, 0):
            rows = np.flatnonzero(self.starts < self.ends)
            while len(rows := rows[is_blank[self.text[bounds[rows] + outside]]]):
                bounds[rows] += step
        return Strings(self.text, starts, ends)

    def to_arrow(self) -> Any:
        """Copy the strings into an Arrow array. Unless empty, they must lie in their buffer's order."""
        import pyarrow as pa

        # With each gap taken for a string too, the buffer already is an Arrow array.
        offsets = np.stack([self.starts, self.ends], axis=1, dtype=np.int64).ravel()
        if not len(offsets):
            return pa.nulls(0, pa.large_string())
        np.maximum.accumulate(offsets, out=offsets)
        padded = pa.LargeStringArray.from_buffers(len(offsets) - 1, *map(pa.py_buffer, (offsets, self.text)))
        return padded.take(arrow_integers(np.arange(0, len(offsets), 2)))


def arrow_integers(values: NDArray[Any]) -> Any:
    """Like `pyarrow.array`, which would spend a third of a second importing pandas."""
    import pyarrow as pa

    buffer = pa.py_buffer(np.ascontiguousarray(values))
    return pa.Array.from_buffers(pa.from_numpy_dtype(values.dtype), len(values), [None, buffer])


Ids = NDArray[np.integer] | Strings


def words_of(ids: Ids) -> list[str]:
    return ids.words() if isinstance(ids, Strings) else list(map(str, ids.tolist()))

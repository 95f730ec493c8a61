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

    def word(self, index: int) -> str:
        return self.text[self.starts[index] : self.ends[index]].tobytes().decode(errors="replace")

    def are_quoted(self) -> NDArray[np.bool_]:
        return self.text[self.starts - 1] == ord('"')

    def equal(self, word: str, *, any_case: bool = False) -> NDArray[np.bool_]:
        wanted = word.encode()
        case_bit = 0x20 * any_case
        candidates = np.flatnonzero(self.ends - self.starts == len(wanted))
        for position, byte in enumerate(wanted):
            if not len(candidates):
                break
            candidates = candidates[
                self.text[self.starts[candidates] + position] | case_bit == byte | case_bit
            ]
        matches = np.zeros(len(self), np.bool_)
        matches[candidates] = True
        return matches

    def to_arrow(self) -> Any:
        """Copy the strings, which must lie in the order of their buffer, into an Arrow array."""
        import pyarrow as pa

        # With each gap taken for a string too, the buffer already is an Arrow array.
        offsets = np.stack([self.starts, self.ends], axis=1, dtype=np.int64).ravel()
        if not len(offsets):
            return pa.array([], pa.large_string())
        padded = pa.LargeStringArray.from_buffers(
            len(offsets) - 1, pa.py_buffer(offsets), pa.py_buffer(self.text)
        )
        return padded.take(arrow_integers(np.arange(0, len(offsets), 2)))


def arrow_integers(values: NDArray[np.integer]) -> Any:
    """Like `pyarrow.array`, which would spend a third of a second importing pandas."""
    import pyarrow as pa

    buffer = pa.py_buffer(np.ascontiguousarray(values))
    return pa.Array.from_buffers(pa.from_numpy_dtype(values.dtype), len(values), [None, buffer])


Ids = NDArray[np.integer] | Strings

"""One call's change, in vertex numbers, and its record in the log."""

import json
import struct
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..graph.ids import Vertex

_COUNT = struct.Struct("<Q")


class Changed(NamedTuple):
    """The edges that a call really added and removed."""

    added: int
    removed: int


class Change(NamedTuple):
    """`edits` are as `kernels.edits` takes them, and all real. `new_ids` take the next vertex numbers."""

    edits: NDArray[np.int64]
    new_ids: list[Vertex]

    @property
    def size(self) -> int:
        return len(self.edits) + len(self.new_ids)

    def encode(self) -> bytes:
        ids = json.dumps(self.new_ids, separators=(",", ":")).encode() if self.new_ids else b""
        return _COUNT.pack(len(self.edits)) + self.edits.tobytes() + ids

    @staticmethod
    def decode(records: list[bytes]) -> "Change":
        """The records as one change."""
        edits, new_ids = [], []
        for record in records:
            end = _COUNT.size + 8 * _COUNT.unpack_from(record)[0]
            edits.append(record[_COUNT.size : end])
            if end < len(record):
                new_ids += json.loads(record[end:])
        return Change(np.frombuffer(b"".join(edits), np.int64), new_ids)


NO_CHANGE = Change(np.empty(0, np.int64), [])


def count_in(records: list[bytes]) -> int:
    """Each edge counts, and so does a call that brought only vertices."""
    return sum(max(_COUNT.unpack_from(record)[0], 1) for record in records)

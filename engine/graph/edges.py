"""A graph as the readers deliver it and the exporter takes it: ids, and edges between their positions."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

MAX_VERTICES = 2**31 - 1
MAX_ID_BYTES = 65_536


@dataclass(frozen=True)
class Names:
    """Strings in Arrow's layout: name i is the UTF-8 in `text[offsets[i]:offsets[i + 1]]`."""

    offsets: NDArray[np.int64]
    text: NDArray[np.uint8]

    def __len__(self) -> int:
        return len(self.offsets) - 1


@dataclass
class EdgeList:
    """Edges as positions in `ids`. Self-loops and repeats are still there.

    `ids` are distinct and ascending; names are in NFC and ascend by their bytes.
    `report` says, in values that JSON can hold, what the reader understood.
    """

    ids: NDArray[np.int64] | Names
    sources: NDArray[np.uint32]
    targets: NDArray[np.uint32]
    directed: bool
    report: dict[str, Any] = field(default_factory=dict)

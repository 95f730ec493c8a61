"""A graph as the readers deliver it and the exporter takes it: ids, and edges between their positions."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cbfs.storage.errors import DatabaseError

MAX_VERTICES = 2**31 - 1
MAX_ID_BYTES = 65_536
_SLICE = 2**18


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
    `edge_data` and `vertex_data` are Arrow tables of the kept columns, with a row for each edge and each id.
    """

    ids: NDArray[np.int64] | Names
    sources: NDArray[np.uint32]
    targets: NDArray[np.uint32]
    directed: bool
    report: dict[str, Any] = field(default_factory=dict)
    edge_data: Any = None
    vertex_data: Any = None
    rows_read: int | None = None  # counted by the reader as they came, with those that it skipped
    loops_read: int | None = None

    def count_loops(self) -> int:
        runs = (slice(start, start + _SLICE) for start in range(0, len(self.sources), _SLICE))
        return sum(int(np.count_nonzero(self.sources[run] == self.targets[run])) for run in runs)

    def check_counts(self, edges: int, repeats: int, self_loops: int) -> None:
        """Refuse a graph that does not account for every row. Lost edges may show as loops at vertex 0."""
        skipped = self.report.get("skipped_lines", 0)
        if self.rows_read not in (None, edges + repeats + self_loops + skipped) or (
            self.loops_read not in (None, self_loops)
        ):
            raise miscounted(
                f"rows read: {self.rows_read}, of which self-loops: {self.loops_read}; but edges: {edges}, "
                f"repeats: {repeats}, self-loops: {self_loops}, skipped: {skipped}"
            )


def miscounted(evidence: str) -> DatabaseError:
    return DatabaseError(
        f"the build lost or changed some edges ({evidence}), so nothing was written; "
        "try another disk, and report this as a fault"
    )

"""What all the methods of a `Database` share: the way to its current snapshot."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ..changes.follower import Follower
from ..queries.narrowing import Direction, Question
from ..queries.snapshot import Snapshot

Distance = int | float  # hops as an int, a sum as a float, or math.inf
PathLike = str | os.PathLike[str]


class Handle:
    """A method takes the snapshot once, here or through `_ask`. A second look could find a later state."""

    _follower: Follower
    _threads: int
    _file: Path | None
    _origin: Path | None = None  # of a subgraph: the file that it is part of

    @property
    def _snapshot(self) -> Snapshot:
        return self._follower.snapshot

    def _ask(self, kind: Any = Direction, narrowing: Mapping[str, Any] = {}) -> Question:
        return Question(self._follower.snapshot, self._threads, kind, narrowing)

    def _ask_of_all(self, narrowing: Mapping[str, Any] = {}) -> Question:
        """For work on the whole graph, which must not meet the numbers of removed vertices."""
        return Question(self._follower.snapshot.compact, self._threads, Direction, narrowing)

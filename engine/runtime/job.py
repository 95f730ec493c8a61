"""What every stage of a build needs besides the graph."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from cbfs.storage.reader import Stored

from .progress import Progress
from .workspace import Workspace


class Sink(Protocol):
    """Where a build puts its arrays: files, or memory."""

    def put(self, name: str, array: NDArray[Any]) -> None: ...
    def reserve(self, name: str, shape: tuple[int, ...], dtype: np.dtype) -> NDArray[Any]: ...
    def discard(self, prefix: str) -> None: ...
    def discard_labels(self) -> None: ...
    def keep_labels(self, previous: Stored) -> None: ...
    def put_labels(self, blocks: Iterable[NDArray[np.uint8]], size: int) -> list[int]: ...
    def finish(self, description: dict[str, Any]) -> Stored: ...


@dataclass(frozen=True)
class Job:
    sink: Sink
    threads: int
    progress: Progress
    workspace: Workspace

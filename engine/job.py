"""What every phase of a build needs besides the graph."""

from dataclasses import dataclass

from .landmarks.tabulating import Tabulator, tabulate
from .progress import Progress
from .sinks import Sink


@dataclass(frozen=True)
class Job:
    sink: Sink
    threads: int
    progress: Progress
    max_memory: int | None = None
    tabulate: Tabulator = tabulate

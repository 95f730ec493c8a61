"""Progress bars with the time left, on a terminal or in a notebook."""

import contextlib
import sys
from collections.abc import Callable, Iterator
from typing import Any

Report = Callable[[float, float | None], None]  # work done, and the total if it is known


class Progress:
    def __init__(self, visible: bool = False) -> None:
        self._visible = visible

    @contextlib.contextmanager
    def phase(self, title: str) -> Iterator[Report]:
        if not self._visible:
            yield lambda done, total: None
            return
        with _bars() as bars:
            task = bars.add_task(title, total=None)
            yield lambda done, total: bars.update(task, completed=done, total=total)


def _bars() -> Any:
    from rich import progress
    from rich.console import Console
    from rich.text import Text

    class TimeLeft(progress.TimeRemainingColumn):
        def render(self, task: progress.Task) -> Text:
            return Text.assemble("(", super().render(task), " left)") if task.time_remaining else Text()

    class Done(progress.TaskProgressColumn):
        def render(self, task: progress.Task) -> Text:
            return super().render(task) if task.total or not task.completed else Text(f"{task.completed:,}")

    console = Console()
    return progress.Progress(
        progress.TextColumn("{task.description:<18}"),
        progress.BarColumn(),
        Done(),
        progress.TimeElapsedColumn(),
        TimeLeft(),
        console=console if console.is_jupyter else Console(file=sys.stderr),
        redirect_stdout=False,
        transient=True,
    )

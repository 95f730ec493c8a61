"""What commands tell the user on stderr, the library's warnings included."""

import logging
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from cbfs.escaping import escape_controls


def say(message: str) -> None:
    """Print one line on stderr. Names and paths in it cannot drive the terminal."""
    print(escape_controls(message), file=sys.stderr, flush=True)


class _CompileNotice(logging.Handler):
    """Explains the wait at the first kernel that is compiled."""

    said = False

    def emit(self, record: logging.LogRecord) -> None:
        if not self.said:
            self.said = True
            say("Compiling kernels for this machine; this happens once.")


@contextmanager
def library_messages() -> Iterator[None]:
    """Show the library's warnings, and its first compilation, as plain lines."""
    logger, notice = logging.getLogger("cbfs.compile"), _CompileNotice()
    logger.setLevel(logging.INFO)
    logger.addHandler(notice)
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: say(f"Warning: {message}")
            yield
    finally:
        logger.removeHandler(notice)


@contextmanager
def progress(what: str, total: int | None = None, *, shown: bool = True) -> Iterator[Callable[[int], None]]:
    """Draw a bar while stderr is a terminal. Yields the function that advances it."""
    if not (shown and sys.stderr.isatty()):
        yield lambda _: None
        return
    from rich import progress as bars
    from rich.console import Console

    with bars.Progress(
        bars.TextColumn("{task.description}"),
        bars.BarColumn(),
        bars.TextColumn("{task.completed:,}"),
        bars.TimeRemainingColumn() if total else bars.TimeElapsedColumn(),
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=False,
    ) as display:
        task = display.add_task(what, total=total)
        yield lambda count: display.advance(task, count)

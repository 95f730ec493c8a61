"""What the shell and `cbfs` both need of their process: usable streams, and the library's messages."""

import logging
import os
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from cbfs.storage.errors import with_flags

COMPILE_NOTICE = "Compiling kernels for this machine; this happens once."


class CompileNotice(logging.Handler):
    """Explains the wait at the first kernel that is compiled."""

    def __init__(self, say: Callable[[str], None]) -> None:
        super().__init__()
        self._say, self.is_due = say, True

    def emit(self, record: logging.LogRecord) -> None:
        if self.is_due:
            self.is_due = False
            self._say(COMPILE_NOTICE)


@contextmanager
def library_messages(say: Callable[[str], None]) -> Iterator[CompileNotice]:
    """Show the library's warnings, and its first compilation, as plain lines."""
    logger, notice = logging.getLogger("cbfs.compile"), CompileNotice(say)
    level, handlers = logger.level, logger.handlers
    logger.setLevel(logging.INFO)
    logger.handlers = [notice]  # under `cbfs shell`, the shell's takes the place of the command's
    try:
        with warnings.catch_warnings(action="always", category=UserWarning):
            warnings.showwarning = lambda message, *_, **__: say(f"Warning: {with_flags(message)}")
            yield notice
    finally:
        logger.handlers = handlers
        logger.setLevel(level)


def replace_closed_streams() -> None:
    """A daemon may start us without them, and a database must not inherit their descriptors."""
    for name, mode in ("stdin", "r"), ("stdout", "w"), ("stderr", "w"):
        if getattr(sys, name) is None:
            setattr(sys, name, open(os.devnull, mode))  # noqa: SIM115


def drop_unwritten_output() -> None:
    """Python flushes stdout on exit, which would fail again and change the exit code."""
    try:
        sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())

"""What the shell and `cbfs` both need of their process: usable streams, and the library's messages."""

import logging
import os
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from cbfs.storage.errors import with_flags

COMPILE_NOTICE = "Compiling for this machine, and keeping the result. `cbfs warm-up` compiles all in advance."


class CompileNotice(logging.Handler):
    """Explains the wait for the compiler, once. While `is_muted`, nobody is waiting."""

    def __init__(self, say: Callable[[str], None]) -> None:
        super().__init__()
        self._say, self.is_muted = say, False
        self._has_compiled = self._is_said = False

    def emit(self, record: logging.LogRecord) -> None:
        self._has_compiled = True
        self.show_if_due()

    def show_if_due(self) -> None:
        if self._has_compiled and not self.is_muted and not self._is_said:
            self._is_said = True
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
            warnings.simplefilter("ignore", DeprecationWarning)  # pyparsing's are UserWarnings too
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

"""The shell's two outlets: results, to stdout or a file, and messages, to stderr."""

import itertools
import os
import shutil
import sys
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import TextIO

import click

from cbfs.escaping import escape_controls
from cbfs.export.output import write_error

from .modes import render
from .results import Result
from .screen import Screen

_PROMPT_LINES = 2  # the prompt and the status bar
_LINES_PER_WRITE = 256
# Quit if it fits after all or on Ctrl-C, pass colours, leave the text on the screen, say how to go on.
_LESS = "-FKRX -Ps Space for more, / to search, q to stop $"


class Console:
    """Only an `interactive` one colours and pages."""

    def __init__(self, mode: str = "table", *, raw: bool = False, interactive: bool = False) -> None:
        self.mode, self.raw, self.interactive = mode, raw, interactive
        self.colour = interactive and not os.environ.get("NO_COLOR") and os.environ.get("TERM") != "dumb"
        self.file: TextIO | None = None
        self._open_table: tuple[TextIO, Sequence[str]] | None = None

    def show(self, result: Result) -> None:
        mode, file = (self.mode, self.file) if result.columns else ("table", None)
        stream = file or sys.stdout
        screen = self._screen(stream)
        lines: Iterator[str] = (line + "\n" for line in render(result, mode, screen, raw=self.raw))
        # Answers in a row make one CSV table, if each row names its pair and so none can be mistaken.
        table = (stream, result.columns) if mode == "csv" and "target" in result.columns else None
        if table and table == self._open_table and not screen.is_terminal:
            next(lines)
        self._open_table = table
        if self.interactive and not file:
            _write_or_page(lines)
        else:
            _write(lines, stream)
        if result.note and mode != "table":
            self.say(result.note)

    def say(self, message: str) -> None:
        _write((line + "\n" for line in self._screen(sys.stderr).prose(message, "faint")), sys.stderr)

    def suggest(self, command: str) -> None:
        """A command to copy, which a line break would spoil."""
        painted = self._screen(sys.stderr).paint(escape_controls(command), "accent")
        print(f"  {painted}", file=sys.stderr, flush=True)

    def confirm(self, message: str) -> None:
        """What a person likes to be told, and a script has no use for."""
        if self.interactive:
            self.say(message)

    def complain(self, cause: str) -> None:
        screen = self._screen(sys.stderr)
        text = "\n".join(screen.prose(f"Error: {cause}"))
        click.echo(text.replace("Error:", screen.paint("Error:", "error"), 1), err=True)

    def redirect(self, path: Path | None) -> None:
        """Send results to a file, or to stdout again. If the file cannot be opened, nothing changes."""
        try:
            opened = path.open("w", encoding="utf-8", errors="backslashreplace", newline="") if path else None
        except OSError as error:
            raise write_error(error, path) from None
        previous, self.file = self.file, opened
        if previous:
            with suppress(OSError):  # each result is flushed, so a failure has been reported already
                previous.close()

    def _screen(self, stream: TextIO) -> Screen:
        return Screen.of(stream, self.colour)


def _write(lines: Iterator[str], stream: TextIO) -> None:
    while text := "".join(itertools.islice(lines, _LINES_PER_WRITE)):
        stream.write(text)
    stream.flush()


def _write_or_page(lines: Iterator[str]) -> None:
    room = max(1, shutil.get_terminal_size().lines - _PROMPT_LINES)
    start = list(itertools.islice(lines, room + 1))
    if len(start) <= room:
        _write(iter(start), sys.stdout)
    else:
        os.environ.setdefault("LESS", _LESS)
        click.echo_via_pager(itertools.chain(start, lines))

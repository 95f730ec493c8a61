"""What lasts from one command to the next: the database and the settings."""

import re
import unicodedata
from pathlib import Path
from typing import Any

from . import loader
from .console import Console
from .stopwatch import Stopwatch


class Quit(BaseException):
    """Unwinds whatever scripts are running, and ends the shell. Like SystemExit, it is no error."""


class Shell:
    def __init__(self, path: Path, console: Console, *, threads: int | None = None, **reading: Any) -> None:
        self.console, self._threads = console, threads
        self.timer, self.stopwatch = False, Stopwatch()  # each command gets a new stopwatch
        self.scripts: list[Path] = []  # those being read, outermost first
        self.inputs: set[Path] = set()  # every file that was opened
        self.open(path, **reading)

    def open(self, path: Path, **reading: Any) -> None:
        """If this fails, the previous database stays open. Otherwise dropping it releases its files."""
        db = loader.load(path, self.console, self._threads, reading)
        info: dict[str, Any] = db.info()
        self.db, self.info, self.path = db, info, path
        self.inputs.update(file.absolute() for file in (path, reading.get("nodes")) if file)

    def note_change(self) -> None:
        self.info = self.db.info()

    @property
    def integer_ids(self) -> bool:
        return self.info["id_type"] == "integer"

    def has(self, name: str) -> bool:
        """Whether a vertex has this name. `find` needs no kernel, so typing never waits for the compiler."""
        if self.integer_ids and not re.fullmatch("0|[1-9][0-9]*", name):
            return name in self.db
        return list(map(str, self.db.find(name, 1))) == [unicodedata.normalize("NFC", name)]

    def close(self) -> None:
        self.console.redirect(None)
        self.db.close()

"""What lasts from one command to the next: the database and the settings."""

import functools
import re
import unicodedata
from pathlib import Path
from typing import Any

from . import loader
from .console import Console
from .parts import Tests
from .stopwatch import Stopwatch

_KEPT_PARTS = 4


class Quit(BaseException):
    """Unwinds whatever scripts are running, and ends the shell. Like SystemExit, it is no error."""


class Shell:
    def __init__(self, path: Path, console: Console, *, threads: int | None = None, **reading: Any) -> None:
        self.console, self._threads = console, threads
        self.timer, self.stopwatch = False, Stopwatch()  # each command gets a new stopwatch
        self.scripts: list[Path] = []  # those being read, outermost first
        self.inputs: set[Path] = set()  # every file that was opened
        self.part = functools.lru_cache(_KEPT_PARTS)(lambda tests: tests.part_of(self.db))
        self.open(path, **reading)

    def open(self, path: Path, **reading: Any) -> None:
        """If this fails, the previous database stays open. Otherwise dropping it releases its files."""
        db = loader.load(path, self.console, self._threads, reading)
        info: dict[str, Any] = db.info()
        self.db, self.info, self.path = db, info, path
        self.graph = db  # what the present command asks: the database, or the part that passes its tests
        self.tests = Tests()  # of `.where`
        self.weight: str | None = None  # of `.weight`
        self.part.cache_clear()
        self.inputs.update(file.absolute() for file in (path, reading.get("nodes")) if file)

    def note_change(self) -> None:
        self.info, self.graph = self.db.info(), self.db
        self.part.cache_clear()

    def columns(self, what: str) -> list[str]:
        """The names of the kept columns of "edge" or of "vertex"."""
        return list(self.info[f"{what}_columns"])

    @property
    def integer_ids(self) -> bool:
        return self.info["id_type"] == "integer"

    def has(self, name: str) -> bool:
        """Whether a vertex has this name. `find` needs no kernel, so typing never waits for the compiler."""
        if self.integer_ids and not re.fullmatch("0|[1-9][0-9]*", name):
            return name in self.db
        return list(map(str, self.db.find(name, 1))) == [unicodedata.normalize("NFC", name)]

    def leaves_out(self, narrowing: dict[str, Any]) -> bool:
        """Whether the present question, with these keywords, passes over any of the graph."""
        return self.graph is not self.db or bool(narrowing.keys() - {"direction", "weight", "tie_break"})

    def close(self) -> None:
        self.console.redirect(None)
        self.db.close()

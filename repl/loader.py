"""Opening what the user names: a database, or a graph file that is indexed in memory."""

import os
import re
import shlex
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import cbfs
from cbfs.export.output import DATABASE_SUFFIXES
from cbfs.storage.errors import with_flags

from . import flags
from .console import Console

if TYPE_CHECKING:
    from cbfs import Database

_LABEL_SUFFIX = ".lmdb"
_OTHER_FILE = "is not a cluster-bfs database"


def load(path: Path, console: Console, threads: int | None, reading: dict[str, Any]) -> "Database":
    """Open a database, or build one in memory from a graph file, with the options in `reading`."""
    if path.suffix.lower() == _LABEL_SUFFIX:
        raise cbfs.InputError(f"{path} holds only a database's labels; open {path.with_suffix('.h5')}")
    opening: dict[str, Any] = {"threads": threads, "auto_fold": console.interactive}
    db = _open_if_database(path, opening)
    if db is None:
        return _build(path, console, opening | reading)
    if reading.get("directed") and not db.directed:
        db.close()
        raise cbfs.InputError(f"{path} is undirected; build it again with `cbfs ingest --directed`")
    if unusable := [flag.name for flag in flags.BUILDING if flag.keyword in reading]:
        db.close()
        raise cbfs.InputError(f"{path} is built already, and {unusable[0]} is for a graph file; leave it out")
    return db


def _open_if_database(path: Path, opening: dict[str, Any]) -> "Database | None":
    if is_named_as_database(path):
        return cbfs.open(path, **opening)
    if not path.is_file() or path.stat().st_size == 0:  # a pipe can be read only once
        return None
    try:
        return cbfs.open(path, **opening)
    except cbfs.DatabaseError as error:
        if _OTHER_FILE in str(error):
            return None
        raise


def is_named_as_database(path: Path) -> bool:
    return any(Path(name).suffix.lower() in DATABASE_SUFFIXES for name in (path, os.path.realpath(path)))


def _build(path: Path, console: Console, reading: dict[str, Any]) -> "Database":
    source = path.absolute() if str(path) == "-" else path  # standard input brings the commands
    try:
        with warnings.catch_warnings(action="ignore", category=cbfs.InputWarning):  # the notes follow
            db = cbfs.build(source, progress=console.interactive, **reading)
    except cbfs.InputError as error:
        raise cbfs.InputError(_placing_options(with_flags(error))) from error
    for note in db.info()["source"]["notes"]:
        console.say(f"Note: {_placing_options(note)}")
    target = (path.name.partition(".")[0] or "graph") + ".h5"
    console.say("Built in memory. To save it, run:")
    console.suggest(shlex.join(["cbfs", "ingest", str(path), target, *_as_words(reading)]))
    return db


def _as_words(reading: dict[str, Any]) -> Iterator[str]:
    yield from ["--directed"] * bool(reading.get("directed"))
    for flag in flags.BUILDING:
        if flag.keyword in reading:
            value = reading[flag.keyword]
            yield from (flag.name, flags.csv_row(value) if isinstance(value, list) else str(value))


def _placing_options(advice: str) -> str:
    """The readers' advice may name options that the shell does not have."""
    own = {"--directed", *(flag.name for flag in flags.BUILDING)}
    if own.issuperset(re.findall(r"[ (](--[a-z][a-z-]*)", advice)):
        return advice
    return f"{advice.removesuffix('.')} (`cbfs ingest` takes such options)"

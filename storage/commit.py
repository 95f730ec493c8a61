"""Replacing a database so that, whenever the process or the power dies, a whole one is there.

Both files are written beside the target, under names that hold the build's id, and synced. Renaming
the `.h5` commits. The labels, and the log that a fold carries over, take their usual names afterwards;
until then readers find them under the staged ones.
Whatever a dead build left, the next one finishes or clears.
"""

import contextlib
import os
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TypeVar

from . import change_log, files, label_file, locks, names
from .errors import InputError
from .header import LOG_MARK, LOG_MARK_AT, Header, LabelFile, resembles_database

T = TypeVar("T")
_NEVER_REPLACED = "so it is never replaced; move it away, or name another file for the database"


def as_sole_builder(target: Path, work: Callable[[], T]) -> T:
    """Keep other builders and writers out, and leave the folder tidy, whatever happens."""
    with files.explained("write", target):
        if target.exists() and not target.is_file():
            raise InputError(f"{target} is not a regular file, {_NEVER_REPLACED}")
    return locks.building(target).holding(lambda: tidily(target, work))


def tidily(target: Path, work: Callable[[], T]) -> T:
    """Clear staged files before and after some work. The caller keeps other writers out."""
    try:
        with files.explained("write", target):
            _tidy(target)
        return work()
    finally:
        with contextlib.suppress(OSError):
            _tidy(target)


def has_leftovers(target: Path) -> bool:
    """Whether a database without changes has files beside it that are no longer its own."""
    with files.explained("read", target):
        return bool(names.all_staged(target)) or names.changes(target).exists()


def abandon(target: Path, build_id: str) -> None:
    """Remove the staged files of one build, unless it was committed. This needs no lock."""
    with contextlib.suppress(OSError):
        header = Header.of_file(target)
        for path in names.all_staged(target) if not header or header.build_id != build_id else ():
            if build_id in path.name:
                path.unlink(missing_ok=True)


def check_replaceable(target: Path, inputs: Sequence[Path], *, overwrite: bool, with_labels: bool) -> None:
    """Refuse a build that would destroy an input, a file of another kind, or a database unasked."""
    labels = names.labels(target)
    with files.explained("write", target):
        for place in filter(Path.exists, (target, labels, names.changes(target))):
            if any(os.path.exists(path) and place.samefile(path) for path in inputs):
                raise InputError(f"{place} is an input of this build; name another file for the database")
        if target.exists() and not resembles_database(files.read_head(target)):
            raise InputError(f"{target} is not a cluster-bfs database, {_NEVER_REPLACED}")
        if with_labels and labels.exists() and (objection := _why_labels_stay(target)):
            raise InputError(f"{labels} {objection}, {_NEVER_REPLACED}")
        for place in (target, labels) if with_labels else (target,):
            if place.exists() and not overwrite:
                raise InputError(f"{place} already exists; replace it with --force (overwrite=True)")


def sync_staged(target: Path, build_id: str) -> None:
    """The slow part of `commit`, which needs no lock."""
    for path in filter(Path.exists, (names.staged(target, build_id), names.staged_labels(target, build_id))):
        files.inherit_access(target, path)
        files.sync(path)


def mark_as_logged(path: Path) -> None:
    """From here on, the file is not the whole truth. A write within one sector is whole or absent."""
    with open(path, "r+b", buffering=0) as file:
        files.write_at(file.fileno(), LOG_MARK_AT, LOG_MARK)
        try:
            files.sync_open(file.fileno())
        except OSError:
            files.write_at(file.fileno(), LOG_MARK_AT, bytes(len(LOG_MARK)))
            raise


def commit(target: Path, build_id: str, *, with_labels: bool) -> None:
    """Put a finished build in the target's place, after `sync_staged`."""
    drops_labels = not with_labels and target.exists() and not _why_labels_stay(target)
    files.sync(target.parent)
    os.replace(names.staged(target, build_id), target)
    files.sync(target.parent)
    if drops_labels:
        names.labels(target).unlink()
    _tidy(target)


def _tidy(target: Path) -> None:
    """Give the committed labels and log their usual names, and remove all that is stale."""
    locks.clear_abandoned(target)
    header = Header.of_file(target)
    if header and header.has_log:
        change_log.adopt(target, header.build_id)
    committed = names.staged_labels(target, header.labels.build_id) if header and header.labels else None
    # A database that we cannot read, a newer one perhaps, may need any staged labels or log.
    is_unreadable = header is None and target.exists()
    for path in names.all_staged(target):
        if path == committed:
            files.sync(target.parent)  # the commit must be durable before the old labels go
            os.replace(path, names.labels(target))
        elif not (is_unreadable and path.suffix != ".tmp"):
            path.unlink(missing_ok=True)
    if header and not header.has_log and names.changes(target).exists():
        files.sync(target.parent)  # likewise
        change_log.remove(target)


def _why_labels_stay(target: Path) -> str | None:
    """What forbids removing the file that has the name of the target's labels, if anything."""
    labels, namesake = names.labels(target), names.namesake(target)
    if not labels.is_file():
        return "is not a regular file"
    if not label_file.resembles_labels(labels, _label_file_of(target)):
        return "holds no cluster-bfs labels"
    theirs = _label_file_of(namesake)
    if theirs and theirs.build_id == label_file.build_id_in(files.read_head(labels)):
        return f"holds the labels of {namesake}"
    return None


def _label_file_of(database: Path) -> LabelFile | None:
    header = Header.of_file(database)
    return header.labels if header else None

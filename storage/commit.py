"""Replacing a database so that, whenever the process or the power dies, a whole one is there.

Both files are written beside the target, under names that hold the build's id, and synced. Renaming
the `.h5` commits. The labels take their usual name afterwards; until then readers find them under
the staged one. Whatever a dead build left, the next one finishes or clears.
"""

import contextlib
import os
import shutil
from collections.abc import Iterator, Sequence
from pathlib import Path

from . import change_log, files, label_file, locks, names
from .errors import InputError
from .header import Header, LabelFile, resembles_database

_NEVER_REPLACED = "so it is never replaced; move it away, or name another file for the database"


@contextlib.contextmanager
def sole_builder(target: Path) -> Iterator[None]:
    """Keep other builders out, and leave the folder tidy, whatever happens."""
    with files.explained("write", target):
        if target.exists() and not target.is_file():
            raise InputError(f"{target} is not a regular file, {_NEVER_REPLACED}")
    with locks.building(target), tidy(target):
        yield


@contextlib.contextmanager
def tidy(target: Path) -> Iterator[None]:
    """Clear staged files before and after some work. The caller keeps other writers out."""
    try:
        with files.explained("write", target):
            _tidy(target)
        yield
    finally:
        with contextlib.suppress(OSError):
            _tidy(target)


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


def commit(target: Path, build_id: str, *, with_labels: bool) -> None:
    """Put a finished build in the target's place."""
    drops_labels = not with_labels and target.exists() and not _why_labels_stay(target)
    staged = names.staged(target, build_id)
    for path in filter(Path.exists, (staged, names.staged_labels(target, build_id))):
        with contextlib.suppress(OSError):  # there is no old database, or the file system has no modes
            shutil.copymode(target, path)
        files.sync(path)
    files.sync(target.parent)
    os.replace(staged, target)
    files.sync(target.parent)
    if drops_labels:
        names.labels(target).unlink()
    _tidy(target)


def _tidy(target: Path) -> None:
    """Give the committed labels their usual name, and remove other staged files and a stale log."""
    header = Header.of_file(target)
    committed = names.staged_labels(target, header.labels.build_id) if header and header.labels else None
    # A database that we cannot read, a newer one perhaps, may need any of the staged labels.
    is_unreadable = header is None and target.exists()
    for path in names.all_staged(target):
        if path == committed:
            files.sync(target.parent)  # the commit must be durable before the old labels go
            os.replace(path, names.labels(target))
        elif not (is_unreadable and path.suffix == ".lmdb"):
            path.unlink()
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

"""Replacing a database so that, whenever the process or the power dies, a whole one is there.

Both files are written beside the target, under names that hold the build's id, and synced. Renaming
the `.h5` commits. The labels take their usual name afterwards; until then readers find them under
the staged one. Whatever a dead build left, the next one finishes or clears.
"""

import contextlib
import fcntl
import os
import re
import shutil
from collections.abc import Iterator, Sequence
from pathlib import Path

from . import files, label_file
from .errors import DatabaseError, InputError
from .reading import current_seal
from .seal import resembles_database

_BUILD_ID = "([0-9a-f]{32})"


def staged_path(target: Path, build_id: str) -> Path:
    return target.with_name(f"{target.name}.{build_id}.tmp")


@contextlib.contextmanager
def sole_builder(target: Path) -> Iterator[None]:
    """Keep other builders out, and leave the folder tidy, whatever happens."""
    lock = target.with_name(f"{target.name}.building")
    with files.explained("write", target):
        descriptor = _acquire(lock, target)
    try:
        with files.explained("write", target):
            _tidy(target)
        yield
    finally:
        try:
            with contextlib.suppress(OSError):
                _tidy(target)
        finally:
            lock.unlink(missing_ok=True)
            os.close(descriptor)


def check_replaceable(target: Path, inputs: Sequence[Path], *, overwrite: bool, with_labels: bool) -> None:
    """Refuse a build that would destroy an input, a file of another kind, or a database unasked."""
    labels = label_file.path_beside(target)
    with files.explained("write", target):
        for place in (target, labels):
            if place.exists() and any(path.exists() and place.samefile(path) for path in inputs):
                raise InputError(f"{place} is an input of this build; name another file for the database")
        if target.exists() and not (target.is_file() and resembles_database(files.map_file(target))):
            raise InputError(f"{target} exists and is not a cluster-bfs database, so it is never replaced")
        if with_labels and labels.exists() and not _holds_labels(target):
            raise InputError(f"{labels} exists and holds no cluster-bfs labels, so it is never replaced")
        for place in (target, labels) if with_labels else (target,):
            if place.exists() and not overwrite:
                raise InputError(f"{place} already exists; replace it with --force (overwrite=True)")


def commit(target: Path, build_id: str) -> None:
    staged, staged_labels = staged_path(target, build_id), label_file.staged_path(target, build_id)
    replaces = target.exists()
    for path in filter(Path.exists, (staged, staged_labels)):
        if replaces:
            shutil.copymode(target, path)
        files.sync(path)
    files.sync(target.parent)
    had_labels = replaces and _holds_labels(target)
    os.replace(staged, target)
    files.sync(target.parent)
    _tidy(target)
    seal = current_seal(target)
    if had_labels and seal and not seal.labels:
        label_file.path_beside(target).unlink()


def _holds_labels(target: Path) -> bool:
    """Whether the file beside the target is a label file, if only a damaged one."""
    labels = label_file.path_beside(target)
    if not labels.is_file():
        return False
    data, seal = files.map_file(labels), current_seal(target)
    expected = seal.labels.size if seal and seal.labels else -1
    return label_file.build_id_in(data) is not None or (
        len(data) <= expected and label_file.resembles_lmdb(data)
    )


def _tidy(target: Path) -> None:
    seal = current_seal(target) if target.is_file() else None
    labels = label_file.path_beside(target)
    leftover = re.compile(
        rf"{re.escape(target.name)}\.{_BUILD_ID}\.tmp|{re.escape(labels.name)}\.{_BUILD_ID}"
    )
    for name in os.listdir(target.parent):
        if found := leftover.fullmatch(name):
            if seal and seal.labels and found[2] == seal.labels.build_id:
                files.sync(target.parent)  # the commit must be durable before the old labels go
                os.replace(target.with_name(name), labels)
            else:
                target.with_name(name).unlink()


def _acquire(lock: Path, target: Path) -> int:
    while True:
        descriptor = os.open(lock, os.O_RDWR | os.O_CREAT, 0o666)
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
            # The last holder may have removed this file between our opening and locking it.
            with contextlib.suppress(FileNotFoundError):
                if os.path.samestat(os.fstat(descriptor), lock.stat()):
                    return os.dup(descriptor)
        except BlockingIOError:
            raise DatabaseError(f"another build is writing {target}; wait for it to end") from None
        finally:
            os.close(descriptor)

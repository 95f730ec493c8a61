"""The names of the files that belong to a database, all in the folder of its `graph.h5`."""

import functools
import os
import re
from pathlib import Path

_LOCK, _WRITERS_LOCK, _FOLD_LOCK, _CHANGES = ".building", ".writing", ".folding", ".changes"
COMPANION_SUFFIXES = {_LOCK, _WRITERS_LOCK, _FOLD_LOCK, _CHANGES}  # they follow a database's whole name
_remembered = functools.lru_cache(64)  # every change needs these, and making a path takes microseconds


def labels(database: Path) -> Path:
    return database.with_name(database.name.removesuffix(".h5") + ".lmdb")


def namesake(database: Path) -> Path:
    """`graph` and `graph.h5` would both keep their labels in `graph.lmdb`. Given one, the other."""
    name = database.name
    return database.parent / (name.removesuffix(".h5") if name.endswith(".h5") else f"{name}.h5")


@_remembered
def lock(database: Path) -> Path:
    return database.with_name(database.name + _LOCK)


@_remembered
def writers_lock(database: Path) -> Path:
    return database.with_name(database.name + _WRITERS_LOCK)


def fold_lock(database: Path) -> Path:
    return database.with_name(database.name + _FOLD_LOCK)


@_remembered
def changes(database: Path) -> Path:
    return database.with_name(database.name + _CHANGES)


def staged(database: Path, build_id: str) -> Path:
    return database.with_name(f"{database.name}.{build_id}.tmp")


def staged_labels(database: Path, build_id: str) -> Path:
    return database.with_name(f"{database.name}.{build_id}.lmdb")


@_remembered
def staged_changes(database: Path, build_id: str) -> Path:
    return database.with_name(f"{database.name}.{build_id}{_CHANGES}")


def all_staged(database: Path) -> list[Path]:
    """The staged files that exist, of any build."""
    pattern = re.compile(re.escape(database.name) + r"\.[0-9a-f]{32}\.(tmp|lmdb|changes)")
    return [database.with_name(name) for name in os.listdir(database.parent) if pattern.fullmatch(name)]

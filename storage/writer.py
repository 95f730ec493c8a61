"""Where a build puts what it makes: a pair of staged files."""

import contextlib
import dataclasses
import json
from collections.abc import Iterable
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import change_log, commit, files, label_file, names, reader
from .hdf5_file import Hdf5Writer
from .header import LOGGED_FORMAT, PLAIN_FORMAT, LabelFile
from .reader import DESCRIPTION, Stored


class FileSink:
    """Use it inside `commit.sole_builder`, which clears the staged files of a build that fails."""

    def __init__(self, target: Path, build_id: str, version: int = PLAIN_FORMAT) -> None:
        self._target, self._build_id = target, build_id
        self._labels: LabelFile | None = None
        with self._writing():
            self._writer = Hdf5Writer(names.staged(target, build_id), version)

    def put(self, name: str, array: NDArray[Any]) -> None:
        with self._writing():
            self._writer.put(name, array)

    def reserve(self, name: str, shape: tuple[int, ...], dtype: np.dtype) -> NDArray[Any]:
        with self._writing():
            return self._writer.reserve(name, shape, dtype)

    def discard(self, prefix: str) -> None:
        with self._writing():
            self._writer.discard(prefix)

    def discard_labels(self) -> None:
        self._labels = None
        with self._writing():
            names.staged_labels(self._target, self._build_id).unlink(missing_ok=True)

    def put_labels(self, blocks: Iterable[NDArray[Any]], size: int) -> list[int]:
        """Add blocks of `size` bytes in all to the label file; return the offset of each."""
        with self._writing():
            path = names.staged_labels(self._target, self._build_id)
            offsets, self._labels = label_file.write(path, self._build_id, blocks, size)
        return offsets

    def keep_labels(self, previous: Stored) -> None:
        """Let the new build use the label file of the one that it replaces."""
        self._labels = previous.header.labels if previous.header else None

    def stage(self, description: dict[str, Any]) -> Stored:
        """Complete the files under their staged names."""
        self.put(DESCRIPTION, np.array([json.dumps(description).encode()]))
        with self._writing():
            self._writer.finish(self._build_id, self._labels)
            return reader.read_staged(self._target, self._build_id)

    def finish(self, description: dict[str, Any]) -> Stored:
        # Mapped first, so that a build too large to open leaves the old database in place.
        stored = self.stage(description)
        with self._writing():
            commit.commit(self._target, self._build_id, with_labels=self._labels is not None)
        return dataclasses.replace(stored, path=self._target)

    def close(self) -> None:
        self._writer.close()

    def _writing(self) -> AbstractContextManager[None]:
        return files.explained("write", self._target)


def start_log(stored: Stored, record: bytes) -> Stored:
    """Write a database's first change. Its file is rewritten in the format that older releases refuse.

    That renaming commits the change too. The caller holds the writers' lock.
    """
    target, build_id = stored.path, stored.build_id
    assert target
    with commit.tidy(target), contextlib.closing(FileSink(target, build_id, LOGGED_FORMAT)) as sink:
        for name, array in reader.checked_arrays(stored, "").items():
            if name != DESCRIPTION:
                sink.put(name, array)
        sink.keep_labels(stored)
        position = change_log.start(target, build_id, record)
        return dataclasses.replace(sink.finish(stored.manifest), changes=[record], position=position)

"""Where a build puts what it makes: a pair of staged files."""

import contextlib
import json
from collections.abc import Iterable, Mapping
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import change_log, commit, files, label_file, names, reader
from .change_log import START
from .errors import Error
from .hdf5_file import Hdf5Writer
from .header import FORMAT_VERSION, LabelFile
from .interrupts import start
from .reader import DESCRIPTION, Stored


class FileSink:
    """Use it inside `commit.as_sole_builder`, which clears the staged files of a build that fails."""

    def __init__(self, target: Path, build_id: str) -> None:
        self._target, self._build_id = target, build_id
        self._labels: LabelFile | None = None
        with self._writing():
            self._writer = Hdf5Writer(names.staged(target, build_id))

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

    def stage(self, manifest: Mapping[str, Any]) -> Stored:
        """Complete the files under their staged names."""
        self.put(DESCRIPTION, np.array([json.dumps(dict(sorted(manifest.items()))).encode()]))
        with self._writing():
            self._writer.finish(self._build_id, self._labels)
            return reader.read_staged(self._target, self._build_id)

    def finish(self, manifest: Mapping[str, Any]) -> Stored:
        arrays_synced = start(files.sync, names.staged(self._target, self._build_id))  # beside the checksums
        # Mapped first, so that a build too large to open leaves the old database in place.
        stored = self.stage(manifest)
        with self._writing():
            arrays_synced()
            commit.sync_staged(self._target, self._build_id)
        return publish(stored, self._target, [])

    def close(self) -> None:
        self._writer.close()

    def _writing(self) -> AbstractContextManager[None]:
        return files.explained("write", self._target)


def publish(staged: Stored, target: Path, records: list[bytes]) -> Stored:
    """Commit a staged and synced build, with a log of these records. The caller keeps other writers out."""
    build_id, header, position = staged.build_id, staged.header, START
    assert header
    with files.explained("write", target):
        if records:
            position = change_log.stage(target, build_id, records)
            commit.mark_as_logged(names.staged(target, build_id))
        commit.commit(target, build_id, with_labels=header.labels is not None)
    return staged.but(path=target, header=header.with_log() if records else header, position=position)


def make_changeable(stored: Stored) -> bool:
    """Write the file again if a change cannot go beside it as it is, and say whether it was.

    An older release would misread our records, and a hard link would show the mark but not have the log.
    The caller holds the writers' lock.
    """
    target, header = stored.path, stored.header
    assert target and header
    if header.version == FORMAT_VERSION and (header.has_log or target.stat().st_nlink == 1):
        return False

    def rewrite() -> None:
        with contextlib.closing(FileSink(target, stored.build_id)) as sink:
            for name, array in reader.checked_arrays(stored, "").items():
                if name != DESCRIPTION:
                    sink.put(name, array)
            sink.keep_labels(stored)
            sink.stage(stored.manifest)
        with files.explained("write", target):
            if header.has_log:
                commit.mark_as_logged(names.staged(target, stored.build_id))
            commit.sync_staged(target, stored.build_id)
            commit.commit(target, stored.build_id, with_labels=header.labels is not None)

    commit.tidily(target, rewrite)
    return True


def log(stored: Stored, record: bytes) -> Stored:
    """Write a change durably, or raise and leave none. The caller holds the writers' lock."""
    target, header, build_id = stored.path, stored.header, stored.build_id
    assert target and header
    if header.has_log:
        return stored.but(position=change_log.append(target, build_id, stored.position, record))
    with files.explained("write", target):
        try:
            position = change_log.stage(target, build_id, [record])
            files.sync(target.parent)
            commit.mark_as_logged(target)
        except (OSError, Error):
            with contextlib.suppress(OSError):
                names.staged_changes(target, build_id).unlink()
            raise
        with contextlib.suppress(OSError):  # the change is safe already
            change_log.adopt(target, build_id)
    return stored.but(header=header.with_log(), position=position)

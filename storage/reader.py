"""Opening a database: checking its files and mapping their arrays."""

import json
import logging
import os
import warnings
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import change_log, files, label_file, names, repacked
from .change_log import START, Position
from .errors import DatabaseError
from .header import LOG_MARK, LOG_MARK_AT, REMEDY, Extent, Header, LabelFile, checksum, metadata_of
from .manifest import LABELS, LANDMARKS, WEIGHTS, Manifest, migrated

DESCRIPTION = "description"
VERIFIED_BELOW = 256_000_000
LABEL_REMEDY = "rebuild the labels with `cbfs index --pll`, or only those of weights with `cbfs index`"


class Damaged(DatabaseError):
    """One part of a database is wrong, and the rest may be of use."""


@dataclass
class Stored:
    """All that a database holds, in memory or mapped. `path`, `header` and `file_bytes` need a file."""

    build_id: str
    manifest: Manifest
    arrays: dict[str, NDArray[Any]]
    label_bytes: NDArray[np.uint8] | None = None
    path: Path | None = None
    header: Header | None = field(default=None, repr=False)
    file_bytes: Any = field(default=None, repr=False)
    changes: list[bytes] = field(default_factory=list, repr=False)  # the records of the log...
    position: Position = START  # ...up to here

    def but(self, **fields: Any) -> "Stored":
        """As `dataclasses.replace`, in a fraction of its time."""
        return Stored(**vars(self) | fields)


def read(given: Path, verify: bool | None, *, with_labels: bool = True) -> Stored:
    """Map a database. Unless `verify` says otherwise, small ones have all their checksums checked."""
    while True:
        # If the log or the labels are gone, a rebuild may have replaced them since we mapped the first file.
        path, data, header = _map_database(given)
        try:
            changes, position = change_log.read(path, header.build_id) if header.has_log else ([], START)
        except change_log.Unusable:
            if (now := current_header(given)) == header and now.has_log:
                raise
            continue
        wanted = header.labels if with_labels else None
        try:
            labels = _find_labels(wanted, path, given) if wanted else None
        except Damaged:
            if not changes:  # with changes, the next fold writes them anew
                raise
            labels = None
        if not wanted or labels is not None or _map_database(given)[-1] == header:
            break
    stored = _unpack(path, header, data, labels)
    stored.changes, stored.position = changes, position
    if verify or (verify is None and header.total_size() < VERIFIED_BELOW):
        check_everything(stored)
    if wanted and labels is None and not changes:
        message = f"{absent_labels(path)}, so exact answers come from search; {LABEL_REMEDY}"
        if has_automatic_labels(stored):
            logging.getLogger("cbfs").info(message)
        else:
            warnings.warn(message, stacklevel=3)
    return stored


def current_header(path: Path) -> Header:
    """Of the file that has this name now."""
    return _map_database(path)[-1]


def is_marked_as_logged(path: Path) -> bool:
    with files.explained("read", path), files.regular_file(path) as (descriptor, _):
        return os.pread(descriptor, len(LOG_MARK), LOG_MARK_AT) == LOG_MARK


def read_staged(target: Path, build_id: str) -> Stored:
    """Map a build that is about to take the target's place. The mappings survive the renaming."""
    path = names.staged(target, build_id)
    data = files.map_and_keep_open(path)
    header = Header.decode(data, target)
    return _unpack(path, header, data, _find_labels(header.labels, target) if header.labels else None)


def check_everything(stored: Stored) -> None:
    """Compare every mapped byte with its checksum."""
    path, header, data = stored.path, stored.header, stored.file_bytes
    assert path and header
    if (
        len(data) == header.size
        and checksum(metadata_of(data, header.arrays.values())) != header.metadata_checksum
    ):
        repacked.check_version_attribute(path)
        raise Damaged(f"{path} is damaged in its HDF5 metadata; write that anew with `cbfs index`")
    check_arrays(path, header, stored.arrays)
    if header.labels and stored.label_bytes is not None:
        _check_labels(path, header.labels, stored.label_bytes)


def check_arrays(path: Path, header: Header, arrays: dict[str, NDArray[Any]]) -> None:
    for name, array in arrays.items():
        if checksum([array.reshape(-1).view(np.uint8)]) != header.arrays[name].checksum:
            is_index = name.startswith((LANDMARKS, LABELS, WEIGHTS))
            remedy = "rebuild that index with `cbfs index`" if is_index else REMEDY
            raise Damaged(f"{path} is damaged: {name} does not match its checksum; {remedy}")


def checked_arrays(stored: Stored, *prefixes: str) -> dict[str, NDArray[Any]]:
    arrays = {name: array for name, array in stored.arrays.items() if name.startswith(prefixes)}
    if stored.path and stored.header:
        check_arrays(stored.path, stored.header, arrays)
    return arrays


def has_automatic_labels(stored: Stored) -> bool:
    """Nobody asked for these, so a copy that leaves them behind is no fault."""
    manifest = stored.manifest
    return "pll" in manifest["automatic"] and not any(weight["labels"] for weight in manifest["weights"])


def check_label_file(stored: Stored) -> None:
    """Check the labels of a database that was read without them. Missing ones count as damaged."""
    assert stored.path and stored.header and stored.header.labels
    _check_labels(stored.path, stored.header.labels, _find_labels(stored.header.labels, stored.path) or b"")


def absent_labels(path: Path) -> str:
    """Why a database's labels were not found."""
    labels = names.labels(path)
    return f"{labels} {'belongs to another build or is damaged' if labels.exists() else 'is missing'}"


def _map_database(given: Path) -> tuple[Path, Any, Header]:
    with files.explained("read", given):
        try:
            path = Path(os.path.realpath(given))
            data = files.map_and_keep_open(path)
        except FileNotFoundError:
            raise DatabaseError(f"{given} does not exist; create it with `cbfs ingest`") from None
    return path, data, Header.decode(data, given)


def _find_labels(header: LabelFile, path: Path, *links: Path) -> Any:
    """The mapped labels, or None. The staged name comes first, since publishing renames it to the usual."""
    for place in (names.staged_labels(path, header.build_id), *map(names.labels, (path, *links))):
        with files.explained("read", place):
            data = files.if_present(files.map_file, place)
        if data is None:
            continue
        is_ours = label_file.build_id_in(data) == header.build_id
        if is_ours and len(data) == header.size:
            return data
        if is_ours or label_file.is_cut_off(data):
            problem = "cut short" if len(data) < header.size else "damaged"
            raise Damaged(
                f"{place} is {problem} ({len(data)} bytes, of {header.size} written); {LABEL_REMEDY}"
            )
    return None


def _unpack(path: Path, header: Header, data: Any, labels: Any) -> Stored:
    is_repacked = len(data) != header.size
    laid_out = repacked.restore_layout(path, header, data) if is_repacked else data
    arrays = {name: _array(laid_out, extent) for name, extent in header.arrays.items()}
    check_arrays(path, header, arrays if is_repacked else {DESCRIPTION: arrays[DESCRIPTION]})
    label_bytes = None if labels is None else np.frombuffer(labels, np.uint8)
    for mapped in (laid_out, labels):
        files.prefer_huge_pages(mapped)
    manifest = migrated(json.loads(arrays[DESCRIPTION].item()), header.build_id)
    return Stored(header.build_id, manifest, arrays, label_bytes, path, header, data)


def _array(data: Any, extent: Extent) -> NDArray[Any]:
    return np.frombuffer(data, np.uint8, extent.size, extent.offset).view(extent.dtype).reshape(extent.shape)


def _check_labels(path: Path, header: LabelFile, data: Any) -> None:
    if checksum([data]) != header.checksum:
        raise Damaged(
            f"{names.labels(path)} is damaged: the labels do not match their checksum; {LABEL_REMEDY}"
        )

"""Opening a database: checking its files and mapping their arrays."""

import dataclasses
import json
import os
import warnings
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import files, label_file, repacked
from .errors import DatabaseError
from .seal import REMEDY, Extent, LabelSeal, Seal, checksum, metadata_of

DESCRIPTION = "description"
VERIFIED_BELOW = 256_000_000
LABEL_REMEDY = "rebuild the labels with `cbfs index --pll`"


class Damaged(DatabaseError):
    """One part of a database is wrong, and the rest may be of use."""


@dataclass
class Stored:
    """All that a database holds, in memory or mapped. `seal` and `path` are None in memory."""

    build_id: str
    description: dict[str, Any]
    arrays: dict[str, NDArray[Any]]
    label_bytes: NDArray[np.uint8] | None = None
    path: Path | None = None
    seal: Seal | None = field(default=None, repr=False)


def read(given: Path, verify: bool | None, *, with_labels: bool = True) -> Stored:
    """Map a database. Unless `verify` says otherwise, small ones have all their checksums checked."""
    while True:
        path = Path(os.path.realpath(given))
        with files.explained("read", given):
            data = _map_database(path, given)
            seal = Seal.decode(data, given)
            labels = _find_labels(path, given, seal.labels) if seal.labels and with_labels else None
            # Without labels, a rebuild may have replaced them since we mapped the first file.
            if labels is not None or not (seal.labels and with_labels) or current_seal(given) == seal:
                break
    if verify is None:
        verify = seal.size + (seal.labels.size if seal.labels else 0) < VERIFIED_BELOW
    if len(data) == seal.size and checksum(metadata_of(data, seal.arrays.values())) == seal.metadata_checksum:
        files.prefer_huge_pages(data)
    else:
        data, verify = repacked.restore_layout(path, given, seal, data), True
    arrays = {name: _array(data, extent) for name, extent in seal.arrays.items()}
    check_arrays(given, seal, arrays if verify else {DESCRIPTION: arrays[DESCRIPTION]})
    stored = Stored(seal.build_id, json.loads(arrays[DESCRIPTION].item()), arrays, None, path, seal)
    if labels is not None:
        files.prefer_huge_pages(labels)
        stored.label_bytes = np.frombuffer(labels, np.uint8)
        if verify:
            check_labels(stored)
    elif seal.labels and with_labels:
        problem = "belongs to another build" if label_file.path_beside(path).exists() else "is missing"
        message = (
            f"{label_file.path_beside(path)} {problem}, so exact answers come from search; {LABEL_REMEDY}"
        )
        warnings.warn(message, stacklevel=3)
    return stored


def current_seal(path: Path) -> Seal | None:
    try:
        return Seal.decode(files.map_file(path), path)
    except (FileNotFoundError, DatabaseError):
        return None


def check_arrays(path: Path, seal: Seal, arrays: dict[str, NDArray[Any]]) -> None:
    for name, array in arrays.items():
        if checksum([array.reshape(-1).view(np.uint8)]) != seal.arrays[name].checksum:
            is_index = name.startswith(("landmarks/", "labels/"))
            remedy = "rebuild that index with `cbfs index`" if is_index else REMEDY
            raise Damaged(f"{path} is damaged: {name} does not match its checksum; {remedy}")


def check_labels(stored: Stored) -> None:
    assert stored.path and stored.seal and stored.seal.labels
    if checksum([stored.label_bytes]) != stored.seal.labels.checksum:
        path = label_file.path_beside(stored.path)
        raise Damaged(f"{path} is damaged: the labels do not match their checksum; {LABEL_REMEDY}")


def check_label_file(stored: Stored) -> None:
    """As `check_labels`, for a database that was read without them."""
    assert stored.path and stored.seal and stored.seal.labels
    with files.explained("read", stored.path):
        data = _find_labels(stored.path, stored.path, stored.seal.labels)
    check_labels(dataclasses.replace(stored, label_bytes=np.frombuffer(data or b"", np.uint8)))


def _map_database(path: Path, given: Path) -> Any:
    try:
        return files.map_file(path)
    except FileNotFoundError:
        raise DatabaseError(f"{given} does not exist; create it with `cbfs ingest`") from None


def _find_labels(path: Path, given: Path, seal: LabelSeal) -> Any:
    """The staged name comes first, because publishing renames it to the usual one."""
    places = (
        label_file.staged_path(path, seal.build_id),
        label_file.path_beside(path),
        label_file.path_beside(given),
    )
    for place in places:
        try:
            data = files.map_file(place)
        except FileNotFoundError:
            continue
        build_id = label_file.build_id_in(data)
        if build_id == seal.build_id and len(data) == seal.size:
            return data
        if build_id == seal.build_id or (build_id is None and len(data) <= seal.size):
            problem = "cut short" if len(data) < seal.size else "damaged"
            raise Damaged(f"{place} is {problem} ({len(data)} bytes, of {seal.size} written); {LABEL_REMEDY}")
    return None


def _array(data: Any, extent: Extent) -> NDArray[Any]:
    return np.frombuffer(data, np.uint8, extent.size, extent.offset).view(extent.dtype).reshape(extent.shape)

"""Opening a database: checking its files and mapping their arrays."""

import json
import os
import warnings
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import files, label_file, names, repacked
from .errors import DatabaseError
from .seal import REMEDY, Extent, LabelSeal, Seal, checksum, metadata_of

DESCRIPTION = "description"
VERIFIED_BELOW = 256_000_000
LABEL_REMEDY = "rebuild the labels with `cbfs index --pll`"


class Damaged(DatabaseError):
    """One part of a database is wrong, and the rest may be of use."""


@dataclass
class Stored:
    """All that a database holds, in memory or mapped. The last three are None in memory."""

    build_id: str
    description: dict[str, Any]
    arrays: dict[str, NDArray[Any]]
    label_bytes: NDArray[np.uint8] | None = None
    path: Path | None = None
    seal: Seal | None = field(default=None, repr=False)
    file_bytes: Any = field(default=None, repr=False)


def read(given: Path, verify: bool | None, *, with_labels: bool = True) -> Stored:
    """Map a database. Unless `verify` says otherwise, small ones have all their checksums checked."""
    while True:
        path, data, seal = _map_database(given)
        wanted = seal.labels if with_labels else None
        labels = _find_labels(wanted, path, given) if wanted else None
        # If the labels are gone, a rebuild may have replaced them since we mapped the first file.
        if not wanted or labels is not None or _map_database(given)[-1] == seal:
            break
    stored = _unpack(path, seal, data, labels)
    if verify or (verify is None and seal.total_size() < VERIFIED_BELOW):
        check_everything(stored)
    if wanted and labels is None:
        message = f"{absent_labels(path)}, so exact answers come from search; {LABEL_REMEDY}"
        warnings.warn(message, stacklevel=3)
    return stored


def read_staged(target: Path, build_id: str) -> Stored:
    """Map a build that is about to take the target's place. The mappings survive the renaming."""
    data = files.map_file(names.staged(target, build_id))
    seal = Seal.decode(data, target)
    return _unpack(target, seal, data, _find_labels(seal.labels, target) if seal.labels else None)


def check_everything(stored: Stored) -> None:
    """Compare every mapped byte with its checksum."""
    path, seal, data = stored.path, stored.seal, stored.file_bytes
    assert path and seal
    if len(data) == seal.size and checksum(metadata_of(data, seal.arrays.values())) != seal.metadata_checksum:
        repacked.check_version_attribute(path)
        raise Damaged(f"{path} is damaged in its HDF5 metadata; write that anew with `cbfs index`")
    check_arrays(path, seal, stored.arrays)
    if seal.labels and stored.label_bytes is not None:
        _check_labels(path, seal.labels, stored.label_bytes)


def check_arrays(path: Path, seal: Seal, arrays: dict[str, NDArray[Any]]) -> None:
    for name, array in arrays.items():
        if checksum([array.reshape(-1).view(np.uint8)]) != seal.arrays[name].checksum:
            is_index = name.startswith(("landmarks/", "labels/"))
            remedy = "rebuild that index with `cbfs index`" if is_index else REMEDY
            raise Damaged(f"{path} is damaged: {name} does not match its checksum; {remedy}")


def check_label_file(stored: Stored) -> None:
    """Check the labels of a database that was read without them. Missing ones count as damaged."""
    assert stored.path and stored.seal and stored.seal.labels
    _check_labels(stored.path, stored.seal.labels, _find_labels(stored.seal.labels, stored.path) or b"")


def absent_labels(path: Path) -> str:
    """Why a database's labels were not found."""
    labels = names.labels(path)
    return f"{labels} {'belongs to another build or is damaged' if labels.exists() else 'is missing'}"


def _map_database(given: Path) -> tuple[Path, Any, Seal]:
    with files.explained("read", given):
        try:
            path = Path(os.path.realpath(given))
            data = files.map_file(path)
        except FileNotFoundError:
            raise DatabaseError(f"{given} does not exist; create it with `cbfs ingest`") from None
    return path, data, Seal.decode(data, given)


def _find_labels(seal: LabelSeal, path: Path, *links: Path) -> Any:
    """The mapped labels, or None. The staged name comes first, since publishing renames it to the usual."""
    for place in (names.staged_labels(path, seal.build_id), *map(names.labels, (path, *links))):
        with files.explained("read", place):
            data = files.if_present(files.map_file, place)
        if data is None:
            continue
        is_ours = label_file.build_id_in(data) == seal.build_id
        if is_ours and len(data) == seal.size:
            return data
        if is_ours or label_file.is_stump(data):
            problem = "cut short" if len(data) < seal.size else "damaged"
            raise Damaged(f"{place} is {problem} ({len(data)} bytes, of {seal.size} written); {LABEL_REMEDY}")
    return None


def _unpack(path: Path, seal: Seal, data: Any, labels: Any) -> Stored:
    is_repacked = len(data) != seal.size
    laid_out = repacked.restore_layout(path, seal, data) if is_repacked else data
    arrays = {name: _array(laid_out, extent) for name, extent in seal.arrays.items()}
    check_arrays(path, seal, arrays if is_repacked else {DESCRIPTION: arrays[DESCRIPTION]})
    label_bytes = None if labels is None else np.frombuffer(labels, np.uint8)
    for mapped in (laid_out, labels):
        files.prefer_huge_pages(mapped)
    description = json.loads(arrays[DESCRIPTION].item())
    return Stored(seal.build_id, description, arrays, label_bytes, path, seal, data)


def _array(data: Any, extent: Extent) -> NDArray[Any]:
    return np.frombuffer(data, np.uint8, extent.size, extent.offset).view(extent.dtype).reshape(extent.shape)


def _check_labels(path: Path, seal: LabelSeal, data: Any) -> None:
    if checksum([data]) != seal.checksum:
        raise Damaged(
            f"{names.labels(path)} is damaged: the labels do not match their checksum; {LABEL_REMEDY}"
        )

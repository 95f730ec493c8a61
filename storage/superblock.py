"""The one field of HDF5's superblock that we use ourselves: the size of the file.

Repacking a file changes it, and cutting a file short does not.
"""

from typing import Any

from . import files
from .seal import HDF5_SIGNATURE, SEAL_BYTES

_VERSION_AT = SEAL_BYTES + len(HDF5_SIGNATURE)
_SIZE_AT = {0: SEAL_BYTES + 40, 1: SEAL_BYTES + 44, 2: SEAL_BYTES + 28, 3: SEAL_BYTES + 28}  # by version
_LONGEST = SEAL_BYTES + 52


def declared_size(data: Any) -> int:
    if len(data) < _LONGEST or data[_VERSION_AT] not in _SIZE_AT:
        return _LONGEST
    start = _SIZE_AT[data[_VERSION_AT]]
    return int.from_bytes(data[start : start + 8], "little")


def declare_size(descriptor: int, size: int) -> None:
    """For the version 0 that we write, which has no checksum."""
    files.write_at(descriptor, _SIZE_AT[0], size.to_bytes(8, "little"))

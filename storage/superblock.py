"""The one field of HDF5's superblock that we use ourselves: the size of the file.

Repacking a file changes it, and cutting a file short does not.
"""

from typing import Any

from . import files
from .header import HDF5_SIGNATURE, HEADER_BYTES

_VERSION_AT = HEADER_BYTES + len(HDF5_SIGNATURE)
_SIZE_AT = {
    0: HEADER_BYTES + 40,
    1: HEADER_BYTES + 44,
    2: HEADER_BYTES + 28,
    3: HEADER_BYTES + 28,
}  # by version
_LONGEST = HEADER_BYTES + 52


def declared_size(data: Any) -> int:
    if len(data) < _LONGEST or data[_VERSION_AT] not in _SIZE_AT:
        return _LONGEST
    start = _SIZE_AT[data[_VERSION_AT]]
    return int.from_bytes(data[start : start + 8], "little")


def declare_size(descriptor: int, size: int) -> None:
    """For the version 0 that we write, which has no checksum."""
    files.write_at(descriptor, _SIZE_AT[0], size.to_bytes(8, "little"))

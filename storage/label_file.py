"""`graph.lmdb`: blocks of labels, as the values of an LMDB environment.

A published file never changes, so each value stays where LMDB put it. We note those places once,
and queries then map the file itself. That leaves LMDB out of reading, where it would forbid
forking or opening a file twice, and where a damaged page could crash the process.
"""

import errno
import os
import struct
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import files
from .seal import LabelSeal, checksum

_MAGIC = b"cbfs-labels:"
_TAG = struct.Struct(">12s32sI")  # with LMDB's 16-byte page header, this puts the entries on a cache line
_LMDB_MAGIC = (0xBEEFC0DE).to_bytes(4, "little")
_LMDB_MAJOR_VERSION = 0  # files of LMDB 0.9 and 1.0 are mutually unreadable
_BLOCKS_PER_COMMIT = 64  # LMDB holds a transaction's pages in memory
_FIRST_TAG_WITHIN = 1 << 20


def path_beside(database: Path) -> Path:
    return database.with_name(database.name.removesuffix(".h5") + ".lmdb")


def staged_path(database: Path, build_id: str) -> Path:
    return database.with_name(f"{path_beside(database).name}.{build_id}")


def build_id_in(data: Any) -> str | None:
    """The build that wrote these bytes, if they are a label file at all."""
    start = data.find(_MAGIC, 0, _FIRST_TAG_WITHIN)
    tag = data[start : start + _TAG.size]
    return _TAG.unpack(tag)[1].decode("latin-1") if start >= 0 and len(tag) == _TAG.size else None


def resembles_lmdb(data: Any) -> bool:
    return _LMDB_MAGIC.startswith(data[16:20])


def write(
    path: Path, build_id: str, blocks: Iterable[NDArray[Any]], size: int
) -> tuple[list[int], LabelSeal]:
    """Store blocks of `size` bytes in all; return the offset of each in the file, and the file's seal."""
    import lmdb

    try:
        tags = _store(path, build_id, blocks, size)
    except lmdb.Error as error:
        raise _as_system_error(error) from error
    data = files.map_file(path)
    offsets = [0]
    for tag in tags:
        start = data.find(tag, offsets[-1])
        offsets.append((data.find(tag) if start < 0 else start) + len(tag))
    return offsets[1:], LabelSeal(build_id, len(data), checksum([data]))


def _store(path: Path, build_id: str, blocks: Iterable[NDArray[Any]], size: int) -> list[bytes]:
    import lmdb

    tags: list[bytes] = []
    options: dict[str, Any] = {"subdir": False, "lock": False, "sync": False, "mode": 0o666, "max_dbs": 2}
    room = size + size // 4 + (16 << 20)
    with lmdb.open(
        os.fsdecode(path), map_size=room, lib_version=_LMDB_MAJOR_VERSION, **options
    ) as environment:
        page_size = environment.stat()["psize"]
        meta, labels = environment.open_db(b"meta"), environment.open_db(b"labels")
        transaction = environment.begin(write=True)
        transaction.put(b"build_id", build_id.encode(), db=meta)
        for number, block in enumerate(blocks):
            tags.append(_TAG.pack(_MAGIC, build_id.encode(), number))
            # A value under half a page would be stored among the keys, unaligned.
            value = (tags[-1] + block.view(np.uint8).data).ljust(page_size // 2, b"\0")
            transaction.put(number.to_bytes(4), value, db=labels, append=True)
            if len(tags) % _BLOCKS_PER_COMMIT == 0:
                transaction.commit()
                transaction = environment.begin(write=True)
        transaction.commit()
    return tags


def _as_system_error(error: Exception) -> OSError:
    """py-lmdb keeps only the text of the system's error. LMDB reports a short write as EIO."""
    for code in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.ENOMEM):
        if os.strerror(code) in str(error):
            return OSError(code, os.strerror(code))
    if os.strerror(errno.EIO) in str(error):
        return OSError(errno.ENOSPC, "the labels were written only in part")
    return OSError(str(error))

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
from .header import LabelFile, checksum
from .sizes import SPARE_BYTES

_MAGIC = b"cbfs-labels:"
_TAG = struct.Struct(">12s32sI")  # with LMDB's 16-byte page header, this puts the entries on a cache line
_FORMAT_NAME = b"cluster-bfs labels"
_LMDB_START = struct.pack("<10xH4xI", 8, 0xBEEFC0DE)  # a meta page's header, and LMDB's magic
_LMDB_META = struct.Struct("<40xI92xQ")  # the page size, and the last page in use
_LMDB_MAJOR_VERSION = 0  # files of LMDB 0.9 and 1.0 are mutually unreadable
_BLOCKS_PER_COMMIT = 64  # LMDB holds a transaction's pages in memory


def build_id_in(data: Any) -> str | None:
    """The build that wrote these bytes, if they are a label file at all."""
    start = data.find(_MAGIC, 0, files.HEAD_BYTES)
    tag = data[start : start + _TAG.size]
    return _TAG.unpack(tag)[1].decode("latin-1") if start >= 0 and len(tag) == _TAG.size else None


def is_cut_off(data: Any) -> bool:
    """Whether this is an LMDB file that was cut off before it could say whose it is."""
    is_lmdb = _LMDB_START.startswith(data[: len(_LMDB_START)])
    if not is_lmdb or len(data) >= files.HEAD_BYTES or build_id_in(data):
        return False
    try:
        page_size, last_page = _LMDB_META.unpack_from(data)
        last_page = max(last_page, _LMDB_META.unpack_from(data, page_size)[1])  # there are two meta pages
    except struct.error:
        return True
    return len(data) < (last_page + 1) * page_size


def resembles_labels(path: Path, expected: LabelFile | None) -> bool:
    """Whether this is a label file, however damaged or short, and not some other program's file."""
    head = files.read_head(path)
    is_lmdb = head.startswith(_LMDB_START)
    is_overwritten = expected is not None and path.stat().st_size == expected.size and not is_lmdb
    # Two of the three signs are enough: damage may destroy one, and any LMDB file has the first.
    signs = is_lmdb + (_MAGIC in head) + (_FORMAT_NAME in head)
    return signs >= 2 or is_overwritten or is_cut_off(head)


def write(
    path: Path, build_id: str, blocks: Iterable[NDArray[Any]], size: int
) -> tuple[list[int], LabelFile]:
    """Add blocks of `size` bytes in all; return the offset of each in the file, and the file's header."""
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
    return offsets[1:], LabelFile(build_id, len(data), checksum([data]))


def _store(path: Path, build_id: str, blocks: Iterable[NDArray[Any]], size: int) -> list[bytes]:
    import lmdb

    tags: list[bytes] = []
    options: dict[str, Any] = {"subdir": False, "lock": False, "sync": False, "mode": 0o666, "max_dbs": 2}
    room = (path.stat().st_size if path.exists() else 0) + size + size // 4 + (16 << 20)
    if lmdb.version()[0] != _LMDB_MAJOR_VERSION:  # older bindings have no other, and no such option
        options["lib_version"] = _LMDB_MAJOR_VERSION
    with lmdb.open(os.fsencode(path), map_size=room, **options) as environment:
        page_size = environment.stat()["psize"]
        meta, labels = environment.open_db(b"meta"), environment.open_db(b"labels")
        transaction = environment.begin(write=True)
        transaction.put(b"format", _FORMAT_NAME, db=meta)
        transaction.put(b"build_id", build_id.encode(), db=meta)
        for number, block in enumerate(blocks, transaction.stat(labels)["entries"]):
            tags.append(_TAG.pack(_MAGIC, build_id.encode(), number))
            # A value under half a page would be stored among the keys, unaligned.
            value = (tags[-1] + block.view(np.uint8).data + bytes(SPARE_BYTES)).ljust(page_size // 2, b"\0")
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

"""`graph.h5.changes`: the records of the changes that are not yet folded into `graph.h5`.

A writer appends a record, syncs it, and then notes the new length in the log's header. So a fault before
that length is damage, and one after it is a write that was cut off and never acknowledged. Each
record's checksum starts from the one before, so it vouches for the whole log up to there.
"""

import contextlib
import os
import shutil
import struct
from pathlib import Path
from typing import NamedTuple

import xxhash

from . import files, names
from .errors import DatabaseError

MAGIC = b"\x89cbfs-changes\r\n\x1a"
_HEADER = struct.Struct("<16s32sQ")  # magic, build id, length; then a checksum
_WORD = struct.Struct("<Q")
_HEADER_BYTES = _HEADER.size + _WORD.size
_HEADER_READS = 3  # a writer may be in the middle of replacing it
_REMEDY = "restore both files from one copy, or build the database again with `cbfs ingest --force`"


class Position(NamedTuple):
    """A state of the log: where a record ends, and its checksum."""

    length: int
    checksum: int


START = Position(_HEADER_BYTES, 0)


class Unusable(DatabaseError):
    """The log is missing, damaged or another build's."""


def read(
    database: Path, build_id: str, after: Position = START, until: Position | None = None
) -> tuple[list[bytes], Position]:
    """The records between two positions, and where they end."""
    path = names.changes(database)
    with files.explained("read", path):
        found = files.if_present(lambda _: _read_from(path, build_id, after), path)
    if found is None:
        raise Unusable(
            f"{database} has changes, but their log {path.name} is missing; copy the two files together"
        )
    acknowledged, data = found
    if after != START and data[: _WORD.size] != _WORD.pack(after.checksum):
        raise Unusable(f"{path} no longer holds the changes that were read from it; open the database again")
    records, position, at = [], after, _WORD.size
    while position != until and at + _WORD.size <= len(data):
        end = at + _WORD.size + _WORD.unpack_from(data, at)[0]
        if end + _WORD.size > len(data):
            break
        checksum = xxhash.xxh3_64_intdigest(data[at:end], position.checksum)
        if checksum != _WORD.unpack_from(data, end)[0]:
            break
        records.append(data[at + _WORD.size : end])
        position, at = Position(after.length + end, checksum), end + _WORD.size
    if until not in (None, position):
        raise Unusable(f"{path} does not hold the changes that are asked for; open the database again")
    if until is None and position.length < acknowledged:
        raise Unusable(f"{path} is damaged or cut short after {position.length} bytes; {_REMEDY}")
    return records, position


def start(database: Path, build_id: str, record: bytes) -> Position:
    """Make a log of one record. Until the database is marked as having a log, it means nothing."""
    path = names.changes(database)
    with files.explained("write", path):
        if not remove(database):
            raise DatabaseError(f"{path} is no log of cluster-bfs, so it is never replaced; move it away")
        try:
            with open(os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600), "wb") as file:
                with contextlib.suppress(OSError):  # the file system has no modes
                    shutil.copymode(database, path)
                file.write(_header(build_id, _HEADER_BYTES))
            position = append(database, build_id, START, record)
            files.sync(path)
        except BaseException:
            path.unlink(missing_ok=True)
            raise
    return position


def append(database: Path, build_id: str, after: Position, record: bytes) -> Position:
    """Add a record durably, or raise and leave none. The caller holds the writers' lock."""
    path, framed = names.changes(database), _WORD.pack(len(record)) + record
    checksum = xxhash.xxh3_64_intdigest(framed, after.checksum)
    position = Position(after.length + len(framed) + _WORD.size, checksum)
    with files.explained("write", path):
        descriptor = os.open(path, os.O_WRONLY)
        try:
            if os.fstat(descriptor).st_size > after.length:  # the rest of a write that was cut off
                os.ftruncate(descriptor, after.length)
            files.write_at(descriptor, after.length, framed + _WORD.pack(checksum))
            files.sync_open(descriptor)
            files.write_at(descriptor, 0, _header(build_id, position.length))
        except OSError:
            with contextlib.suppress(OSError):
                os.ftruncate(descriptor, after.length)
            raise
        finally:
            os.close(descriptor)
    return position


def remove(database: Path) -> bool:
    """Remove the log, if there is one. False if some other file has its name."""
    path = names.changes(database)
    if not os.path.lexists(path):
        return True
    head = files.if_present(files.read_head, path)
    is_ours = head is not None and MAGIC.startswith(head[: len(MAGIC)].rstrip(b"\0"))
    if is_ours:
        path.unlink()
    return is_ours


def _header(build_id: str, length: int) -> bytes:
    fields = _HEADER.pack(MAGIC, build_id.encode(), length)
    return fields + _WORD.pack(xxhash.xxh3_64_intdigest(fields))


def _read_from(path: Path, build_id: str, after: Position) -> tuple[int, bytes]:
    """The acknowledged length, and the bytes from the checksum that ends at `after`."""
    with files.regular_file(path) as (descriptor, _):
        for _ in range(_HEADER_READS):
            header = os.pread(descriptor, _HEADER_BYTES, 0)
            _, owner, length = _HEADER.unpack_from(header.ljust(_HEADER.size))
            if header == _header(owner.decode("ascii", "ignore"), length):
                break
        else:
            raise Unusable(f"{path} is damaged in its header; {_REMEDY}")
        if owner != build_id.encode():
            raise Unusable(f"{path} belongs to another build of the database; {_REMEDY}")
        with open(descriptor, "rb", buffering=0, closefd=False) as file:
            file.seek(after.length - _WORD.size)
            return length, file.readall()

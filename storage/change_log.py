"""`graph.h5.changes`: the records of the changes that are not yet folded into `graph.h5`.

A writer appends a record, syncs it, and then notes the new length in the log's header. So a fault before
that length is damage, and one after it is a write that was cut off and never acknowledged. Each
record's checksum starts from the one before, so it vouches for the whole log up to there.
"""

import bisect
import contextlib
import itertools
import os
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


def read(database: Path, build_id: str, after: Position = START) -> tuple[list[bytes], Position]:
    """The records after a position, and where they end."""
    path = names.changes(database)
    with files.explained("read", path):
        # The staged name comes first, since the fold that wrote it renames it to the usual.
        for place in (names.staged_changes(database, build_id), path):
            if found := files.if_present(lambda place: _read_from(place, build_id, after), place):
                break
    if found is None:
        raise Unusable(
            f"{database} has changes, but their log {path.name} is missing; copy the two files together"
        )
    acknowledged, data = found
    if after != START and data[: _WORD.size] != _WORD.pack(after.checksum):
        raise Unusable(f"{path} no longer holds the changes that were read from it; open the database again")
    records, position, at = [], after, _WORD.size
    while at + _WORD.size <= len(data):
        end = at + _WORD.size + _WORD.unpack_from(data, at)[0]
        if end + _WORD.size > len(data):
            break
        checksum = xxhash.xxh3_64_intdigest(data[at:end], position.checksum)
        if checksum != _WORD.unpack_from(data, end)[0]:
            break
        records.append(data[at + _WORD.size : end])
        position, at = Position(after.length + end, checksum), end + _WORD.size
    if position.length < acknowledged:
        raise Unusable(f"{path} is damaged or cut short after {position.length} bytes; {_REMEDY}")
    return records, position


def position_after(records: list[bytes]) -> Position:
    return _framed(records, START)[1]


def until(records: list[bytes], position: Position) -> list[bytes] | None:
    """The first records of a log, up to a position; None if the log never had that state."""
    ends = itertools.accumulate((len(record) + 2 * _WORD.size for record in records), initial=START.length)
    first = records[: bisect.bisect_left(list(ends), position.length)]
    return first if position_after(first) == position else None


def stage(database: Path, build_id: str, records: list[bytes]) -> Position:
    """Write a whole log under its staged name. It means nothing until a file of that build is marked."""
    path, (data, position) = names.staged_changes(database, build_id), _framed(records, START)
    with files.explained("write", names.changes(database)):
        if not _is_replaceable(names.changes(database)):
            raise DatabaseError(
                f"{names.changes(database)} is no log of cluster-bfs, so it is never replaced; move it away"
            )
        path.unlink(missing_ok=True)
        path.touch(0o600, exist_ok=False)
        with path.open("r+b", buffering=0) as file:
            files.inherit_access(database, path)
            files.write_at(file.fileno(), 0, _header(build_id, position.length) + data)
            files.sync_open(file.fileno())
    return position


def adopt(database: Path, build_id: str) -> None:
    """Give the staged log of the committed build, if it has one, its usual name."""
    if os.access(staged := names.staged_changes(database, build_id), os.F_OK):
        files.sync(database.parent)  # the commit must be durable before the old log goes
        os.replace(staged, names.changes(database))


def append(database: Path, build_id: str, after: Position, record: bytes) -> Position:
    """Add a record durably, or raise and leave none. The caller holds the writers' lock."""
    path, (data, position) = names.changes(database), _framed([record], after)
    with files.explained("write", path):
        adopt(database, build_id)  # in case its writer was killed just before that
        with open(path, "r+b", buffering=0) as file:
            descriptor = file.fileno()
            try:
                if os.fstat(descriptor).st_size > after.length:  # the rest of a write that was cut off
                    os.ftruncate(descriptor, after.length)
                files.write_at(descriptor, after.length, data)
                files.sync_open(descriptor)
                files.write_at(descriptor, 0, _header(build_id, position.length))
            except OSError:
                with contextlib.suppress(OSError):
                    os.ftruncate(descriptor, after.length)
                raise
    return position


def remove(database: Path) -> None:
    """Remove the log, unless some other file has its name."""
    if _is_replaceable(path := names.changes(database)):
        path.unlink(missing_ok=True)


def _is_replaceable(path: Path) -> bool:
    if not os.path.lexists(path):
        return True
    head = files.if_present(files.read_head, path)
    return head is not None and MAGIC.startswith(head[: len(MAGIC)].rstrip(b"\0"))


def _framed(records: list[bytes], after: Position) -> tuple[bytes, Position]:
    pieces, checksum = [], after.checksum
    for record in records:
        framed = _WORD.pack(len(record)) + record
        checksum = xxhash.xxh3_64_intdigest(framed, checksum)
        pieces += [framed, _WORD.pack(checksum)]
    data = b"".join(pieces)
    return data, Position(after.length + len(data), checksum)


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

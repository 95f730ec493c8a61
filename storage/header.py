"""The header: the start of `graph.h5`, which says where every array lies and what it must sum to.

It sits in HDF5's user block, which HDF5 ignores. With it a database opens without HDF5 parsing
anything, which matters because one flipped bit in HDF5's own metadata can hang that library.
"""

import dataclasses
import json
import struct
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import xxhash

from . import files
from .errors import DatabaseError

FORMAT_VERSION = 3
HEADER_BYTES = 8192
# The header ends with this once changes lie in a log beside the file. No other byte is ever overwritten.
LOG_MARK = b"has log\n"
LOG_MARK_AT = HEADER_BYTES - len(LOG_MARK)
_ALWAYS_LOGGED_FORMAT = 2
MAGIC = b"\x89cluster-bfs\r\n\x1a\n"
HDF5_SIGNATURE = b"\x89HDF\r\n\x1a\n"
_PREAMBLE = struct.Struct("<16sQII")  # magic, checksum of what follows, format version, length of the JSON
_SUMMED_FROM = 24
_BYTES_PER_UPDATE = 1 << 26
REMEDY = "restore it from a copy, or build it again with `cbfs ingest --force`"


@dataclass(frozen=True)
class Extent:
    """Where an array lies in `graph.h5`."""

    offset: int
    size: int
    dtype: str
    shape: list[int]
    checksum: str = ""

    @property
    def end(self) -> int:
        return self.offset + self.size


@dataclass(frozen=True)
class LabelFile:
    """The label file of a build. It is that of an earlier build if `reindex` kept the labels."""

    build_id: str
    size: int
    checksum: str


@dataclass(frozen=True)
class Header:
    build_id: str
    size: int
    arrays: dict[str, Extent]
    metadata_checksum: str
    labels: LabelFile | None
    version: int = FORMAT_VERSION
    has_log: bool = dataclasses.field(default=False, compare=False)

    def with_log(self) -> "Header":
        return self if self.has_log else dataclasses.replace(self, has_log=True)

    def total_size(self) -> int:
        return self.size + (self.labels.size if self.labels else 0)

    def encode(self) -> bytes:
        fields = dataclasses.asdict(self)
        version = fields.pop("version")
        mark = LOG_MARK * fields.pop("has_log")
        body = json.dumps(fields, separators=(",", ":")).encode()
        summed = _PREAMBLE.pack(MAGIC, 0, version, len(body))[_SUMMED_FROM:] + body
        assert _SUMMED_FROM + len(summed) <= LOG_MARK_AT
        start = MAGIC + struct.pack("<Q", xxhash.xxh3_64_intdigest(summed)) + summed
        return start.ljust(HEADER_BYTES - len(mark), b"\0") + mark

    @staticmethod
    def decode(data: Any, path: Path) -> "Header":
        """Read the header from a file's bytes, or say what kind of file it is instead."""
        if not resembles_database(data):
            raise DatabaseError(_describe_stranger(data, path))
        if len(data) < HEADER_BYTES:
            raise DatabaseError(f"{path} is cut short at {len(data)} bytes; {REMEDY}")
        magic, expected, version, length = _PREAMBLE.unpack(data[: _PREAMBLE.size])
        end = min(_PREAMBLE.size + length, files.HEAD_BYTES)
        is_intact = magic == MAGIC and xxhash.xxh3_64_intdigest(data[_SUMMED_FROM:end]) == expected
        if is_intact:
            check_version(version, path)
        rest = data[end:HEADER_BYTES]
        if not is_intact or rest.removesuffix(LOG_MARK).strip(b"\0"):
            raise DatabaseError(f"{path} is damaged in its header; {REMEDY}")
        fields = json.loads(data[_PREAMBLE.size : end])
        arrays = {name: Extent(**extent) for name, extent in fields["arrays"].items()}
        labels = fields["labels"] and LabelFile(**fields["labels"])
        has_log = version == _ALWAYS_LOGGED_FORMAT or rest.endswith(LOG_MARK)
        return Header(
            fields["build_id"], fields["size"], arrays, fields["metadata_checksum"], labels, version, has_log
        )

    @staticmethod
    def of_file(path: Path) -> "Header | None":
        """None unless a database is there, and this release can read its header."""
        try:
            return Header.decode(files.if_present(files.read_head, path) or b"", path)
        except DatabaseError:
            return None


def check_version(version: int, path: Path) -> None:
    if version > FORMAT_VERSION:
        raise DatabaseError(
            f"{path} has the newer format {version}, and this release reads up to format {FORMAT_VERSION}; "
            "upgrade cluster-bfs"
        )


def resembles_database(data: Any) -> bool:
    """Whether these are the bytes of one of our databases, however damaged or short."""
    if MAGIC.startswith(data[: len(MAGIC)]):
        return True
    body = data[HEADER_BYTES : 8 * HEADER_BYTES]
    return body.startswith(HDF5_SIGNATURE) and b"cluster-bfs" in body


def checksum(pieces: Iterable[Any]) -> str:
    digest = xxhash.xxh3_64()
    for piece in pieces:
        with memoryview(piece) as data:
            for start in range(0, len(data), _BYTES_PER_UPDATE):  # in slices, for Ctrl-C
                digest.update(data[start : start + _BYTES_PER_UPDATE])
    return digest.hexdigest()


def metadata_of(data: Any, arrays: Iterable[Extent]) -> Iterator[bytes]:
    return (data[start:stop] for start, stop in gaps_between(arrays, len(data)))


def gaps_between(arrays: Iterable[Extent], file_size: int) -> Iterator[tuple[int, int]]:
    """The ranges after the header that belong to no array."""
    position = HEADER_BYTES
    for extent in sorted((extent for extent in arrays if extent.size), key=lambda extent: extent.offset):
        yield position, extent.offset
        position = extent.end
    yield position, file_size


def _describe_stranger(data: Any, path: Path) -> str:
    if any(data[start : start + 8] == HDF5_SIGNATURE for start in (0, *(512 << i for i in range(12)))):
        return f"{path} is another program's HDF5 file, not a cluster-bfs database; check the path"
    if path.suffix == ".lmdb":
        return f"{path} is not a cluster-bfs database; if it holds the labels of one, open the .h5 beside it"
    return f"{path} is not a cluster-bfs database; make one from a graph file with `cbfs ingest`"

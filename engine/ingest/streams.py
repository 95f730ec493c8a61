"""Opening a file or standard input, and unpacking it."""

import bz2
import gzip
import io
import lzma
import os
import re
import sys
import tarfile
import zipfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import cached_property
from itertools import takewhile
from pathlib import Path, PurePath
from tempfile import TemporaryDirectory
from typing import Any
from urllib.parse import unquote

import numpy as np

from cbfs.storage.errors import Error, InputError, LimitError

from ..runtime.escapes import escape_controls
from .containers import TableChoice
from .libraries import damage_explained, import_extra

BLOCK_BYTES = 1_000_000
_HEAD_BYTES = 2**14
_MAX_LAYERS = 4
_HIVE_NULL = "__HIVE_DEFAULT_PARTITION__"
_PACKED_SUFFIXES = re.compile(r"(\.(gz|gzip|bz2|xz|zst|zstd|zip))+$")
_USUAL_ZSTD_WINDOW = 2**27


class Stream(io.RawIOBase):
    """Bytes whose start can be looked at before they are read."""

    def __init__(self, file: Any, name: str, cleanup: ExitStack, packing: str | None = None) -> None:
        self.name = name
        self.suffix = ""
        self.partition: dict[str, int | str | None] = {}  # the columns that Hive keeps in folders' names
        self.cleanup = cleanup
        self.path: Path | None = None  # known while these are the bytes of a regular file
        self.on_read: Callable[[int], None] = lambda count: None
        self._packing = packing
        self._read_some = file.read1 if isinstance(file, io.BufferedIOBase) else file.read
        self._ahead = b""
        self._lines = 0
        self._ended = False  # a terminal reports its end once, and then waits for more

    @cached_property
    def head(self) -> bytes:
        self._ahead = self._fetch(_HEAD_BYTES)
        return self._ahead

    def readable(self) -> bool:
        return True

    def read(self, size: int = -1) -> bytes:
        """Return `size` bytes, or fewer only at the end."""
        if size < 0:
            return b"".join(self.blocks())
        known, self._ahead = self._ahead[:size], self._ahead[size:]
        return known + self._fetch(size - len(known))

    def blocks(self) -> Iterator[bytes]:
        while block := self.read(BLOCK_BYTES):
            yield block

    def as_file(self) -> Path:
        """The bytes as a file, for libraries that seek."""
        if self.path is None:
            self.path = self.spool(self.blocks())
        return self.path

    def spool(self, blocks: Iterator[bytes]) -> Path:
        """Write a temporary file that lasts as long as this stream."""
        try:
            folder = self.cleanup.enter_context(
                TemporaryDirectory(prefix="cbfs-", ignore_cleanup_errors=True)
            )
            with (path := Path(folder, "input")).open("wb") as copy:
                copy.writelines(blocks)
        except OSError as error:
            raise LimitError(
                f"cannot write a temporary copy of {self.name}: {error.strerror}; "
                "point TMPDIR at a folder with room"
            ) from error
        return path

    def _fetch(self, size: int) -> bytes:
        pieces = []
        try:
            while size and not self._ended:
                piece = self._read_some(min(size, BLOCK_BYTES))
                self._ended = not piece
                pieces.append(piece)
                size -= len(piece)
                self.on_read(len(piece))
                if self._packing:
                    self._lines += int(np.count_nonzero(np.frombuffer(piece, np.uint8) == ord("\n")))
        except (Error, MemoryError):
            raise
        except Exception as error:  # each unpacker has its own kinds
            if self._packing is None:
                raise InputError(f"cannot read {self.name}: {error}") from error
            raise InputError(
                f"{self.name}, line {self._lines + 1}: the {self._packing} data is cut off or damaged; "
                "download or copy the file again"
            ) from error
        return b"".join(pieces)


@contextmanager
def open_stream(path: Path | None, on_read: Callable[[int], None], table: TableChoice) -> Iterator[Stream]:
    """Open a path, or standard input for None, and unpack it. `on_read` hears of the packed bytes read."""
    with ExitStack() as cleanup:
        stream = _open_file(path, cleanup) if path else _open_stdin(cleanup)
        stream.on_read = on_read
        for _ in range(_MAX_LAYERS):
            if (inner := _unpack(stream, table)) is None:
                break
            stream = inner
        yield stream


def files_of(source: object, table: TableChoice) -> list[Path | None]:
    """The files that a source names, with None for standard input. An object in memory names none."""
    items: Any = source if isinstance(source, list | tuple) else [source]
    if not all(isinstance(item, str | os.PathLike) for item in items):
        return []
    files: list[Path | None] = []
    for item in items:
        is_folder = item != "-" and os.path.isdir(item)
        files += table.parts_in(Path(item)) if is_folder else [None if item == "-" else Path(item)]
    return files


def _open_stdin(cleanup: ExitStack) -> Stream:
    if sys.stdin is None:
        raise InputError("standard input is closed; name a file")
    file = sys.stdin.buffer if hasattr(sys.stdin, "buffer") else io.BytesIO(sys.stdin.read().encode())
    return Stream(file, "standard input", cleanup)


def _open_file(path: Path, cleanup: ExitStack) -> Stream:
    name = escape_controls(str(path))
    try:
        stream = Stream(cleanup.enter_context(path.open("rb")), name, cleanup)
    except FileNotFoundError:
        raise InputError(f"{name} does not exist; check the path") from None
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read {name}: {getattr(error, 'strerror', error)}") from None
    stream.suffix = _suffix(path.name)
    for folder in takewhile(lambda folder: "=" in folder.name, path.absolute().parents):
        key, _, value = map(unquote, folder.name.partition("="))
        is_number = re.fullmatch("0|-?[1-9][0-9]{0,17}", value)
        stream.partition[key] = int(value) if is_number else None if value == _HIVE_NULL else value
    stream.path = path if path.is_file() else None
    return stream


def _suffix(name: str) -> str:
    return PurePath(_PACKED_SUFFIXES.sub("", name.lower())).suffix


def _unpack(stream: Stream, table: TableChoice) -> Stream | None:
    if stream.head.startswith((b"PK\3\4", b"PK\5\6")):
        return _unzip(stream, table)
    if re.match(rb"(?s).{257}ustar[\0 ]", stream.head):
        return _untar(stream, table)
    for packing, (magic, unpacker) in _COMPRESSIONS.items():
        if re.match(magic, stream.head):
            inner = Stream(
                stream.cleanup.enter_context(unpacker(stream)), stream.name, stream.cleanup, packing
            )
            inner.suffix, inner.partition = stream.suffix, stream.partition
            return inner
    return None


def _unzip(stream: Stream, table: TableChoice) -> Stream | None:
    """The one graph in an archive, or None when the archive is itself a format."""
    with damage_explained(stream.name, "zip"):
        archive = stream.cleanup.enter_context(zipfile.ZipFile(stream.as_file()))
        if zipped_format(stream):
            return None
        member = archive.getinfo(table.member(stream.name, archive.namelist()))
        name = f"{stream.name} ({escape_controls(member.filename)})"
        inner = Stream(stream.cleanup.enter_context(archive.open(member)), name, stream.cleanup, "zip")
    inner.suffix = _suffix(member.filename)
    inner.on_read = lambda count: stream.on_read(count * member.compress_size // max(member.file_size, 1))
    return inner


def _untar(stream: Stream, table: TableChoice) -> Stream:
    with damage_explained(stream.name, "tar"):
        archive = stream.cleanup.enter_context(tarfile.open(stream.as_file(), "r:"))  # noqa: SIM115
        member = table.member(stream.name, [member.name for member in archive if member.isfile()])
        name = f"{stream.name} ({escape_controls(member)})"
        inner = Stream(archive.extractfile(member), name, stream.cleanup, "tar")
    inner.suffix = _suffix(member)
    return inner


def zipped_format(stream: Stream) -> str | None:
    if not stream.head.startswith(b"PK\3\4"):
        return None
    with damage_explained(stream.name, "zip"), zipfile.ZipFile(stream.as_file()) as archive:
        names = archive.namelist()
    return "xlsx" if "[Content_Types].xml" in names else "npz" if "format.npy" in names else None


def _unzstd(stream: Stream) -> Any:
    import pyarrow as pa

    if _zstd_window(stream.head) > _USUAL_ZSTD_WINDOW:  # as `zstd --long` may write, and Arrow refuses
        zstd = import_extra(
            "compression.zstd" if sys.version_info >= (3, 14) else "backports.zstd", "zstd --long"
        )
        limit = zstd.DecompressionParameter.window_log_max
        return zstd.ZstdFile(stream, options={limit: limit.bounds()[1]})
    return pa.CompressedInputStream(stream, "zstd")


def _zstd_window(head: bytes) -> int:
    """The bytes of history that the first frame needs, from its header (RFC 8878)."""
    if len(head) < 14 or head[0] != 0x28:
        return 0
    if not head[4] & 0x20:
        return (8 + (head[5] & 7)) << (7 + (head[5] >> 3))
    return int.from_bytes(head[5 : 5 + (1 << (head[4] >> 6))], "little")  # one segment, of this size


_COMPRESSIONS: dict[str, tuple[bytes, Callable[[Any], Any]]] = {
    "gzip": (rb"\x1f\x8b", gzip.open),
    "bzip2": (rb"BZh[1-9](1AY&SY|\x17rE8P\x90)", bz2.open),
    "xz": (rb"\xfd7zXZ\0", lzma.open),
    "zstd": (rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18", _unzstd),
}

"""Opening a file or standard input, and unpacking it."""

import bz2
import gzip
import io
import lzma
import re
import sys
import tarfile
import zipfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import cached_property
from importlib import import_module
from itertools import chain, repeat, takewhile
from pathlib import Path, PurePath
from tempfile import TemporaryDirectory
from typing import Any
from urllib.parse import unquote

import numpy as np

from cbfs.storage.errors import Error, InputError, LimitError

from ..runtime.escapes import escape_controls
from .containers import TableChoice
from .faults import damage_explained

BLOCK_BYTES = 1_000_000
_HEAD_BYTES, _MAX_LAYERS = 2**14, 4
_ZIPPED = {"[Content_Types].xml": "xlsx", "format.npy": "npz"}  # formats, by a member that they have
_HIVE_NULL = "__HIVE_DEFAULT_PARTITION__"
_PACKED_SUFFIXES = re.compile(r"(\.(gz|gzip|bz2|xz|zst|zstd|zip))+$")


class Stream(io.RawIOBase):
    """Bytes whose start can be looked at before they are read."""

    def __init__(self, file: Any, name: str, cleanup: ExitStack, packing: str | None = None) -> None:
        self.name, self.cleanup, self.suffix = name, cleanup, ""
        self.zipped_format: str | None = None
        self.partition: dict[str, int | str | None] = {}  # the columns that Hive keeps in folders' names
        self.path: Path | None = None  # known while these are the bytes of a regular file
        self.on_read: Callable[[int], None] = lambda count: None
        self._packing = packing
        self._read_some = file.read1 if isinstance(file, io.BufferedIOBase) else file.read
        self._ahead, self._lines = b"", 0
        self._ended = False  # a terminal reports its end once, and then waits for more

    @cached_property
    def head(self) -> bytes:
        self._ahead = self._fetch(_HEAD_BYTES)
        return self._ahead

    def inner(self, file: Any, packing: str, member: str = "") -> "Stream":
        """What this stream packs: all of it, or a member of an archive."""
        name = f"{self.name} ({escape_controls(member)})" if member else self.name
        inner = Stream(self.cleanup.enter_context(file), name, self.cleanup, packing)
        inner.suffix, inner.partition = _suffix(member) if member else self.suffix, self.partition
        return inner

    def readable(self) -> bool:
        return True

    def read(self, size: int = -1) -> bytes:
        """Return `size` bytes, or fewer only at the end."""
        if size < 0:
            return b"".join(self.blocks())
        known, self._ahead = self._ahead[:size], self._ahead[size:]
        return known + self._fetch(size - len(known))

    def blocks(self) -> Iterator[bytes]:
        # The first are small, so that a short file touches less fresh memory.
        sizes = chain([BLOCK_BYTES // 4] * 24, repeat(BLOCK_BYTES))
        return takewhile(bool, map(self.read, sizes))

    def as_file(self) -> Path:
        """The bytes as a file, for libraries that seek."""
        self.path = self.path or self.spool(self.blocks())
        return self.path

    def spool(self, blocks: Iterator[bytes]) -> Path:
        """Write a temporary file that lasts as long as this stream."""
        try:
            folder = TemporaryDirectory(prefix="cbfs-", ignore_cleanup_errors=True)
            with (path := Path(self.cleanup.enter_context(folder), "input")).open("wb") as copy:
                copy.writelines(blocks)
        except OSError as error:
            fault = f"cannot write a temporary copy of {self.name}: {error.strerror}"
            raise LimitError(f"{fault}; point TMPDIR at a folder with room") from error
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
            fault = f"line {self._lines + 1}: the {self._packing} data is cut off or damaged"
            raise InputError(f"{self.name}, {fault}; download or copy the file again") from error
        return b"".join(pieces)


@contextmanager
def open_stream(path: Path | None, on_read: Callable[[int], None], table: TableChoice) -> Iterator[Stream]:
    """Open a path, or standard input for None, and unpack it. `on_read` hears of the packed bytes read."""
    with ExitStack() as cleanup:
        stream = _open(path, cleanup)
        stream.on_read = on_read
        for _ in range(_MAX_LAYERS):
            stream = _unpacked(stream, table)
        yield stream


def _open(path: Path | None, cleanup: ExitStack) -> Stream:
    if path is None:
        if sys.stdin is None:
            raise InputError("standard input is closed; name a file")
        file = sys.stdin.buffer if hasattr(sys.stdin, "buffer") else io.BytesIO(sys.stdin.read().encode())
        return Stream(file, "standard input", cleanup)
    name = escape_controls(str(path))
    try:
        stream = Stream(cleanup.enter_context(path.open("rb")), name, cleanup)
    except FileNotFoundError:
        raise InputError(f"{name} does not exist; check the path") from None
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read {name}: {getattr(error, 'strerror', error)}") from None
    stream.suffix, stream.path = _suffix(path.name), path if path.is_file() else None
    for folder in takewhile(lambda folder: "=" in folder.name, path.absolute().parents):
        key, _, value = map(unquote, folder.name.partition("="))
        is_number = re.fullmatch("0|-?[1-9][0-9]{0,17}", value)
        stream.partition[key] = int(value) if is_number else None if value == _HIVE_NULL else value
    return stream


def _suffix(name: str) -> str:
    return PurePath(_PACKED_SUFFIXES.sub("", name.lower())).suffix


def _unpacked(stream: Stream, table: TableChoice) -> Stream:
    """What one layer of packing holds. Some formats are zip files themselves, and stay as they are."""
    if stream.head.startswith((b"PK\3\4", b"PK\5\6")) and not stream.zipped_format:
        with damage_explained(stream.name, "zip"):
            archive = stream.cleanup.enter_context(zipfile.ZipFile(stream.as_file()))
            names = archive.namelist()
            stream.zipped_format = next((_ZIPPED[name] for name in _ZIPPED if name in names), None)
            if stream.zipped_format:
                return stream
            member = archive.getinfo(table.member(stream.name, names))
            inner = stream.inner(archive.open(member), "zip", member.filename)
        inner.on_read = lambda count: stream.on_read(count * member.compress_size // max(member.file_size, 1))
        return inner
    if re.match(rb"(?s).{257}ustar[\0 ]", stream.head):
        with damage_explained(stream.name, "tar"):
            tar = stream.cleanup.enter_context(tarfile.open(stream.as_file(), "r:"))  # noqa: SIM115
            name = table.member(stream.name, [entry.name for entry in tar if entry.isfile()])
            return stream.inner(tar.extractfile(name), "tar", name)
    for packing, (magic, unpacker) in _COMPRESSIONS.items():
        if re.match(magic, stream.head):
            return stream.inner(unpacker(stream), packing)
    return stream


def _unzstd(stream: Stream) -> Any:
    zstd = import_module("compression.zstd" if sys.version_info >= (3, 14) else "backports.zstd")
    window = zstd.DecompressionParameter.window_log_max  # `zstd --long` passes the usual limit
    return zstd.ZstdFile(stream, options={window: window.bounds()[1]})


_COMPRESSIONS: dict[str, tuple[bytes, Callable[[Any], Any]]] = {
    "gzip": (rb"\x1f\x8b", gzip.open),
    "bzip2": (rb"BZh[1-9](1AY&SY|\x17rE8P\x90)", bz2.open),
    "xz": (rb"\xfd7zXZ\0", lzma.open),
    "zstd": (rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18", _unzstd),
}

"""Where results go: standard output, or a file that appears only once it is whole."""

import errno
import gzip
import io
import os
import shutil
import stat
import sys
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import IO, Any

from cbfs.storage.errors import InputError, LimitError
from cbfs.storage.names import COMPANION_SUFFIXES

from ..runtime.escapes import escape_controls

DATABASE_SUFFIXES = {".h5", ".hdf5", ".lmdb"}
NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
_OTHER_COMPRESSIONS = {".bz2", ".xz", ".zst", ".zip"}

Inputs = Iterable[str | Path]


@contextmanager
def open_output(name: str, inputs: Inputs = (), *, overwrite: bool = True) -> Iterator[IO[bytes]]:
    """Open a command's output: standard output for `-`, a pipe or device as it is, or a staged file."""
    path = Path(name)
    if name == "-" or _same_file(path, sys.stdout):
        if any(_same_file(source, sys.stdout) for source in inputs if os.path.isfile(source)):
            raise InputError("standard output is redirected to an input; write to another file")
        stdout: Any = sys.stdout.buffer
        if isinstance(stdout, io.RawIOBase):  # under `python -u`, where a short write would pass unnoticed
            with open(stdout.fileno(), "wb", closefd=False) as buffered:
                yield buffered
        else:
            yield stdout
            stdout.flush()
    elif os.path.exists(path) and not path.is_file():
        check_target(path)
        with path.open("wb") as device, _packed(path, device, level=1) as stream:
            yield stream
    else:
        with staged_file(path, inputs, overwrite=overwrite) as stream:
            yield stream


@contextmanager
def staged_file(
    path: Path, inputs: Inputs = (), *, overwrite: bool = True, lasting: bool = False
) -> Iterator[IO[bytes]]:
    """A file beside `path` that takes its place once it is whole, through gzip if it ends in .gz.

    A `lasting` file is worth more time: it is compressed harder, and synced to the disk.
    """
    check_target(path, inputs)
    target = Path(os.path.realpath(path))  # a link stays a link
    if target.exists() and not target.is_file():
        raise _refusal(path, "is not a regular file")
    if target.exists() and not overwrite:
        raise InputError(f"{_shown(path)} exists; pass --force (overwrite=True) to replace it")
    partial = target.with_name(f".cbfs-{os.urandom(6).hex()}.partial")
    try:
        with partial.open("xb") as file:
            with suppress(OSError):  # a private file stays private
                shutil.copymode(target, partial)
            with _packed(path, file, level=6 if lasting else 1) as stream:
                yield stream
            if lasting:
                file.flush()
                os.fsync(file.fileno())
        partial.replace(target)
    except OSError as error:
        if isinstance(error, BrokenPipeError) or error.filename not in (None, str(partial)):
            raise  # it concerns another file
        raise write_error(error, path) from error
    finally:
        with suppress(OSError):
            partial.unlink()


def check_target(path: Path, inputs: Inputs = ()) -> None:
    """Refuse to write over a folder, a part of a database, or one of `inputs`."""
    try:
        mode = path.stat().st_mode
    except FileNotFoundError:
        mode = 0
    except OSError as error:
        raise write_error(error, path) from None
    if stat.S_ISDIR(mode):
        raise _refusal(path, "is a folder")
    if stat.S_ISREG(mode) and any(_same_file(path, sys.stdin if name == "-" else name) for name in inputs):
        raise _refusal(path, "is an input")
    if _belongs_to_database(path) or _belongs_to_database(Path(os.path.realpath(path))):
        raise _refusal(path, "names a database")
    if path.suffix.lower() in _OTHER_COMPRESSIONS:
        raise InputError(f"cannot write {path.suffix} files; end the name in .gz, or use a pipe")


def write_error(error: OSError, path: Path | None = None) -> InputError | LimitError:
    if error.errno in NO_ROOM or path is None:
        return LimitError(f"cannot write the output: {error.strerror}; make room, or write elsewhere")
    return InputError(f"cannot write {_shown(path)}: {error.strerror or error}; check the path")


@contextmanager
def _packed(path: Path, file: IO[bytes], level: int) -> Iterator[Any]:
    with ExitStack() as stack:
        # No name and no time in the header, so that equal content gives equal bytes.
        is_packed = path.suffix.lower() == ".gz"
        yield stack.enter_context(gzip.GzipFile("", "wb", level, file, mtime=0)) if is_packed else file


def _belongs_to_database(path: Path) -> bool:
    """By its name or by its content, however damaged."""
    suffix = path.suffix.lower().removesuffix("-lock")
    if suffix in DATABASE_SUFFIXES:
        return True
    if suffix in COMPANION_SUFFIXES and _belongs_to_database(path.with_suffix("")):
        return True
    if not (path.is_file() and path.stat().st_size and os.access(path, os.R_OK)):
        return False
    import h5py

    from cbfs.storage.files import read_head
    from cbfs.storage.header import resembles_database

    return resembles_database(read_head(path)) or h5py.is_hdf5(path)


def _same_file(*files: Any) -> bool:
    """Whether two paths or open streams are one file, under whatever names."""
    try:
        return os.path.samestat(*(os.stat(f if isinstance(f, str | Path) else f.fileno()) for f in files))
    except (OSError, ValueError):
        return False


def _refusal(path: Path, reason: str) -> InputError:
    return InputError(f"{_shown(path)} {reason}; write the results to another file")


def _shown(path: Path) -> str:
    return escape_controls(str(path))

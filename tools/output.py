"""Where results go: standard output, or a file that appears only once it is whole."""

import gzip
import io
import os
import secrets
import shutil
import sys
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import IO, Any

import cbfs

_DATABASE_SUFFIXES = {".h5", ".hdf5", ".lmdb"}
_OTHER_COMPRESSIONS = {".bz2", ".xz", ".zst", ".zip"}
_FOREIGN_SUFFIXES = {
    *(".arrow", ".feather", ".npy", ".npz", ".ods", ".xls", ".xlsx"),
    *(".gexf", ".gml", ".gr", ".graph", ".graphml", ".metis", ".mtx", ".net"),
}


def content_suffix(name: str) -> str:
    """The suffix that tells a file's format: `.csv` for `pairs.CSV.gz`."""
    return Path(name.lower().removesuffix(".gz")).suffix


def refuse_foreign_suffix(name: str, remedy: str) -> None:
    """A file must not be named for a format that it does not hold."""
    if (suffix := content_suffix(name)) in _FOREIGN_SUFFIXES:
        raise cbfs.InputError(f"cannot write {name} in the {suffix} format; {remedy}")


@contextmanager
def open_output(name: str, inputs: Iterable[str | Path] = ()) -> Iterator[IO[bytes]]:
    """Open `name` for writing, through gzip if it ends in .gz. It is never a database or one of `inputs`."""
    path = Path(name)
    if name == "-" or _same_file(path, sys.stdout):
        if any(_same_file(source, sys.stdout) for source in inputs if os.path.isfile(source)):
            raise cbfs.InputError("standard output is redirected to an input; write to another file")
        stdout: Any = sys.stdout.buffer
        if isinstance(stdout, io.RawIOBase):  # under `python -u`, where a short write would pass unnoticed
            with open(stdout.fileno(), "wb", closefd=False) as buffered:
                yield buffered
        else:
            yield stdout
            stdout.flush()
        return
    _refuse_bad_target(path, inputs)
    is_device = path.exists() and not path.is_file()
    with ExitStack() as stack:
        stream: Any = stack.enter_context(path.open("wb") if is_device else _staged(path))
        if path.suffix.lower() == ".gz":
            # No name and no time in the header, so that equal content gives equal bytes.
            stream = stack.enter_context(gzip.GzipFile("", "wb", compresslevel=1, fileobj=stream, mtime=0))
        yield stream


def _refuse_bad_target(path: Path, inputs: Iterable[str | Path]) -> None:
    if path.is_dir():
        raise cbfs.InputError(f"{path} is a folder; name a file")
    if path.is_file() and any(_same_file(path, sys.stdin if name == "-" else name) for name in inputs):
        raise cbfs.InputError(f"{path} is an input of this command; write to another file")
    if {path.suffix.lower(), path.resolve().suffix} & _DATABASE_SUFFIXES or _is_hdf5(path):
        raise cbfs.InputError(
            f"{path} names a database, which only `cbfs ingest` writes; choose another name"
        )
    if path.suffix.lower() in _OTHER_COMPRESSIONS:
        raise cbfs.InputError(f"cannot write {path.suffix} files; end the name in .gz, or use a pipe")


def _is_hdf5(path: Path) -> bool:
    import h5py

    return path.is_file() and h5py.is_hdf5(path)


def _same_file(*files: Any) -> bool:
    """Whether two paths or open streams are one file, under whatever names."""
    try:
        return os.path.samestat(*(os.stat(f if isinstance(f, str | Path) else f.fileno()) for f in files))
    except (OSError, ValueError):
        return False


@contextmanager
def _staged(path: Path) -> Iterator[IO[bytes]]:
    target = path.resolve()  # a link stays a link
    partial = target.with_name(f".cbfs-{secrets.token_hex(6)}.partial")
    try:
        try:
            stream = partial.open("xb")
        except OSError as error:
            raise cbfs.InputError(f"cannot write {path}: {error.strerror}; check its folder") from None
        with stream:
            with suppress(OSError):  # a private file stays private
                shutil.copymode(target, partial)
            yield stream
        partial.replace(target)
    finally:
        with suppress(OSError):
            partial.unlink()

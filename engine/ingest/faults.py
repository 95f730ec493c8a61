"""The readers' limits, and how they word what is wrong."""

from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from typing import Any

from cbfs.storage.errors import Error, InputError, LimitError
from cbfs.storage.sizes import human_size

from ..edges import MAX_VERTICES
from ..memory import fits

MAX_LINE_BYTES = 16 * 2**20
# Formats that list all of a vertex's neighbours on one line need more.
MAX_ADJACENCY_LINE_BYTES = 256 * 2**20
_LEAST_BYTES_PER_VERTEX = 64


class InputLimitError(InputError, LimitError):
    """The input passes a stated limit. It may be huge or damaged, so this is both kinds of error."""


def shown(text: object) -> str:
    """Quote a piece of the input for a message: short, and without control characters."""
    text = str(text)
    return repr(text if len(text) <= 60 else text[:57] + "...")


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def check_vertex_count(count: int, place: str) -> None:
    """Refuse a declared number of vertices before anything is allocated for it."""
    if count > MAX_VERTICES:
        raise InputLimitError(
            f"{place} declares {count:,} vertices, and the limit is {MAX_VERTICES:,}; check that it is right"
        )
    if not fits(needed := count * _LEAST_BYTES_PER_VERTEX):
        raise InputLimitError(
            f"{place} declares {count:,} vertices, which need more memory than is available "
            f"({human_size(needed)} at least); check that it is right, or use a larger machine"
        )


def check_vertex_limit(count: int) -> None:
    if count > MAX_VERTICES:
        raise InputLimitError(f"the graph has more than {MAX_VERTICES:,} vertices, which is the limit")


def import_extra(module: str, purpose: str) -> Any:
    try:
        return import_module(module)
    except ImportError:
        package = module.partition(".")[0]
        raise InputError(
            f"reading {purpose} needs {package}, from the extra 'formats'; "
            f"install it with: pip install {package}"
        ) from None


@contextmanager
def blamed_on(name: str, kind: str) -> Iterator[None]:
    """Turn whatever another library raises for a damaged file into an InputError."""
    try:
        yield
    except (Error, MemoryError):
        raise
    except Exception as error:
        cause = " ".join(str(error).split())[:200] or type(error).__name__
        raise InputError(
            f"{name} is not a whole, valid {kind} file ({ascii(cause)[1:-1]}); "
            "get a fresh copy, or name its format with --input-format"
        ) from error

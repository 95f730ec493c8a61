"""The readers' errors, and how they word what is wrong with an input, its size or a library that it needs."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from importlib import import_module
from typing import Any

from cbfs.storage.errors import Error, InputError, LimitError, Option

from ..graph.edges import MAX_ID_BYTES, MAX_VERTICES


class InputLimitError(InputError, LimitError):
    """The input passes a stated limit. It may be huge or damaged, so this is both kinds of error."""


def shown(text: object) -> str:
    """Quote a piece of the input for a message: short, and without control characters."""
    text = str(text)
    return repr(text if len(text) <= 60 else text[:57] + "...")


def listed(items: Iterable[object], limit: int = 20) -> str:
    quoted = list(map(shown, items))
    return ", ".join(quoted[:limit]) + (f" and {len(quoted) - limit:,} more" if len(quoted) > limit else "")


def flags_for(source: int, target: int) -> str:
    return f"{Option.SOURCE(source + 1)} {Option.TARGET(target + 1)}"


def too_long(name: str) -> str:
    return f"the id {shown(name)} is longer than the limit of {MAX_ID_BYTES:,} bytes; shorten it"


def check_vertex_limit(count: int, claim: str = "the graph has") -> None:
    if count > MAX_VERTICES:
        raise InputLimitError(f"{claim} {count:,} vertices, and the limit is {MAX_VERTICES:,}")


def import_extra(module: str, purpose: str) -> Any:
    try:
        return import_module(module)
    except ImportError:
        package = module.partition(".")[0]
        advice = f"install it with: pip install {package}"
        raise InputError(f"reading {purpose} needs {package}, from the extra 'formats'; {advice}") from None


@contextmanager
def damage_explained(name: str, kind: str) -> Iterator[None]:
    """Turn whatever another library raises for a damaged file into an InputError."""
    try:
        yield
    except (Error, MemoryError):
        raise
    except Exception as error:
        cause = ascii(" ".join(str(error).split())[:200] or type(error).__name__)[1:-1]
        advice = f"get a fresh copy, or name its format with {Option.FORMAT}"
        raise InputError(f"{name} is not a whole, valid {kind} file ({cause}); {advice}") from error

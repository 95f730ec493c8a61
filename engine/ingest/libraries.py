"""Using other libraries, which may be absent and raise errors of their own."""

from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from typing import Any

from cbfs.storage.errors import Error, InputError, Option


def import_extra(module: str, purpose: str) -> Any:
    try:
        return import_module(module)
    except ImportError:
        package = module if module.startswith("backports.") else module.partition(".")[0]
        raise InputError(
            f"reading {purpose} needs {package}, from the extra 'formats'; "
            f"install it with: pip install {package}"
        ) from None


@contextmanager
def damage_explained(name: str, kind: str) -> Iterator[None]:
    """Turn whatever another library raises for a damaged file into an InputError."""
    try:
        yield
    except (Error, MemoryError):
        raise
    except Exception as error:
        cause = " ".join(str(error).split())[:200] or type(error).__name__
        raise InputError(
            f"{name} is not a whole, valid {kind} file ({ascii(cause)[1:-1]}); "
            f"get a fresh copy, or name its format with {Option.FORMAT}"
        ) from error

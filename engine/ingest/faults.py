"""How the readers word what is wrong."""

from collections.abc import Iterable

from cbfs.storage.errors import InputError


def shown(text: object) -> str:
    """Quote a piece of the input for a message: short, and without control characters."""
    text = str(text)
    return repr(text if len(text) <= 60 else text[:57] + "...")


def listed(items: Iterable[object], limit: int = 20) -> str:
    quoted = list(map(shown, items))
    return ", ".join(quoted[:limit]) + (f" and {len(quoted) - limit:,} more" if len(quoted) > limit else "")


def empty(name: str) -> InputError:
    return InputError(f"{name} is empty; it should hold two ids on each line")

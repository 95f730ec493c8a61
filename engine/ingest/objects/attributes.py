"""Naming the vertices of a graph by one of their attributes."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

from cbfs.storage.errors import InputError

from ..columns.names import find_column
from ..context import Context
from ..faults import shown
from ..strings import Strings
from .values import as_text


def chosen_names(
    name: str, attributes: Iterable[str], read: Callable[[str], Sequence[Any]], context: Context
) -> Strings | None:
    """The values of the attribute that the options ask for. Otherwise a likely one gets a note."""
    available, wish = [key for key in attributes if isinstance(key, str)], context.options.name_column
    if context.options.nodes is not None:
        return None
    if wish is None:
        for key in [key for key in available if key.lower() in ("name", "label")][:1]:
            context.note(f"{name}: the vertices keep their ids; --name-column {shown(key)} would name them.")
        return None
    if (place := find_column(available, str(wish))) is None:
        choices = f"one of {', '.join(map(shown, available[:20]))}" if available else "a table as --nodes"
        raise InputError(
            f"the vertices of {name} have no attribute {shown(wish)} for --name-column; give {choices}"
        )
    context.has_new_names = True
    return Strings.of(as_text(read(available[place])))

"""How a graph file would be read, as people read it."""

import warnings
from collections.abc import Iterator
from typing import Any

import cbfs

from . import layout
from .screen import Screen


def previewed(source: Any, reading: dict[str, Any]) -> dict[str, Any]:
    with warnings.catch_warnings(action="ignore", category=cbfs.InputWarning):  # the report has the notes
        return cbfs.preview(source, **reading)


def report(screen: Screen, found: dict[str, Any]) -> Iterator[str]:
    facts = {
        "format": found["format"],
        "columns": " and ".join(map(str, found["columns"] or [])),
        "other columns": ", ".join(found["other_columns"]),
    }
    yield from layout.facts(screen, [(label, text) for label, text in facts.items() if text])
    yield from ["", *layout.table(screen, ("source", "target"), found["edges"])]
    for note in found["notes"]:
        yield from screen.prose(f"Note: {note}", "faint")

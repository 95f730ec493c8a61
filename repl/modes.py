"""A result as the lines of a table, of CSV or of JSON."""

import itertools
import math
from collections.abc import Iterator
from typing import Any

from cbfs.export.formats import Csv, json_text

from . import layout
from .results import Result
from .screen import Screen

MODES = ("table", "csv", "json", "jsonl")  # the last two are one


def render(result: Result, mode: str, screen: Screen, *, raw: bool = False) -> Iterator[str]:
    if mode == "csv":
        field = Csv(raw, screen.is_terminal).field
        yield from (",".join(map(field, row)) for row in itertools.chain([result.columns], result.rows))
    elif mode in ("json", "jsonl"):
        records = (dict(zip(result.columns, row, strict=True)) for row in result.rows)
        yield from map(_json_line, [result.document] if result.document else records)
    else:
        yield from result.view(screen) if result.view else layout.table(screen, result.columns, result.rows)
        for footer in filter(None, [result.tally * screen.is_terminal, result.note]):
            yield from screen.prose(footer, "faint")


def _json_line(record: dict[str, Any]) -> str:
    gaps = {
        name: None for name, value in record.items() if isinstance(value, float) and not math.isfinite(value)
    }
    return json_text(record | gaps)

"""A result as the lines of a table, of CSV or of JSON."""

import itertools
import json
import math
import re
from collections.abc import Iterator
from typing import Any

from cbfs.escaping import escape_controls, guard_formula

from . import layout
from .results import Result
from .screen import Screen

MODES = ("table", "csv", "json")
_QUOTED_IN_CSV = re.compile(r'[",\r\n]|^\s|\s$')


def render(result: Result, mode: str, screen: Screen, *, raw: bool = False) -> Iterator[str]:
    if mode == "csv":
        for row in itertools.chain([result.columns], result.rows):
            yield ",".join([_csv_field(value, raw, screen.is_terminal) for value in row])
    elif mode == "json":
        records = (dict(zip(result.columns, row, strict=True)) for row in result.rows)
        yield from map(_json_line, [result.document] if result.document else records)
    else:
        yield from result.view(screen) if result.view else layout.table(screen, result.columns, result.rows)
        for footer in filter(None, [result.tally * screen.is_terminal, result.note]):
            yield from screen.prose(footer, "faint")


def _csv_field(value: Any, raw: bool, terminal: bool) -> str:
    if not isinstance(value, str):
        return "" if value is None else str(value).lower()
    text = value if raw else guard_formula(value)
    if terminal:
        text = escape_controls(text)
    return '"{}"'.format(text.replace('"', '""')) if not text or _QUOTED_IN_CSV.search(text) else text


def _json_line(record: dict[str, Any]) -> str:
    record = {name: None if value == math.inf else value for name, value in record.items()}
    line = json.dumps(record, ensure_ascii=False, separators=(",", ":"))
    # JSON's own escapes keep a terminal safe and change no name.
    return line if escape_controls(line) == line else json.dumps(record, separators=(",", ":"))

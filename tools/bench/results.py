"""What an experiment yields: tables that can be printed, saved and drawn."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import cbfs
from cbfs.runtime.units import duration, human_size, significant

Row = dict[str, Any]

# The last word of a column's key is its unit.
_UNITS: dict[str, Callable[[float], str]] = {
    "seconds": duration,
    "bytes": human_size,
    "rate": lambda value: f"{human_size(round(value))}/s",
    "percent": lambda value: f"{value:.3f}%" if 99.9 < value < 100 else f"{significant(value)}%",
    "speedup": lambda value: f"{significant(value)}×",
}


@dataclass(frozen=True)
class Chart:
    """A panel for each column of `ys`, against `x`, with a line or a bar for each value of `series`."""

    x: str
    ys: tuple[str, ...]
    series: str | None = None


@dataclass
class Table:
    name: str
    title: str
    chart: Chart
    rows: list[Row] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def add(self, **row: Any) -> None:
        self.rows.append(row)

    @contextmanager
    def if_it_fits(self, setting: str) -> Iterator[None]:
        """An index that is too large for this machine costs its row, and not the whole run."""
        try:
            yield
        except cbfs.LimitError as error:
            self.notes.append(f"No row for {setting}: {str(error).partition(';')[0]}.")

    def as_json(self) -> dict[str, Any]:
        return {"title": self.title, "rows": self.rows, "notes": self.notes}


def unit(key: str) -> str | None:
    last = key.rpartition("_")[2]
    return last if last in _UNITS else None


def heading(key: str) -> str:
    """`build_seconds` is headed "build", since its cells carry their unit."""
    words = key.split("_")
    if len(words) > 1 and unit(key) not in (None, "speedup", "rate"):
        words.pop()
    return " ".join(words).replace("seconds", "time").replace("epsilon", "error ε")


def cell(key: str, value: Any) -> str:
    if value is None or isinstance(value, str):
        return value or "-"
    if kind := unit(key):
        return _UNITS[kind](value)
    return f"{value:,}" if isinstance(value, int) else significant(value)

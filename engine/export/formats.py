"""Which format a file's name promises, and how CSV and JSON spell a value."""

import json
import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from cbfs.storage.errors import InputError

from ..runtime.escapes import escape_controls, guard_formula

_WRITTEN = {".csv": "csv", ".tsv": "tsv", ".parquet": "parquet", ".pq": "parquet"}
_WRITTEN |= dict.fromkeys([".json", ".jsonl", ".ndjson"], "jsonl")
_FOREIGN = {
    *(".arrow", ".feather", ".npy", ".npz", ".ods", ".xls", ".xlsx"),
    *(".gexf", ".gml", ".gr", ".graph", ".graphml", ".metis", ".mtx", ".net"),
}
#: Text that a reader would split, trim, or take for a comment. The pattern suits both `re` and RE2.
NEEDS_QUOTES = r'[",\t\r\n]|^\s|\s$|^(?:#|%|//)(?:\s|$)' + "|^\ufeff"
_NEEDS_QUOTES = re.compile(NEEDS_QUOTES)


def content_suffix(name: str | Path) -> str:
    """The suffix that tells a file's format: `.csv` for `pairs.CSV.gz`."""
    return Path(str(name).lower().removesuffix(".gz")).suffix


def format_of(name: str | Path) -> str | None:
    """The format of table that a name promises, if any. One that we cannot write is refused."""
    if (suffix := content_suffix(name)) in _FOREIGN:
        raise InputError(
            f"cannot write {name} in the {suffix} format; end the name in .csv, .tsv, .jsonl or .parquet"
        )
    return _WRITTEN.get(suffix)


@dataclass(frozen=True)
class Csv:
    raw: bool = False  # leaves formulas unguarded
    terminal: bool = False
    delimiter: str = ","
    has_header: bool = True

    def field(self, value: object) -> str:
        if not isinstance(value, str):
            return "" if value is None else str(value).lower() if isinstance(value, bool) else str(value)
        text = value if self.raw else guard_formula(value)
        text = escape_controls(text) if self.terminal else text
        return '"' + text.replace('"', '""') + '"' if not text or _NEEDS_QUOTES.search(text) else text


def json_text(value: object) -> str:
    text = json.dumps(value, ensure_ascii=False, separators=(",", ":"), default=str)
    # JSON's own escapes keep a terminal safe and change no name.
    return text if escape_controls(text) == text else json.dumps(value, separators=(",", ":"), default=str)


def distinct_names(names: Iterable[str]) -> list[str]:
    """A column whose name is taken gains an underscore, as in the tables of a `Database`."""
    distinct: list[str] = []
    for name in names:
        while name in distinct:
            name += "_"
        distinct.append(name)
    return distinct

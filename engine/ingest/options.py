"""The options that say how to read a source."""

import codecs
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, fields
from enum import Enum, auto
from functools import partial
from typing import Any, NamedTuple, Self, TypedDict

from cbfs.storage.errors import InputError

from .plan import Plan

Wishes = str | int | Iterable[str | int] | None  # columns, by name or by number from 1; or "all"
INPUT_FORMATS = (
    *("edgelist", "csv", "tsv", "mtx", "metis", "dimacs", "ligra", "csr"),
    *("parquet", "arrow", "npy", "npz", "xlsx", "graphml", "gml", "pajek"),
    *("gexf", "json", "jsonl", "sif", "adjlist", "ntriples", "turtle", "mat", "dot", "tntp", "xls", "matrix"),
)
_FORMAT_ALIASES = {
    "snap": "edgelist",
    "konect": "edgelist",
    "text": "edgelist",
    "matrixmarket": "mtx",
    "matrix-market": "mtx",
    "feather": "arrow",
    "ndjson": "jsonl",
    "nt": "ntriples",
}
_DELIMITER_NAMES = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";", "pipe": "|"}


class ReaderOptions(TypedDict, total=False):
    """How to read a graph or pairs. Whatever is absent or None is detected."""

    input_format: str | None
    source_column: str | int | None
    target_column: str | int | None
    header: bool | None
    delimiter: str | None
    comment: str | None
    encoding: str | None
    skip_bad_lines: bool
    bipartite: bool | None
    nodes: Any
    name_column: str | int | None
    table: str | None


@dataclass(frozen=True)
class Options:
    """Reader options that have been checked and given one spelling."""

    input_format: str | None = None
    source_column: str | int | None = None
    target_column: str | int | None = None
    header: bool | None = None
    delimiter: str | None = None
    comment: str | None = None
    encoding: str | None = None
    skip_bad_lines: bool = False
    bipartite: bool | None = None
    nodes: Any = None
    name_column: str | int | None = None
    table: str | None = None

    @classmethod
    def checked(cls, given: Mapping[str, Any]) -> Self:
        known = [field.name for field in fields(cls)]
        if unknown := given.keys() - known:
            raise TypeError(f"unknown option {min(unknown)!r}; the reader options are {', '.join(known)}")
        values = {name: value for name, value in given.items() if value is not None}
        for name, check in _CHECKS.items():
            if name in values:
                values[name] = check(values[name])
        return cls(**values)

    @property
    def names_columns(self) -> bool:
        return self.source_column is not None or self.target_column is not None

    @property
    def wished_names(self) -> list[str]:
        """The columns that are asked for by name, not by number."""
        wishes = self.source_column, self.target_column
        return [wish for wish in wishes if isinstance(wish, str) and not wish.isdecimal()]


class Goal(Enum):
    """What the rows are."""

    EDGES = auto()
    PAIRS = auto()  # to look up in a graph
    VERTICES = auto()


class Request(NamedTuple):
    """What a caller wants read. `plan`, `is_vertex`, `id_type` and `types` are those of its database."""

    options: Options
    goal: Goal = Goal.EDGES
    plan: Plan | None = None
    is_vertex: Callable[[str], bool] | None = None
    id_type: str | None = None  # among names, "1.0" stays as it is written
    types: Any = None  # an Arrow schema of the kept columns
    edge_columns: tuple[Wishes, ...] = ()
    node_columns: tuple[Wishes, ...] = ()
    keeps_rows: bool = False  # pairs come with all the cells of their rows


def _format(value: object) -> str:
    name = str(value).lower()
    name = _FORMAT_ALIASES.get(name, name)
    if name not in INPUT_FORMATS:
        raise InputError(f"unknown input format {value!r}; choose from {', '.join(INPUT_FORMATS)}")
    return name


def _flag(name: str, value: object) -> bool:
    # pandas' `header=0` means that there is one, so a number is not taken for a truth value.
    if not isinstance(value, bool):
        raise InputError(f"{name} must be True, False or None, not {value!r}")
    return value


def _delimiter(value: object) -> str:
    mark = _DELIMITER_NAMES.get(str(value).lower(), str(value))
    if len(mark) != 1 or not mark.isascii() or mark.isalnum() or mark in '"\r\n\0-.':
        raise InputError(f"{value!r} cannot be a delimiter; give one character such as ';', or tab or space")
    return mark


def _comment(value: object) -> str:
    if not isinstance(value, str) or not value.isprintable() or " " in value:
        raise InputError(f"{value!r} cannot mark comments; give a prefix such as '#', or '' for no comments")
    return "" if value.lower() == "none" else value


def _encoding(value: Any) -> str:
    try:
        "".encode(value)  # also refuses the codecs that are not for text
        return codecs.lookup(value).name
    except (LookupError, TypeError, ValueError):
        raise InputError(f"unknown encoding {value!r}; give one such as utf-8, utf-16 or cp1252") from None


_CHECKS: dict[str, Callable[[Any], Any]] = {
    "input_format": _format,
    "header": partial(_flag, "header"),
    "bipartite": partial(_flag, "bipartite"),
    "delimiter": _delimiter,
    "comment": _comment,
    "encoding": _encoding,
    "table": str,
}

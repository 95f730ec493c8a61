"""The options that say how to read a source."""

import codecs
from collections.abc import Iterable
from types import SimpleNamespace
from typing import Any, TypedDict

from cbfs.storage.errors import InputError

Wishes = str | int | Iterable[str | int] | None  # columns, by name or by number from 1; or "all"
INPUT_FORMATS = (
    *("edgelist", "csv", "tsv", "mtx", "metis", "dimacs", "ligra", "csr"),
    *("parquet", "arrow", "npy", "npz", "xlsx", "graphml", "gml", "pajek"),
    *("gexf", "json", "jsonl", "sif", "adjlist", "ntriples", "turtle", "mat", "dot", "tntp", "xls", "matrix"),
)
_FORMAT_ALIASES = {"snap": "edgelist", "konect": "edgelist", "text": "edgelist", "feather": "arrow"}
_FORMAT_ALIASES |= {"matrixmarket": "mtx", "matrix-market": "mtx", "ndjson": "jsonl", "nt": "ntriples"}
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


class Options(SimpleNamespace):
    """All the reader options, checked and given one spelling."""

    def __init__(self, **given: Any) -> None:
        if unknown := given.keys() - (known := ReaderOptions.__annotations__):
            raise TypeError(f"unknown option {min(unknown)!r}; the reader options are {', '.join(known)}")
        super().__init__(**{at: None if given.get(at) is None else _checked(at, given[at]) for at in known})
        wishes = [wish for wish in (self.source_column, self.target_column) if wish is not None]
        self.names_columns = bool(wishes)
        self.wished_names = [wish for wish in wishes if isinstance(wish, str) and not wish.isdecimal()]


def _checked(option: str, value: Any) -> Any:
    word = str(value).lower() if option != "nodes" else ""
    # pandas' `header=0` means that there is one, so a number is not taken for a truth value.
    if option in ("header", "bipartite") and not isinstance(value, bool):
        raise InputError(f"{option} must be True, False or None, not {value!r}")
    if option == "input_format":
        if (name := _FORMAT_ALIASES.get(word, word)) not in INPUT_FORMATS:
            raise InputError(f"unknown input format {value!r}; choose from {', '.join(INPUT_FORMATS)}")
        return name
    if option == "delimiter":
        mark = _DELIMITER_NAMES.get(word, word)
        if len(mark) != 1 or not mark.isascii() or mark.isalnum() or mark in '"\r\n\0-.':
            raise InputError(f"{value!r} cannot be a delimiter; give one character, or tab or space")
        return mark
    if option == "comment":
        if not isinstance(value, str) or not value.isprintable() or " " in value:
            raise InputError(f"{value!r} cannot mark comments; give a prefix such as '#', or '' for none")
        return "" if word == "none" else value
    if option == "encoding":
        try:
            "".encode(value)  # also refuses the codecs that are not for text
            return codecs.lookup(value).name
        except (LookupError, TypeError, ValueError):
            raise InputError(f"unknown encoding {value!r}; give one such as utf-16 or cp1252") from None
    return str(value) if option == "table" else value

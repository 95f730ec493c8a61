"""Where the data of delimited text starts, and which of its columns hold the ids."""

import re
from dataclasses import dataclass

from cbfs.storage.errors import InputError

from ..columns import Columns, choose_columns, wished_names
from ..context import Context
from ..rows import BLANKS, is_count
from .headers import Preamble, find_preamble
from .sample import Row, Sample, is_header, usual_width
from .shapes import counts_rows, refuse_other_shapes
from .words import is_integer


@dataclass(frozen=True)
class Layout:
    preamble: Preamble
    columns: Columns
    width: int
    max_width: int | None  # a word past this column shows that a name was split


def find_layout(name: str, sample: Sample, context: Context) -> Layout:
    preamble = find_preamble(name, sample, context)
    data = sample.below(preamble.last_line)
    names = (
        _names_in(name, preamble.header, data, context)
        if preamble.header
        else _names_from_elsewhere(name, sample, data, context)
    )
    context.earlier_header = names or context.earlier_header
    columns = _columns(name, names, data, context)
    if not (context.for_pairs or context.options.names_columns or is_header(names, context.options)):
        rows = [row.words[min(columns.source, columns.target) :] for row in data]
        refuse_other_shapes(name, rows, bool(names), sample.dialect.delimiter == BLANKS, context)
    max_width = None
    # A delimiter at the end of a row may stand before a column that other rows fill.
    is_open_ended = any(row.has_empty_tail for row in ([preamble.header] if preamble.header else data))
    if not context.options.names_columns and not is_open_ended:
        max_width = len(names) or min((len(row.words) for row in data if len(row.words) > 1), default=2)
    return Layout(preamble, columns, max(len(names), usual_width(data)), max_width)


def _columns(name: str, names: list[str], data: list[Row], context: Context) -> Columns:
    options = context.options
    if not names and data and wished_names(options) and options.header is None:
        names = data[0].words  # they lack a name that was asked for, and the error lists them
    if names or options.names_columns:
        return choose_columns(name, names, max([2, len(names), *(len(row.words) for row in data)]), options)
    margin = 0  # empty columns to the left of the table
    while data and all(len(row.words) > margin + 2 and not row.words[margin] for row in data):
        margin += 1
    return Columns(margin, margin + 1)


def _names_in(name: str, header: Row, data: list[Row], context: Context) -> list[str]:
    """R and pandas print no label above their row numbers. Only R's quotes tell those from ids."""
    firsts = [row.words[0] for row in data if len(row.words) == len(header.words) + 1]
    if len(header.words) < 2 or not data or len(set(firsts)) < len(data) or not all(map(is_count, firsts)):
        return header.words
    if header.is_quoted and all(row.is_quoted for row in data):
        return ["", *header.words]
    are_alike = all(is_integer(row.words[1]) == is_integer(row.words[2]) for row in data)
    if len(data) > 1 and counts_rows(firsts) and are_alike and not context.options.names_columns:
        raise InputError(
            f"{name} has more columns than names, and the first counts the rows; pass --source 2 --target 3, "
            "or --source 1 --target 2 if it does hold ids"
        )
    return header.words


def _names_from_elsewhere(name: str, sample: Sample, data: list[Row], context: Context) -> list[str]:
    """Column names from the comment above the data, or from the header of an earlier file."""
    if context.options.header is False:
        return []
    width, delimiter = usual_width(data), sample.dialect.delimiter
    for _, comment in sample.comments[-1:]:
        words = re.split(r"\s+" if delimiter in " \t" else re.escape(delimiter), comment.strip("#%/ \t"))
        if len(words) == width and is_header(words := [word.strip() for word in words], context.options):
            return words
    if context.earlier_header and len(context.earlier_header) == width:
        context.note(f"{name} has no header, so it was read by that of the file before it.", "earlier header")
        return context.earlier_header
    return []

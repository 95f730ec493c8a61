"""Where the data of delimited text starts, and which of its columns hold the ids."""

import re
from dataclasses import dataclass, replace
from functools import partial

from cbfs.storage.errors import InputError, Option

from ..columns.choice import is_header, plan_for
from ..columns.evidence import Excerpt
from ..columns.names import twin_columns
from ..context import Context
from ..options import Goal
from ..plan import Plan
from ..rows import BLANKS
from ..text import Text
from ..words import is_count, is_figure, is_integer
from .headers import Preamble, find_preamble
from .sample import Row, Sample, sampled_cells, usual_width
from .shapes import refuse_other_shapes


@dataclass(frozen=True)
class Layout:
    preamble: Preamble
    plan: Plan
    width: int  # of most rows
    full_width: int  # of the header, or of the longest row in the sample
    max_width: int | None  # a word past this column shows that a name was split
    partition: list[str]  # the values in the names of Hive's folders, if the plan needs them


def find_layout(text: Text, sample: Sample, context: Context) -> Layout:
    name, options = text.name, context.options
    preamble = find_preamble(name, sample, context, list(text.stream.partition))
    header, data = preamble.header, sample.below(preamble.last_line)
    names = (
        _names_in(name, header, data, context) if header else _names_elsewhere(name, sample, data, context)
    )
    if not names and data and options.wished_names and options.header is None:
        names = data[0].words  # they lack a name that was asked for, and the error lists them
    if not (names or options.names_columns or options.input_format == "matrix") and context.for_graph:
        refuse_other_shapes(name, [row.words for row in data], sample.dialect.delimiter == BLANKS)
    width = max(len(names), usual_width(data))
    full_width = max([1 + (context.goal is not Goal.VERTICES), len(names), *(len(row.words) for row in data)])
    cells = partial(sampled_cells, text, sample, preamble.last_line)
    seen_width = full_width if options.names_columns or context.goal is Goal.VERTICES else width
    table, partition = Excerpt(name, names, seen_width, cells), []
    if folders := {key: value for key, value in text.stream.partition.items() if key not in names}:
        own = max([len(names), *(len(row.words) for row in data)])
        partition = ["" if value is None else str(value) for value in folders.values()]
        table = table.with_constants(own, dict(zip(folders, partition, strict=True)))
    plan = plan_for(table, context)
    if partition and (max(plan.ends) >= own or context.edges.edge_data.is_active):
        return Layout(preamble, plan, table.width, table.width, None, partition)
    if partition:
        context.edges.edge_data.chosen(plan.names, plan.ends)  # so that a note names the folders' columns
        plan = context.plan = replace(plan, names=tuple(names), width=seen_width)
    max_width = None
    # A delimiter at the end of a row may stand before a column that other rows fill.
    is_open_ended = any(row.has_empty_tail for row in ([header] if header else data))
    if not options.names_columns and not is_open_ended:
        max_width = len(names) or min((len(row.words) for row in data if len(row.words) > 1), default=2)
    return Layout(preamble, plan, width, full_width, max_width, [])


def _names_in(name: str, header: Row, data: list[Row], context: Context) -> list[str]:
    """R and pandas print no label above their row numbers. Only R's quotes tell those from ids."""
    firsts = [row.words[0] for row in data if len(row.words) == len(header.words) + 1]
    if len(header.words) < 2 or not data or len(set(firsts)) < len(data):
        return header.words
    if not all(map(is_count, firsts)):
        return ["", *header.words] if set(firsts) <= set(header.words) else header.words
    if header.is_quoted and all(row.is_quoted for row in data):
        return ["", *header.words]
    are_alike = all(is_integer(row.words[1]) == is_integer(row.words[2]) for row in data)
    counts_rows = any(firsts == [str(start + row) for row in range(len(data))] for start in (0, 1))
    if len(data) > 1 and counts_rows and are_alike and not context.options.names_columns:
        raise InputError(
            f"{name} has more columns than names, and the first counts the rows; pass {Option.SOURCE(2)} "
            f"{Option.TARGET(3)}, or {Option.SOURCE(1)} {Option.TARGET(2)} if it does hold ids"
        )
    return header.words


def _names_elsewhere(name: str, sample: Sample, data: list[Row], context: Context) -> list[str]:
    """Column names from the comment above the data, or from the header of an earlier file."""
    if context.options.header is False:
        return []
    width, delimiter = usual_width(data), sample.dialect.delimiter
    for _, comment in sample.comments[-1:]:
        for separator in [re.escape(delimiter), r"\s+"][delimiter == BLANKS : 1 + (delimiter in " \t")]:
            words = [word.strip() for word in re.split(separator, comment.strip("#%/ \t"))]
            # Any sentence splits at blanks, and many do at commas, so those need telling names.
            is_telling = is_header(words, context) or any(twin_columns(words))
            is_tabular = separator == re.escape("\t") and not context.options.wished_names
            if len(words) == width and (is_telling or (is_tabular and not any(map(is_figure, words)))):
                return words
    if context.plan and any(context.plan.headings) and len(context.plan.names) == width:
        context.note(f"{name} has no header, so it was read by that of the file before it.", "earlier header")
        return list(context.plan.names)
    return []

"""How delimited text is to be read: where its data starts, and what its columns are."""

import re
from dataclasses import replace
from typing import NamedTuple

from ..context import Context, Goal
from ..faults import InputError, flags_for
from ..plan import Plan
from ..rows import BLANKS, Dialect
from ..text import Text
from ..words import is_count, is_figure, is_integer
from .declarations import Declarations, read_declarations
from .evidence import Excerpt
from .formats import refuse_other_shapes
from .headers import Preamble, find_preamble
from .names import twin_columns
from .plans import is_header, plan_for
from .sample import Row, Sample, sampled_cells, take_sample, usual_width


class Layout(NamedTuple):
    dialect: Dialect
    declared: Declarations
    plan: Plan
    last_line: int  # above the data
    header: Row | None
    may_be_edge: bool  # the header is one, should names follow the integers
    width: int  # of most rows
    full_width: int  # of the header, or of the longest row in the sample
    max_width: int | None  # a word past this column shows that a name was split
    constants: list[str]  # the last columns, which Hive keeps in the names of folders
    has_dicts: bool  # of attributes, as NetworkX writes them
    may_be_export: bool  # which puts an apostrophe before formulas


def find_layout(text: Text, context: Context, delimiter: str | None = None) -> Layout:
    options, sample, partition = context.options, take_sample(text, context, delimiter), text.stream.partition
    preamble = find_preamble(sample, context, list(partition)) or Preamble(sample.first_line - 1)
    header, data = preamble.header, [row for row in sample.plain_rows if row.line > preamble.last_line]
    names = _names_in(text.name, header, data, context) if header else _names_elsewhere(sample, data, context)
    is_told = options.names_columns or options.input_format == "matrix"
    if not (names or is_told) and context.for_graph:
        refuse_other_shapes(text.name, [row.words for row in data], sample.dialect.delimiter == BLANKS)
    width, own = max(len(names), usual_width(data)), max([len(names), *(len(row.words) for row in data)])
    full_width = max(own, 1 if context.goal is Goal.VERTICES else 2)
    folders = {key: "" if at is None else str(at) for key, at in partition.items() if key not in names}
    constants = dict(enumerate(folders.values(), own))
    seen = full_width if is_told or context.goal is Goal.VERTICES else width
    all_names = [*names, *[""] * (own - len(names)), *folders] if folders else names

    def cells(places: list[int]) -> list[list[str]]:
        columns = zip(places, sampled_cells(text, sample, preamble.last_line, places), strict=True)
        return [[constants[at]] * len(cells) if at in constants else cells for at, cells in columns]

    plan = plan_for(Excerpt(text.name, all_names, max(seen, len(all_names)), cells, [*constants]), context)
    if plan.names and plan.shape == "edges":  # they name every column, so a wrong wish can fail at once
        context.edge_data.chosen(plan.names, plan.ends)
        context.edge_data.check()
    extra = [*folders.values()] if max(plan.ends) >= own or context.edge_data.is_active else []
    if folders and not extra:
        plan = context.plan = replace(plan, names=tuple(names), width=seen)
    # A delimiter at the end of a row may stand before a column that other rows fill.
    is_open_ended = any(row.has_empty_tail for row in ([header] if header else data))
    least = len(names) or min((len(row.words) for row in data if len(row.words) > 1), default=2)
    declared = read_declarations(sample, preamble.counts, [] if header else data, context)
    most = None if is_open_ended or options.names_columns else least
    widths = (plan.width, plan.width, None) if extra else (width, full_width, most)
    has_dicts = any(word.startswith(("{'", "{}")) for row in data for word in row.words[2:3])
    exported = ["vertex"] if context.goal is Goal.VERTICES else ["source", "target"]
    is_export = names[: len(exported)] == exported and sample.dialect.delimiter in ",\t"
    return Layout(sample.dialect, declared, plan, *preamble[:3], *widths, extra, has_dicts, is_export)


def _names_in(name: str, header: Row, data: list[Row], context: Context) -> list[str]:
    """R and pandas print no label above their row numbers. Only R's quotes tell those from ids."""
    firsts = [row.words[0] for row in data if len(row.words) == len(header.words) + 1]
    if len(header.words) < 2 or not data or len(set(firsts)) < len(data):
        return header.words
    are_quoted = all(map(is_count, firsts)) and all(row.is_quoted for row in [header, *data])
    if are_quoted or (set(firsts) <= set(header.words) and not all(map(is_count, firsts))):
        return ["", *header.words]
    are_alike = all(is_integer(row.words[1]) == is_integer(row.words[2]) for row in data)
    counts_rows = any(firsts == [str(start + row) for row in range(len(data))] for start in (0, 1))
    if len(data) > 1 and counts_rows and are_alike and not context.options.names_columns:
        advice = f"pass {flags_for(1, 2)}, or {flags_for(0, 1)} if it does hold ids"
        raise InputError(f"{name} has more columns than names, and the first counts the rows; {advice}")
    return header.words


def _names_elsewhere(sample: Sample, data: list[Row], context: Context) -> list[str]:
    """Column names from the comment above the data, or from the header of an earlier file."""
    width, delimiter, wishes = usual_width(data), sample.dialect.delimiter, context.options.wished_names
    if context.options.header is False:
        return []
    for _, comment in sample.comments[-1:]:
        for separator in [re.escape(delimiter), r"\s+"][delimiter == BLANKS : 1 + (delimiter in " \t")]:
            words = [word.strip() for word in re.split(separator, comment.strip("#%/ \t"))]
            # Any sentence splits at blanks, and many do at commas, so those need telling names.
            is_tabular = separator == re.escape("\t") and not (wishes or any(map(is_figure, words)))
            if len(words) == width and (is_tabular or is_header(words, context) or any(twin_columns(words))):
                return words
    if context.plan and any(context.plan.headings) and len(context.plan.names) == width:
        context.note(f"{sample.name} has no header, and took that of the file before it.", "earlier header")
        return list(context.plan.names)
    return data[0].words if data and wishes else []  # they lack a name, and the error lists them

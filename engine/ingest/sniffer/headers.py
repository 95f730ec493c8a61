"""Telling the title and the header of delimited text from its data."""

from collections.abc import Sequence
from itertools import pairwise, takewhile
from typing import NamedTuple

from ..context import Context, Goal
from ..faults import InputError, Option
from ..rows import BLANKS
from ..words import is_count, is_date, is_entry, is_figure, is_integer, is_missing, is_number, is_rule
from . import names as naming
from .evidence import TELLING_ROWS, shape_of
from .plans import is_header
from .sample import MAX_TITLE_ROWS, Row, Sample, usual_width


class Preamble(NamedTuple):
    """What stands above the data."""

    last_line: int
    header: Row | None = None
    may_be_edge: bool = False  # only the integers below speak for the header, and names may yet follow them
    counts: Sequence[Row] = ()  # lone numbers that seem to count the vertices or the edges


class Candidate:
    """One of the first rows, compared with those below it."""

    def __init__(self, row: Row, sample: Sample, context: Context) -> None:
        self.row, self.words, self.below, self.context = row, row.words, sample.below(row), context
        self.as_header = Preamble(row.line, row)
        self.width, self.headings = usual_width(self.below or [row]), [*map(naming.Heading, row.words[:64])]
        self.is_prose = sample.dialect.delimiter == BLANKS and len(row.words) > self.width
        has_gaps = len(row.words) > self.width and any(other.has_empty_tail for other in self.below)
        longest = max((len(other.words) for other in self.below), default=0)
        self.fits = has_gaps or len(row.words) in (self.width, longest)  # as a header of those rows
        self.ids_below = {word for other in self.below for word in other.words[:2]}
        has_id = any(word in self.ids_below and not is_number(word) for word in row.words[:2])
        is_numeric = len(row.words) > 1 and all(map(is_integer, row.words[:2]))
        self.is_like_an_edge = is_numeric or (has_id and len(row.words) == self.width)
        known = list(map(context.is_vertex, row.words[:64]))
        self.is_a_pair = len(known) > 1 and (any(known[:2]) or sum(known) > 1)
        self.is_data = self.is_like_an_edge or self.is_a_pair
        self.recurs = not (set(row.words) - {""}).isdisjoint(word for at in self.below for word in at.words)

    def column(self, place: int) -> list[str]:
        return [word for row in self.below for word in row.words[place : place + 1] if not is_missing(word)]

    def labels_numbers(self, least_rows: int = 2, first_place: int = 0) -> bool:
        """Whether a column has a word here, and only numbers or dates under it."""

        def labels(place: int) -> bool:
            word = self.words[place].lstrip("#%_:")
            cells = self.column(place) if word[:1].isalpha() and not is_missing(word) else []
            if place > 1:  # ids such as `3f2a` are figures too, so the first two columns need plain numbers
                return bool(cells) and all(map(is_figure, cells)) and word.lower() != "inf"
            return len(cells) >= least_rows and all(is_number(cell) or is_date(cell) for cell in cells)

        return self.fits and any(map(labels, range(first_place, len(self.words))))

    def labels_integer_ids(self) -> bool:
        """Whether it has words where all the rows below have integers for ids."""
        options = self.context.options
        wishes = str(options.source_column or 1), str(options.target_column or 2)
        places = [int(wish) - 1 for wish in wishes if wish.isdecimal() and len(wish) < 10]
        words = [word for at in places for word in self.words[at : at + 1] if word]
        is_data = any(map(is_number, words[: 2 - self.is_prose])) or (words and all(map(is_missing, words)))
        is_data = is_data or self.row.is_marked or (self.is_a_pair and not options.header) or not self.below
        return not is_data and all(is_integer(word) for at in places for word in self.column(at))

    def labels_an_index(self) -> bool:
        """Whether pandas or R would start a table or a matrix so: a corner, then the columns' labels."""
        (corner, *labels), owners = self.words, {row.words[0] for row in self.below}
        cells, rows = {word for row in self.below for word in row.words[1:]}, len(self.below)
        is_as_wide = any(row.has_empty_tail or len(row.words) > len(labels) for row in self.below)
        if len(labels) > 1 and is_as_wide and rows > 2 and any(cells) and all(map(is_entry, cells)):
            is_sure = len(labels) > 2 or owners <= {corner, *labels}
            if is_sure and not any(map(is_entry, filter(None, self.words))):
                return True
            if not corner and 2 * len(owners & set(labels)) > min(rows, len(labels)):
                return True
        are_labels = labels == list(map(str, range(len(labels)))) or not any(map(is_number, labels))
        return len(labels) > 1 and rows > 0 and not corner and are_labels and all(map(is_integer, owners))

    def numbers_the_columns(self) -> bool:
        """Whether this is the `0,1` that pandas writes for columns without names, above names or long ids."""
        if self.words != list(map(str, range(self.width))):
            return False
        columns, is_long = list(map(self.column, range(self.width))), len(self.below) >= TELLING_ROWS
        are_long = is_long and all(is_count(word) and int(word) > 999 for word in columns[0] + columns[1])
        named = sum(bool(cells) and not any(map(is_integer, cells)) for cells in columns)
        return are_long or named > (len(columns) == 2 and not is_long)

    def has_telling_names(self) -> bool:
        """Whether it has words such as `from_city, to_city` or `head, relation, tail`, and none recurs."""
        if not (self.fits and all((names := self.words)[1:])) or any(map(is_figure, names)) or self.recurs:
            return False
        twins, has_property = list(naming.twin_columns(names)), any(at.is_property for at in self.headings)
        is_sure = naming.lists_vertices(names) or any(pair.are_ends or pair.are_ids for pair in twins)
        if (is_sure := is_sure or (has_property and len(names) > 2)) or len(self.below) < TELLING_ROWS:
            return is_sure
        columns = [set(self.column(place)) for place in range(len(names))]
        has_categories = any(0 < TELLING_ROWS * len(cells) <= len(self.below) for cells in columns[2:])
        shapes = (list(map(shape_of, cells)) for cells in columns)
        unlike = sum(10 * at.count(shape_of(name)) < len(at) for name, at in zip(names, shapes, strict=True))
        is_worded = all(at.is_usual for at in self.headings[:2])
        is_worded = is_worded and not any(naming.Heading(word).is_usual for word in columns[0])
        is_series = names[0][:-1] == names[1][:-1] != "" and names[0][-1] + names[1][-1] in ("01", "12")  # V1
        are_labels = twins or is_series or all(shape_of(name)[-1:] in "aA" for name in names)
        return has_categories or is_worded or (unlike > (len(names) == 2) and bool(are_labels))

    def has_ids_for_names(self) -> bool:
        """Whether a row that could be a header is data, as `node1 node2` is above ids such as `node3`."""
        context, words = self.context, self.words
        if self.labels_numbers(first_place=2) or (context.stored and context.stored.ends_in(words)):
            return False
        if context.can_look_up:
            return all(context.is_vertex(words[place]) for place in naming.known_columns(words) or ())
        stem, has_numbers = naming.numbered_stem(words), any(map(is_number, words[2:]))
        return bool(stem) and (has_numbers or any(word.startswith(stem) for word in self.ids_below))


def find_preamble(sample: Sample, context: Context, folders: Sequence[str]) -> Preamble | None:
    """`folders` are the columns that a part of a Hive table has in the names of its folders."""
    options, rows = context.options, sample.plain_rows
    earlier = [*context.plan.names] if context.plan else []
    if options.header is False or not rows:
        return None
    top, words = Preamble(rows[0].line, rows[0]), rows[0].words
    if options.input_format == "matrix":
        return top if options.header or not words[0] or not all(map(is_entry, words[1:])) else None
    if folders and (earlier[: len(words)] == words or is_header([*words, *folders], context)):
        return top
    if context.goal is Goal.VERTICES or (folders and len(words) == 1 and not context.plan):
        return _above_one_column(rows[:1] if folders else sample.rows[: MAX_TITLE_ROWS + 1], sample, context)
    counts = list(takewhile(lambda row: len(row.words) == 1 and is_count(row.words[0]), rows[:-1]))
    if len(counts) in (1, 2) and context.for_graph and all(map(is_count, rows[len(counts)].words[:2])):
        return Preamble(counts[-1].line, counts=() if options.header else counts)
    finders = _underlined_header, _named_header, _marked_header, _inferred_header
    found = next(filter(None, (find(sample, context) for find in finders)), None)
    if found and rows[0].line <= found.last_line and rows[0] is not found.header:
        context.note(f"{rows[0]} was taken for a title.")
    elif found and found.header and options.header and earlier not in ([], found.header.words):
        context.note(f"{found.header} was taken for a header too; {Option.HEADER} is for every file.")
    return found


def verdict(row: Row, *, is_header: bool) -> str:
    """The note for a row that could be a header or an edge."""
    if is_header:
        return f"{row} was taken for a header; pass {Option.NO_HEADER} if it is data."
    return f"{row} was kept as data; pass {Option.HEADER} if it names the columns."


def _above_one_column(rows: list[Row], sample: Sample, context: Context) -> Preamble | None:
    """A row without ids of the graph is a header if it has the usual words, or labels numbers."""
    for top in (Candidate(row, sample, context) for row in rows):
        if wishes := context.options.wished_names:
            if all(naming.find_column(top.words, wish) is not None for wish in wishes):
                return top.as_header
        elif not context.options.header and any(context.is_vertex(at) or is_figure(at) for at in top.words):
            return None
        elif context.options.header or any(at.is_usual for at in top.headings) or top.labels_numbers(1):
            return top.as_header
    return None


def _underlined_header(sample: Sample, context: Context) -> Preamble | None:
    rows = takewhile(lambda row: not any(map(is_number, row.words[:2])), sample.top_rows)
    for at, (row, rule) in enumerate(pairwise(rows)):
        # A title may be underlined too, but that rule is not cut into columns.
        has_columns = len(row.words) > 1 and (len(rule.words) == len(row.words) or "+" in "".join(rule.words))
        is_underlined = has_columns and all(map(is_rule, filter(None, rule.words)))
        if is_underlined and (at == 0 or is_header(row.words, context)):
            return Preamble(rule.line, row)
    return None


def _named_header(sample: Sample, context: Context) -> Preamble | None:
    """The row that names the id columns, if nothing but a title stands above it."""
    rows = [row for row in sample.rows if row.line <= sample.top_rows[-1].line]
    named = [Candidate(row, sample, context) for row in rows if is_header(row.words, context)]
    # A title such as `Links from A to B` has the words of a header, but not the width of the data.
    for top in [top for top in named if len(top.words) == top.width][:1] + named[:1]:
        titles = [Candidate(row, sample, context) for row in sample.plain_rows if row.line < top.row.line]
        is_sentence = top.is_prose and max(naming.known_columns(top.words) or [0]) > top.width
        is_told = context.options.header or context.options.wished_names
        if is_sentence or any(title.is_data for title in titles) or (not is_told and top.has_ids_for_names()):
            continue
        if not is_told and titles and titles[-1].row.line + 1 == top.row.line:
            shapes = [list(map(shape_of, row.words)) for row in top.below]
            if all(list(map(shape_of, title.words)) in shapes for title in titles):
                advice = f"pass {Option.NO_HEADER} if both are data, or {Option.HEADER} to start at it"
                raise InputError(f"{top.row} looks like a header, but the row above like data; {advice}")
        if top.is_like_an_edge and not (is_told or top.row.is_marked or top.labels_numbers()):
            context.note(verdict(top.row, is_header=True))
        return top.as_header
    return None


def _marked_header(sample: Sample, context: Context) -> Preamble | None:
    """A row such as `#id,who,whom` that stands right above the data, and labels numbers or is unlike it."""
    for row in [row for row in sample.rows if row.line < sample.plain_rows[0].line][-1:]:
        top, at_blanks = Candidate(row, sample, context), sample.dialect.delimiter == BLANKS
        if (at_blanks and not any(naming.twin_columns(row.words))) or any(map(is_figure, row.words)):
            break
        if len(row.words) < 3 or not top.labels_numbers():
            # Among hashtags, some other id would have the mark too.
            marks = sum(word[:1] == row.words[0][0] for other in sample.rows for word in other.words[:2])
            fits = len(sample.rows) > TELLING_ROWS and len(row.words) == top.width
            if marks > 1 or not fits or top.recurs or top.is_a_pair:
                break
            context.note(verdict(top.row, is_header=True))
        return Preamble(row.line, row._replace(words=[row.words[0].lstrip("#%/"), *row.words[1:]]))
    return None


def _inferred_header(sample: Sample, context: Context) -> Preamble | None:
    """Unknown words are a header only on other evidence. Titles are unlike the data in width."""
    options, rows, tops = context.options, sample.plain_rows, list[Candidate]()
    for top in (Candidate(row, sample, context) for row in sample.top_rows):
        if top.labels_an_index():
            return top.as_header
        tops.append(top)
        if top.is_data or all(map(is_entry, top.words)) or sum(map(bool, top.words)) == usual_width(rows):
            break
    if (first := next((top for top in tops if len(top.words) > 1), None)) is None:
        return None
    for top in (top for top in tops if len(top.words) > 1 and top.below and not options.wished_names):
        if top.labels_integer_ids():
            is_sure = all(at.is_id for at in top.headings[:2]) or top.labels_numbers(first_place=2)
            is_sure = is_sure or any(word[0] == "0" and word[1:].isdigit() for word in top.ids_below - {""})
            may_be_edge = top is tops[0] and all(top.words) and not (is_sure or options.header)
            return Preamble(top.row.line) if top.is_prose else Preamble(top.row.line, top.row, may_be_edge)
        is_unknown = context.can_look_up and top is first and not any(map(is_figure, top.words[2:]))
        is_data = top.is_data or any(map(is_number, top.words[:2]))
        has_labels = not is_data and (is_unknown or top.labels_numbers() or top.has_telling_names())
        if has_labels or top.numbers_the_columns():
            if not (options.header or (len(top.words) > 2 and any(naming.twin_columns(top.words)))):
                context.note(verdict(top.row, is_header=True))
            return top.as_header
    if options.header:
        glued = [at for at in sample.rows if at.line < first.row.line and len(at.words) == len(first.words)]
        return Preamble(glued[-1].line, glued[-1]) if glued and first.is_like_an_edge else first.as_header
    is_data = first.recurs or any(map(is_number, first.words[:2])) or any(map(is_figure, first.words[2:]))
    if context.for_graph and first.below and not (is_data or options.wished_names):
        context.note(verdict(first.row, is_header=False))
    # A lone word may be a row that lacks an id. Above integers, or set apart by a blank line, it is a title.
    for lone in tops[: tops.index(first)][-1:]:
        if lone.row.line + 1 < first.row.line or lone.labels_integer_ids():
            return Preamble(lone.row.line)
    return None

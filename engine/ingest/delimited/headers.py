"""Telling the title and the header of delimited text from its data."""

from collections.abc import Sequence
from itertools import groupby, pairwise, takewhile
from typing import NamedTuple

from cbfs.storage.errors import InputError, Option

from ..columns import names as naming
from ..columns.choice import is_header
from ..columns.evidence import TELLING_ROWS
from ..context import Context
from ..faults import shown
from ..options import Goal
from ..rows import BLANKS
from ..words import is_count, is_date, is_entry, is_figure, is_integer, is_missing, is_number, is_rule
from .sample import MAX_TITLE_ROWS, Row, Sample, usual_width


class Preamble(NamedTuple):
    """What stands above the data."""

    last_line: int = 0
    header: Row | None = None
    # The header was inferred from the integers below it. If names follow, it was an edge after all.
    may_be_edge: bool = False
    counts: Sequence[Row] = ()  # lone numbers that seem to count the vertices or the edges


def find_preamble(name: str, sample: Sample, context: Context, folders: Sequence[str]) -> Preamble:
    if not sample.rows:
        return Preamble()
    nothing = Preamble(sample.rows[0].line - 1)
    if context.options.header is False:
        return nothing
    top = sample.plain_rows[0]
    if context.options.input_format == "matrix":
        has_labels = context.options.header or not top.words[0] or not all(map(is_entry, top.words[1:]))
        return Preamble(top.line, top) if has_labels else nothing
    if folders and _heads_a_part(top, sample, folders, context):
        return Preamble(top.line, top)
    if folders and len(top.words) == 1:
        return nothing
    if context.goal is Goal.VERTICES:
        return _above_vertices(name, sample, context) or nothing
    counts = list(takewhile(lambda row: len(row.words) == 1 and is_count(row.words[0]), sample.plain_rows))
    are_counts = 0 < len(counts) <= min(2, len(sample.plain_rows) - 1) and context.for_graph
    if are_counts and all(map(is_count, sample.plain_rows[len(counts)].words[:2])):
        return Preamble(counts[-1].line, counts=() if context.options.header else counts)
    preamble = _underlined_header(sample, context) or _named_header(name, sample, context)
    preamble = preamble or _marked_header(name, sample, context) or _words_above_integers(sample, context)
    preamble = preamble or _header_below_title(sample) or _unknown_header(name, sample, context) or nothing
    first, header, earlier = sample.plain_rows[0], preamble.header, context.plan.names if context.plan else ()
    if first.line <= preamble.last_line and first is not header:
        context.note(f"{_described(name, first)} was taken for a title.")
    elif header and context.options.header and earlier not in ((), tuple(header.words)):
        context.note(
            f"{_described(name, header)} was taken for a header too; {Option.HEADER} is for every file."
        )
    return preamble


def verdict(name: str, row: Row, *, is_header: bool) -> str:
    """The note for a row that could be a header or an edge."""
    if is_header:
        return f"{_described(name, row)} was taken for a header; pass {Option.NO_HEADER} if it is data."
    return f"{_described(name, row)} was kept as data; pass {Option.HEADER} if it names the columns."


def _described(name: str, row: Row) -> str:
    return f"{name}, line {row.line}: {shown(' '.join(row.words))}"


def _heads_a_part(top: Row, sample: Sample, folders: Sequence[str], context: Context) -> bool:
    """A part of a Hive table has some columns in the names of its folders, and may have only one left."""
    names = [*top.words, *folders]
    if context.options.header or (context.plan and context.plan.names[: len(top.words)] == (*top.words,)):
        return True
    is_alone = len(top.words) == 1 and not context.plan
    is_label = _labels_numbers(top._replace(words=[*top.words, ""]), sample.below(top.line), 1)
    return is_header(names, context) or (is_alone and (is_label or naming.is_column_name(top.words[0])))


def _above_vertices(name: str, sample: Sample, context: Context) -> Preamble | None:
    """A row without ids of the graph is a header if it has the usual words, or labels numbers."""
    options, is_vertex = context.options, context.is_vertex or (lambda word: False)
    for row in sample.rows[: MAX_TITLE_ROWS + 1]:
        if options.wished_names:
            if all(naming.find_column(row.words, wish) is not None for wish in options.wished_names):
                return Preamble(row.line, row)
        elif options.header:
            return Preamble(row.line, row)
        elif any(is_vertex(word) or is_figure(word) for word in row.words):
            return None
        elif any(map(naming.is_column_name, row.words)) or _labels_numbers(row, sample.below(row.line), 1):
            return Preamble(row.line, row)
    return None


def _underlined_header(sample: Sample, context: Context) -> Preamble | None:
    for at, (row, rule) in enumerate(pairwise(sample.plain_rows[: MAX_TITLE_ROWS + 2])):
        if any(map(is_number, row.words[:2])):
            break
        # A title may be underlined too, but that rule is not cut into columns.
        has_columns = len(rule.words) == len(row.words) or "+" in "".join(rule.words)
        is_underlined = has_columns and all(is_rule(word) for word in rule.words if word)
        if is_underlined and len(row.words) > 1 and (at == 0 or is_header(row.words, context)):
            return Preamble(rule.line, row)
    return None


def _named_header(name: str, sample: Sample, context: Context) -> Preamble | None:
    """The row that names the id columns, if nothing but a title stands above it."""
    last_line = sample.plain_rows[: MAX_TITLE_ROWS + 1][-1].line
    named = [row for row in sample.rows if row.line <= last_line and is_header(row.words, context)]
    widths = {row.line: usual_width(sample.below(row.line) or [row]) for row in named}
    # A title such as `Links from A to B` has the words of a header, but not the width of the data.
    fitting = [row for row in named if len(row.words) == widths[row.line]]
    for row in fitting[:1] + named[:1]:
        is_prose = (
            sample.dialect.delimiter == BLANKS
            and max(naming.known_columns(row.words) or [0]) > widths[row.line]
        )
        titles = [title for title in sample.plain_rows if title.line < row.line]
        if is_prose or any(_is_like_an_edge(title, sample) or _is_a_pair(title, context) for title in titles):
            continue
        if context.options.header or context.options.wished_names:
            return Preamble(row.line, row)
        if _has_ids_for_names(row, sample, context):
            continue
        below = sample.below(row.line)
        is_adjacent = titles and titles[-1].line + 1 == row.line
        if is_adjacent and all(_is_shaped_like(title, below) for title in titles):
            raise InputError(
                f"{_described(name, row)} looks like a header, but the row above it looks like data; "
                f"pass {Option.NO_HEADER} if both are data, or {Option.HEADER} to start at this one"
            )
        if _is_like_an_edge(row, sample) and not (row.is_marked or _labels_numbers(row, below)):
            context.note(verdict(name, row, is_header=True))
        return Preamble(row.line, row)
    return None


def _has_ids_for_names(row: Row, sample: Sample, context: Context) -> bool:
    """Whether a row that could be a header is data, as `node1 node2` is above ids such as `node3`."""
    stem, below = naming.numbered_stem(row.words), sample.below(row.line)
    if _labels_numbers(row, below, first_place=2) or (context.stored and context.stored.ends_in(row.words)):
        return False
    if context.is_vertex:
        return all(context.is_vertex(row.words[place]) for place in naming.known_columns(row.words) or ())
    if stem is None:
        return False
    ids = (word for other in below if other.words != row.words for word in other.words[:2])
    return any(map(is_number, row.words[2:])) or any(word.startswith(stem) for word in ids)


def _shape(word: str) -> str:
    """`Aa9` for `Ann17`: the runs of capitals, small letters and digits in a word."""
    kinds = ("9" if c.isdigit() else "A" if c.isupper() else "a" if c.isalpha() else c for c in word[:100])
    return "".join(kind for kind, _ in groupby(kinds))


def _is_shaped_like(row: Row, others: list[Row]) -> bool:
    return any(list(map(_shape, row.words)) == list(map(_shape, other.words)) for other in others)


def _marked_header(name: str, sample: Sample, context: Context) -> Preamble | None:
    """A row such as `#id,who,whom` that stands right above the data, and labels numbers or is unlike it."""
    first = sample.plain_rows[0]
    for row in [row for row in sample.rows if row.line < first.line][-1:]:
        is_prose = sample.dialect.delimiter == BLANKS and not any(naming.twin_columns(row.words))
        if is_prose or any(map(is_figure, row.words)):
            break
        header = row._replace(words=[row.words[0].lstrip("#%/"), *row.words[1:]])
        if len(row.words) > 2 and _labels_numbers(row, sample.plain_rows):
            return Preamble(row.line, header)
        # Among hashtags, some other id would have the mark too.
        is_lone = sum(word[:1] == row.words[0][0] for other in sample.rows for word in other.words[:2]) == 1
        is_apart = is_lone and not (_recurs(row, sample.plain_rows) or _is_a_pair(row, context))
        if is_apart and len(sample.rows) > TELLING_ROWS and len(row.words) == usual_width(sample.plain_rows):
            context.note(verdict(name, row, is_header=True))
            return Preamble(row.line, header)
    return None


def _is_like_an_edge(row: Row, sample: Sample) -> bool:
    """Whether a row starts with two integers, or has the data's shape and one of its ids."""
    ids, below = row.words[:2], sample.below(row.line)
    if len(ids) < 2 or all(map(is_integer, ids)):
        return len(ids) == 2
    names = {word for other in below if other.words != row.words for word in other.words[:2]}
    recurs = any(word in names and not is_number(word) for word in ids)
    return recurs and len(row.words) == usual_width(below)


def _words_above_integers(sample: Sample, context: Context) -> Preamble | None:
    """The leading rows of words, if the ids in all the other rows are integers."""
    rows, options = sample.plain_rows, context.options
    if options.wished_names or rows[0].is_marked:
        return None
    wishes = str(options.source_column or 1), str(options.target_column or 2)
    places = [int(wish) - 1 for wish in wishes if wish.isdecimal() and len(wish) < 10]

    def ids(row: Row) -> list[str]:
        return [row.words[place] for place in places if place < len(row.words) and row.words[place]]

    def is_prose(row: Row) -> bool:
        return sample.dialect.delimiter == BLANKS and len(row.words) > width

    def is_words(row: Row) -> bool:
        return not any(map(is_number, ids(row)[: 1 if is_prose(row) else 2])) and not _are_missing(ids(row))

    width = usual_width(rows)
    words = rows[: next((at for at, row in enumerate(rows[: MAX_TITLE_ROWS + 1]) if not is_words(row)), 0)]
    data = [row for row in rows if all(row.words != other.words for other in words)]
    width = usual_width(data)
    if not words or not all(is_integer(word) or is_missing(word) for row in data for word in ids(row)):
        return None
    # Two rows of words that are as wide as the data are edges, not a title and a header.
    if sum(len(row.words) == width for row in words) > 1 and not options.header:
        return None
    last, is_doubtful = words[-1], len(words) == 1 and not options.header
    if is_doubtful and _is_a_pair(last, context):
        return None
    if len(last.words) < 2 or is_prose(last):
        return Preamble(last.line)
    are_codes = any(word[0] == "0" and word[1:].isdigit() for row in data for word in ids(row))
    is_doubtful &= not (are_codes or all(map(naming.is_id, last.words[:2])))
    is_doubtful &= all(last.words) and not _labels_numbers(last, data, first_place=2)
    return Preamble(last.line, last, is_doubtful)


def _is_a_pair(row: Row, context: Context) -> bool:
    """Whether a row holds an id of the graph at its start, or two anywhere."""
    known = [context.is_vertex(word) for word in row.words[:64]] if context.is_vertex else []
    return len(known) > 1 and (any(known[:2]) or sum(known) > 1)


def _are_missing(words: list[str]) -> bool:
    return bool(words) and all(map(is_missing, words))


def _header_below_title(sample: Sample) -> Preamble | None:
    """Words that label numbers, below a title that fills several cells, but fewer than they do."""
    rows = sample.plain_rows
    for at, row in enumerate(rows[1 : MAX_TITLE_ROWS + 1], 1):
        titles, below = rows[:at], rows[at + 1 :]
        filled = max(len(list(filter(None, title.words))) for title in titles)
        if 1 < filled < len(row.words) and not any(map(is_figure, row.words)) and _labels_numbers(row, below):
            is_data = any(
                _is_like_an_edge(title, sample) or _recurs(title, below) for title in [*titles, row]
            )
            return None if is_data else Preamble(row.line, row)
    return None


def _unknown_header(name: str, sample: Sample, context: Context) -> Preamble | None:
    """Unknown words above names are a header only on other evidence."""
    rows = sample.plain_rows
    start = next((at for at, row in enumerate(rows[: MAX_TITLE_ROWS + 1]) if len(row.words) > 1), None)
    if start is None:
        return None
    first, below = rows[start], sample.below(rows[start].line)
    if context.options.header:
        glued = [row for row in sample.rows if row.line < first.line and len(row.words) == len(first.words)]
        header = glued[-1] if glued and _is_like_an_edge(first, sample) else first
        return Preamble(header.line, header)
    if _labels_an_index(first, below):
        return Preamble(first.line, first)
    is_numbered = _numbers_the_columns(first, below)
    has_labels = is_numbered or _labels_numbers(first, below) or _has_telling_names(first, below)
    # A lone word may be a row that lacks an id; set apart by a blank line, it is a title.
    is_title = not any(is_number(word) for row in rows[:start] for word in row.words)
    if start and not (is_title and (has_labels or first.line > rows[start - 1].line + 1)):
        return None
    has_figures = any(map(is_number, first.words[:2])) or (
        not has_labels and any(map(is_figure, first.words[2:]))
    )
    is_edge = not is_numbered and (has_figures or _is_like_an_edge(first, sample))
    if not is_edge and first is not sample.rows[-1] and not context.options.wished_names:
        if not _is_a_pair(first, context) if context.is_vertex else has_labels:
            if not (has_labels and len(first.words) > 2 and any(naming.twin_columns(first.words))):
                context.note(verdict(name, first, is_header=True))
            return Preamble(first.line, first)
        if context.for_graph and not _recurs(first, below):
            context.note(verdict(name, first, is_header=False))
    return Preamble(rows[start - 1].line) if start else None


def _column(rows: list[Row], place: int) -> list[str]:
    return [row.words[place] for row in rows if place < len(row.words) and not is_missing(row.words[place])]


def _recurs(first: Row, below: list[Row]) -> bool:
    words = set(first.words) - {""}
    return any(words.intersection(row.words) for row in below if row.words != first.words)


def _labels_numbers(first: Row, below: list[Row], least_rows: int = 2, first_place: int = 0) -> bool:
    """Whether a column has a word at the top, and only numbers or dates under it."""
    below = [row for row in below if row.words != first.words]
    widths = {usual_width(below), max((len(row.words) for row in below), default=0)}

    def labels(place: int) -> bool:
        word, cells = first.words[place].lstrip("#%_:"), _column(below, place)
        # Ids such as `3f2a` are figures too, so the first two columns need plain numbers.
        is_number_like, least = (is_figure, 1) if place > 1 else (_is_number_or_date, least_rows)
        is_word = word[:1].isalpha() and not is_missing(word) and word.lower() != "inf"
        return is_word and len(cells) >= least and all(map(is_number_like, cells))

    has_gaps = len(first.words) > min(widths) and any(row.has_empty_tail for row in below)
    return (len(first.words) in widths or has_gaps) and any(map(labels, range(first_place, len(first.words))))


def _is_number_or_date(word: str) -> bool:
    return is_number(word) or is_date(word)


def _numbers_the_columns(first: Row, below: list[Row]) -> bool:
    """Whether this is the `0,1` that pandas writes for columns without names, above names or long ids."""
    if first.words != [str(place) for place in range(usual_width(below))]:
        return False
    columns = [_column(below, place) for place in range(len(first.words))]
    if len(below) >= TELLING_ROWS and all(
        is_count(word) and int(word) > 999 for word in columns[0] + columns[1]
    ):
        return True
    return sum(bool(cells) and not any(map(is_integer, cells)) for cells in columns) >= 1 + (
        len(columns) == 2 and len(below) < TELLING_ROWS
    )


def _has_telling_names(first: Row, below: list[Row]) -> bool:
    """Whether a row has words such as `from_city, to_city` or `head, relation, tail`, and none recurs."""
    names = first.words
    if len(names) != usual_width(below) or any(map(is_figure, names)) or _recurs(first, below):
        return False
    twins = list(naming.twin_columns(names))
    if naming.lists_vertices(names) or any(pair.are_ends or pair.are_ids for pair in twins):
        return True
    if len(names) > 2 and any(map(naming.is_property, names)):
        return True
    if len(below) < TELLING_ROWS:
        return False
    columns = [set(_column(below, place)) for place in range(len(names))]
    has_categories = any(0 < TELLING_ROWS * len(cells) <= len(below) for cells in columns[2:])
    unlike = sum(
        10 * list(map(_shape, cells)).count(_shape(name)) < len(cells)
        for name, cells in zip(names, columns, strict=True)
    )
    is_worded = all(map(naming.is_column_name, names[:2])) and not any(map(naming.is_column_name, columns[0]))
    are_labels = bool(twins) or naming.are_numbered(names) or all(_shape(name)[-1:] in "aA" for name in names)
    return has_categories or is_worded or (unlike > (len(names) == 2) and are_labels)


def _labels_an_index(first: Row, below: list[Row]) -> bool:
    """Whether this is how pandas or R start a table: nothing above the rows' labels, then the columns'."""
    labels, owners = first.words[1:], {word for row in below for word in row.words[:1]}
    cells = {word for row in below for word in row.words[1:]}
    is_as_wide = any(row.has_empty_tail or len(row.words) > len(labels) for row in below)
    is_grid = is_as_wide and len(labels) > 1 and len(below) > 2 and any(cells) and all(map(is_entry, cells))
    are_words = not any(map(is_entry, filter(None, first.words)))
    if is_grid and are_words and (len(labels) > 2 or owners <= set(first.words)):
        return True
    if is_grid and not first.words[0] and 2 * len(owners & set(labels)) > min(len(below), len(labels)):
        return True
    are_labels = labels == [str(place) for place in range(len(labels))] or not any(map(is_number, labels))
    has_index = all(map(is_integer, owners))
    return not first.words[0] and len(labels) > 1 and bool(below) and are_labels and has_index

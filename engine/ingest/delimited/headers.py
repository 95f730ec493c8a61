"""Telling the title and the header of delimited text from its data."""

from itertools import pairwise
from typing import NamedTuple

from ..column_names import is_property, known_columns, lists_vertices, numbered_stem, qualified_ends
from ..columns import wished_names
from ..context import Context
from ..faults import shown
from ..rows import BLANKS
from .sample import MAX_TITLE_ROWS, Row, Sample, is_header, usual_width
from .words import is_figure, is_integer, is_number, is_rule

_MISSING_VALUES = {"", "na", "n/a", "nan", "null", "none", "inf", "-", "?"}


class Preamble(NamedTuple):
    """What stands above the data."""

    last_line: int = 0
    header: Row | None = None
    may_be_edge: bool = False  # the header is one, should names turn up among the integers


def find_preamble(name: str, sample: Sample, context: Context) -> Preamble:
    if not sample.rows:
        return Preamble()
    preamble = None
    if context.options.header is not False:
        preamble = _underlined_header(sample, context) or _named_header(sample, context)
        preamble = preamble or _words_above_integers(sample, context) or _top_of_names(name, sample, context)
    preamble = preamble or Preamble(sample.rows[0].line - 1)
    first = sample.plain_rows[0]
    if first.line <= preamble.last_line and first is not preamble.header:
        context.note(f"{_described(name, first)} was taken for a title.")
    elif (
        preamble.header
        and context.options.header
        and context.earlier_header not in (None, preamble.header.words)
    ):
        context.note(
            f"{_described(name, preamble.header)} was taken for a header too; --header is for every file."
        )
    return preamble


def verdict(name: str, row: Row, *, is_header: bool) -> str:
    """The note for a row that could be a header or an edge."""
    if is_header:
        return f"{_described(name, row)} was taken for a header; pass --no-header if it is data."
    return f"{_described(name, row)} was kept as an edge; pass --header if it names the columns."


def _described(name: str, row: Row) -> str:
    return f"{name}, line {row.line}: {shown(' '.join(row.words))}"


def _underlined_header(sample: Sample, context: Context) -> Preamble | None:
    for at, (row, rule) in enumerate(pairwise(sample.plain_rows[: MAX_TITLE_ROWS + 2])):
        if any(map(is_number, row.words[:2])):
            break
        # A title may be underlined too, but that rule is not cut into columns.
        has_columns = len(rule.words) == len(row.words) or "+" in "".join(rule.words)
        is_underlined = has_columns and all(is_rule(word) for word in rule.words if word)
        if is_underlined and len(row.words) > 1 and (at == 0 or is_header(row.words, context.options)):
            return Preamble(rule.line, row)
    return None


def _named_header(sample: Sample, context: Context) -> Preamble | None:
    """The row that names the id columns, if nothing but a title stands above it."""
    last_line = sample.plain_rows[: MAX_TITLE_ROWS + 1][-1].line
    named = [row for row in sample.rows if row.line <= last_line and is_header(row.words, context.options)]
    widths = {row.line: usual_width(sample.below(row.line) or [row]) for row in named}
    # A title such as `Links from A to B` has the words of a header, but not the width of the data.
    fitting = [row for row in named if len(row.words) == widths[row.line]]
    for row in fitting[:1] + named[:1]:
        is_prose = (
            sample.dialect.delimiter == BLANKS and max(known_columns(row.words) or [0]) > widths[row.line]
        )
        titles = [title for title in sample.plain_rows if title.line < row.line]
        if is_prose or any(_is_like_an_edge(title, sample) for title in titles):
            continue
        if (
            context.options.header
            or wished_names(context.options)
            or not _is_of_a_series(row, sample, context)
        ):
            return Preamble(row.line, row)
    return None


def _is_of_a_series(row: Row, sample: Sample, context: Context) -> bool:
    """Whether `node1 node2` is an edge, because it stands above ids such as `node3`."""
    stem, below = numbered_stem(row.words), sample.below(row.line)
    if stem is None or _labels_numbers(row, below):
        return False
    if context.is_vertex:
        return all(map(context.is_vertex, row.words[:2]))
    ids = (word for other in below if other.words != row.words for word in other.words[:2])
    return any(map(is_number, row.words[2:])) or any(word.startswith(stem) for word in ids)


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
    if wished_names(options) or rows[0].is_marked:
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
    if not words or not all(is_integer(word) for row in data for word in ids(row)):
        return None
    # Two rows of words that are as wide as the data are edges, not a title and a header.
    if sum(len(row.words) == width for row in words) > 1 and not options.header:
        return None
    last, is_doubtful = words[-1], len(words) == 1 and not options.header
    if is_doubtful and _is_a_pair(last, context):
        return None
    if len(last.words) < 2 or is_prose(last):
        return Preamble(last.line)
    return Preamble(last.line, last, is_doubtful and all(last.words))


def _is_a_pair(row: Row, context: Context) -> bool:
    return context.is_vertex is not None and any(map(context.is_vertex, row.words[:2]))


def _are_missing(words: list[str]) -> bool:
    return bool(words) and all(word.lower() in _MISSING_VALUES for word in words)


def _top_of_names(name: str, sample: Sample, context: Context) -> Preamble | None:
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
    if not first.words[0] and _labels_an_index(first, below):
        return Preamble(first.line, first)
    has_labels = _labels_numbers(first, below) or _has_telling_names(first, below)
    # A lone word may be a row that lacks an id; set apart by a blank line, it is a title.
    is_title = not any(is_number(word) for row in rows[:start] for word in row.words)
    if start and not (is_title and (has_labels or first.line > rows[start - 1].line + 1)):
        return None
    is_edge = any(map(is_number, first.words[:2])) or _is_like_an_edge(first, sample)
    if not is_edge and first is not sample.rows[-1] and not wished_names(context.options):
        if not _is_a_pair(first, context) if context.is_vertex else has_labels:
            context.note(verdict(name, first, is_header=True))
            return Preamble(first.line, first)
        if not context.for_pairs:
            context.note(verdict(name, first, is_header=False))
    return Preamble(rows[start - 1].line) if start else None


def _labels_numbers(first: Row, below: list[Row]) -> bool:
    """Whether a further column has a word at the top, and only numbers or dates under it."""

    return (
        bool(below)
        and len(first.words) == usual_width(below)
        and any(
            word[:1].isalpha()
            and not _are_missing([word])
            and all(len(row.words) > place and is_figure(row.words[place]) for row in below)
            for place, word in enumerate(first.words[2:], 2)
        )
    )


def _has_telling_names(first: Row, below: list[Row]) -> bool:
    """Whether a row has names such as `from_city, to_city` or `head, relation, tail`, and none recurs."""
    names = first.words
    if len(names) != usual_width(below) or any(map(is_figure, names)):
        return False
    if any(word in names for row in below if row.words != names for word in row.words if word):
        return False
    has_property = len(names) > 2 and any(map(is_property, names))
    return has_property or lists_vertices(names) or qualified_ends(names) is not None


def _labels_an_index(first: Row, below: list[Row]) -> bool:
    """Whether this is how pandas starts a file: nothing above the row numbers, then the labels."""
    labels = first.words[1:]
    are_labels = labels == [str(place) for place in range(len(labels))] or not any(map(is_number, labels))
    has_index = bool(below) and all(is_integer(row.words[0]) for row in below if row.words)
    is_matrix = len(labels) > 2 and all(
        row.words[:1] == [label] for row, label in zip(below, labels, strict=False)
    )
    return len(labels) > 1 and are_labels and (has_index or (bool(below) and is_matrix))

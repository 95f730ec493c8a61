"""Telling the title and the header of delimited text from its data."""

import re
from dataclasses import dataclass

from .columns import Columns, choose_columns, known_columns, wished_names
from .faults import shown
from .reading import Reading
from .rows import BLANKS
from .sample import MAX_TITLE_ROWS, Row, Sample, is_header, is_integer, is_number, usual_width
from .shapes import refuse_other_shapes

_MISSING_VALUES = {"", "na", "n/a", "nan", "null", "none", "inf", "-", "?"}


@dataclass(frozen=True)
class Layout:
    columns: Columns
    width: int
    max_width: int | None  # a word past this column shows that a name was split
    first_line: int  # of the data
    header: Row | None
    header_may_be_edge: bool  # it is one, should names turn up among the integers


def find_layout(name: str, sample: Sample, reading: Reading) -> Layout:
    options = reading.options
    header = None if options.header is False else _named_header(sample, reading)
    preamble = [] if header or options.header is False else _words_above_integers(sample, reading)
    if len(preamble) == 1 and not options.header and _is_a_pair(preamble[0], reading):
        preamble = []
    elif preamble and len(preamble[-1].words) > 1:
        header = preamble[-1]
    elif not header and not preamble and options.header is not False:
        header = _header_above_names(name, sample, reading)
    above = header or (preamble[-1] if preamble else None)
    first_line = above.line + 1 if above else sample.rows[0].line if sample.rows else 1
    data = [row for row in sample.plain_rows if row.line >= first_line]
    if header and preamble and sample.dialect.delimiter == BLANKS and len(header.words) > usual_width(data):
        header = None  # a title of several words
    if titles := [row for row in sample.plain_rows if row.line < first_line and row is not header]:
        reading.note(f"{name}: {shown(' '.join(titles[0].words))}, above the data, was taken for a title.")
    names = _column_names(header, data) if header else _names_from_elsewhere(name, sample, data, reading)
    width = max(len(names), usual_width(data))
    reading.earlier_header = names or reading.earlier_header
    may_be_edge = len(preamble) == 1 and not options.header and header is not None and all(header.words)
    columns = _columns(name, names, data, sample, reading)
    return Layout(columns, width, _max_width(names, data, reading), first_line, header, may_be_edge)


def _max_width(names: list[str], data: list[Row], reading: Reading) -> int | None:
    if reading.options.names_columns or any(row.has_empty_tail for row in data):
        return None
    return len(names) or min((len(row.words) for row in data if len(row.words) > 1), default=2)


def _columns(name: str, names: list[str], data: list[Row], sample: Sample, reading: Reading) -> Columns:
    options = reading.options
    if names or options.names_columns:
        if not names and data and wished_names(options):
            choose_columns(name, data[0].words if options.header is None else [], 2, options)  # lists them
        return choose_columns(name, names, max([2, len(names), *(len(row.words) for row in data)]), options)
    margin = 0
    while data and all(len(row.words) > margin + 2 and not row.words[margin] for row in data):
        margin += 1
    if not reading.for_pairs:
        refuse_other_shapes(name, [row.words[margin:] for row in data], sample, reading)
    return Columns(margin, margin + 1)


def _named_header(sample: Sample, reading: Reading) -> Row | None:
    """The row that names the id columns, if nothing but a title stands above it."""
    last_line = sample.plain_rows[: MAX_TITLE_ROWS + 1][-1].line if sample.rows else 0
    named = [row for row in sample.rows if row.line <= last_line and is_header(row.words, reading.options)]
    # A title such as `Links from A to B` has the words of a header, but not the width of the data.
    fitting = [row for row in named if len(row.words) == usual_width(_below(row, sample) or [row])]
    for row in fitting[:1] + named[:1]:
        titles = [other for other in sample.plain_rows if other.line < row.line]
        ends = known_columns(row.words) or (0, 1)
        is_prose = (
            sample.dialect.delimiter == BLANKS and max(ends) >= usual_width(_below(row, sample) or [row]) + 1
        )
        if not is_prose and not any(_is_like_an_edge(title, sample) for title in titles):
            return row
    return None


def _below(row: Row, sample: Sample) -> list[Row]:
    return [other for other in sample.plain_rows if other.line > row.line]


def _is_like_an_edge(row: Row, sample: Sample) -> bool:
    """Whether a row starts with two integers, or has the data's shape and one of its ids."""
    ids, below = row.words[:2], _below(row, sample)
    if len(ids) < 2 or all(map(is_integer, ids)):
        return len(ids) == 2
    others = {word for other in below if other.words != row.words for word in other.words[:2]}
    return len(row.words) == usual_width(below) and any(
        word in others and not is_number(word) for word in ids
    )


def _words_above_integers(sample: Sample, reading: Reading) -> list[Row]:
    """The leading rows of words, if the ids in all the other rows are integers."""
    rows = sample.plain_rows
    if wished_names(reading.options) or not rows or rows[0].is_marked:
        return []
    wishes = reading.options.source_column or 1, reading.options.target_column or 2
    places = [int(wish) - 1 for wish in wishes if str(wish).isdecimal() and len(str(wish)) < 10]

    def ids(row: Row) -> list[str]:
        return [row.words[place] for place in places if place < len(row.words) and row.words[place]]

    def is_words(row: Row) -> bool:
        is_prose = sample.dialect.delimiter == BLANKS and len(row.words) > usual_width(rows)
        return not any(map(is_number, ids(row)[: 1 if is_prose else 2])) and not _is_missing(ids(row))

    count = next((at for at, row in enumerate(rows[: MAX_TITLE_ROWS + 1]) if not is_words(row)), 0)
    data = [row for row in rows[count:] if all(row.words != other.words for other in rows[:count])]
    # Two rows of words that are as wide as the data are edges, not a title and a header.
    alike = sum(len(row.words) == usual_width(data) for row in rows[:count])
    return rows[:count] if alike < 2 and all(is_integer(word) for row in data for word in ids(row)) else []


def _is_a_pair(row: Row, reading: Reading) -> bool:
    return reading.is_vertex is not None and any(map(reading.is_vertex, row.words[:2]))


def _is_missing(words: list[str]) -> bool:
    return bool(words) and all(word.lower() in _MISSING_VALUES for word in words)


def _header_above_names(name: str, sample: Sample, reading: Reading) -> Row | None:
    """The first row, if there is evidence that it is a header although its words are unknown."""
    rows = sample.plain_rows
    first = next((row for row in rows[: MAX_TITLE_ROWS + 1] if len(row.words) > 1), None)
    if first is None or reading.options.header:
        return first
    below = _below(first, sample)
    if not below or (first is not rows[0] and not _labels_numbers(first, below)):
        return None
    if not first.words[0] and _labels_an_index(first, below):
        return first
    if (
        any(map(is_number, first.words[:2]))
        or _is_like_an_edge(first, sample)
        or wished_names(reading.options)
    ):
        return None
    is_header = not _is_a_pair(first, reading) if reading.is_vertex else _labels_numbers(first, below)
    row = f"{name}, line {first.line}: {shown(' '.join(first.words))}"
    if is_header:
        reading.note(f"{row} was taken for a header; pass --no-header if it is data.")
    elif not reading.for_pairs:
        reading.note(f"{row} was kept as an edge; pass --header if it names the columns.")
    return first if is_header else None


def _labels_numbers(first: Row, below: list[Row]) -> bool:
    """Whether a further column has a word at the top and only numbers under it."""
    return len(first.words) == usual_width(below) and any(
        not (is_number(word) or _is_missing([word]))
        and all(len(row.words) > place and is_number(row.words[place]) for row in below)
        for place, word in enumerate(first.words[2:], 2)
    )


def _labels_an_index(first: Row, below: list[Row]) -> bool:
    """Whether this is how pandas starts a file: nothing above the row numbers, then the labels."""
    labels = first.words[1:]
    are_labels = labels == [str(place) for place in range(len(labels))] or not any(map(is_number, labels))
    return len(labels) > 1 and are_labels and all(is_integer(row.words[0]) for row in below if row.words)


def _column_names(header: Row, data: list[Row]) -> list[str]:
    # R quotes its row numbers and writes no label above them.
    has_row_names = bool(data) and all(
        row.is_quoted and is_integer(row.words[0]) and len(row.words) == len(header.words) + 1 for row in data
    )
    numbers = [int(row.words[0]) for row in data if has_row_names and row.words[0].isdecimal()]
    return [""] * (has_row_names and numbers == list(range(1, len(data) + 1))) + header.words


def _names_from_elsewhere(name: str, sample: Sample, data: list[Row], reading: Reading) -> list[str]:
    """Column names from the comment above the data, or from the header of an earlier file."""
    if reading.options.header is False:
        return []
    width, delimiter = usual_width(data), sample.dialect.delimiter
    for _, comment in sample.comments[-1:]:
        words = re.split(r"\s+" if delimiter in " \t" else re.escape(delimiter), comment.strip("#%/ \t"))
        if len(words) == width and is_header(words := [word.strip() for word in words], reading.options):
            return words
    if reading.earlier_header and len(reading.earlier_header) == width:
        reading.note(f"{name} has no header, so it was read by that of the file before it.", "earlier header")
        return reading.earlier_header
    return []

"""The first rows of delimited text, split by the delimiter that fits them best."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import islice, repeat, zip_longest
from typing import NamedTuple

import numpy as np

from ...kernels import text as tokens
from ..context import Context, Goal
from ..faults import InputError, Option, shown
from ..options import Options
from ..rows import BLANKS, Dialect, Rows, sample_rows
from ..text import Text
from ..words import is_integer, is_number
from .evidence import spread
from .plans import is_header

_SAMPLE_ROWS, _SAMPLE_FIELDS, _SAMPLE_COMMENTS = 200, 20_000, 100
MAX_TITLE_ROWS, _EVIDENCE_BYTES = 10, 2**19
_DELIMITERS = ("\t", ";", "|", ",", BLANKS)  # the earlier, the less likely within a name
# A field that was cut within quotes, or within the dict that NetworkX ends a line with.
_CUT = re.compile(r"""\s\{['"]|^(?=.* ")[^"]*+"([^"]*+"[^"]*+")*+[^"]*+$""", re.S)
_SPACED = re.compile(r"[1-9][0-9]{0,2}( [0-9]{3}){1,5}")
# The commas of `Doe, Jane` and `0,5` are no rivals to another delimiter.
_SEPARATING_COMMA = re.compile(rb"(?m)^[^#%\r\n]*?([^0-9],[^ ]|,[^ 0-9])")
_EXCEL_HINT = re.compile(rb'"?sep=([\t -/:-@|~^])"?[ \t,;]*(?:\r|\n|$)', re.I)
# Hive's, and the `::` of MovieLens, which is a colon on either side of an empty column.
_RARE_DELIMITER = re.compile(rb"[^\r\n\t,]*?(\x01)|[0-9]+:(:)[0-9]+::[0-9.:]+[\r\n]")


class Row(NamedTuple):
    line: int
    name: str  # of its file
    words: list[str]
    is_marked: bool
    is_broken: bool
    is_quoted: bool  # its first field, at least
    has_empty_tail: bool

    def __str__(self) -> str:
        return f"{self.name}, line {self.line}: {shown(' '.join(self.words))}"


@dataclass
class Sample:
    name: str
    dialect: Dialect
    first_line: int  # below Excel's `sep=;`
    rows: list[Row]
    comments: list[tuple[int, str]]  # those above the data, with their lines

    def __post_init__(self) -> None:
        self.plain_rows = [row for row in self.rows if not row.is_marked] or self.rows  # never comments
        self.top_rows = self.plain_rows[: MAX_TITLE_ROWS + 1]

    def below(self, top: Row) -> list[Row]:
        """The rows under one, but for its repeats."""
        rows = [row for row in self.rows if row.line > top.line and row.words != top.words]
        return [row for row in rows if not row.is_marked] or rows


def usual_width(rows: Sequence[Row]) -> int:
    """The commonest number of fields; in a tie, that of the later row, since titles come first."""
    widths = Counter(len(row.words) for row in reversed(rows) if len(row.words) > 1)
    return widths.most_common(1)[0][0] if widths else 2


def sampled_cells(text: Text, sample: Sample, last_line: int, places: list[int]) -> list[list[str]]:
    """Some columns of the data below a line, from many more rows than the sample has."""
    are_pairs = all(len(row.words) == 2 and "".join(row.words).isdecimal() for row in sample.plain_rows)
    if are_pairs and max(places) < 2:  # nothing is in doubt
        return [[row.words[place] for row in sample.plain_rows if row.line > last_line] for place in places]
    rows = sample_rows(text, sample.dialect, _EVIDENCE_BYTES)[0].with_data()
    rows = rows[rows.lines > last_line]
    rows = rows[rows.sorts == tokens.DATA] or rows
    return [rows[spread(len(rows))].strings(place).words() for place in places]


def split_sample(text: Text, delimiter: str, options: Options, has_hint: bool) -> Sample:
    marks = ("#", "%", "//") if options.comment is None else (options.comment,) * bool(options.comment)
    dialect = Dialect(delimiter, marks, names_may_be_marked=options.comment is None)
    rows = sample_rows(text, dialect)[0][int(has_hint) :]
    # Each sort is sampled apart, so that a long run of glued comments hides no data.
    plain = np.flatnonzero((rows.sorts == tokens.DATA) | (rows.sorts == tokens.BROKEN))
    marked = np.flatnonzero(rows.sorts == tokens.MARKED)
    limit = min(_SAMPLE_ROWS, max(_SAMPLE_FIELDS // int(rows.widths.max(initial=1)), 2 * MAX_TITLE_ROWS))
    sampled = _listed(rows[np.union1d(plain[:limit], marked[:limit])], delimiter)
    above = np.flatnonzero(rows.sorts[: plain[0] if len(plain) else None] == tokens.COMMENT)
    comments = [(int(rows.lines[at]), rows.words(at)[0]) for at in above[:_SAMPLE_COMMENTS]]
    return Sample(text.name, dialect, 1 + has_hint, sampled, comments)


def _listed(rows: Rows, delimiter: str) -> list[Row]:
    lasts = rows.fields[rows.firsts + np.maximum(rows.widths, 1) - 1]
    has_tail = (lasts.text[lasts.ends + lasts.are_quoted()] == ord(delimiter)) & (delimiter != BLANKS)
    traits = rows.sorts == tokens.MARKED, rows.sorts == tokens.BROKEN, rows.strings(0).are_quoted(), has_tail
    rows = replace(rows, widths=np.minimum(rows.widths, _SAMPLE_FIELDS))
    words = iter(rows.fields[rows.all_fields()[0]].words())
    cells = [list(islice(words, width)) for width in rows.widths.tolist()]
    lines, names = rows.lines.tolist(), repeat(rows.name)
    return list(map(Row, lines, names, cells, *(trait.tolist() for trait in traits)))


def take_sample(text: Text, context: Context, delimiter: str | None) -> Sample:
    """Sample the text, split by the delimiter that it or the options name, or else that fits best."""
    options, hint = context.options, _EXCEL_HINT.match(text.peek(64)[0])
    named = hint or _RARE_DELIMITER.match(text.peek(256)[0])
    chosen = delimiter or options.delimiter or (named and named[named.lastindex or 0].decode())
    is_part = text.stream.partition and text.stream.suffix == ".csv"  # of Hive's, which may have one column
    chosen = chosen or (is_part and re.match(rb"\w+\r?\n", text.peek(256)[0]) and ",")
    if chosen := chosen or {"tsv": "\t"}.get(options.input_format):
        return split_sample(text, chosen, options, has_hint=bool(hint))
    is_list = context.goal is Goal.VERTICES  # then a mark that splits nothing may be the right one
    head = text.peek(_EVIDENCE_BYTES)[0]
    marks = [mark for mark in _DELIMITERS if mark == BLANKS or is_list or mark.encode() in head]
    samples = {mark: split_sample(text, mark, options, has_hint=False) for mark in marks}
    fits = {mark: _fit(sample, context) for mark, sample in samples.items()}
    if is_list:
        return _sample_of_vertices(samples, fits, context)
    fit = max(fits.values())
    best, by_blanks = [mark for mark in marks if fits[mark] == fit], samples[BLANKS]
    by_tabs = [row.words for row in samples["\t"].plain_rows] if best[0] == "\t" else []
    pairs = [list(filter(None, words)) for words in by_tabs]  # runs of tabs may only line up two columns
    is_aligned = pairs != by_tabs and set(map(len, pairs)) == {2}
    if not fit.share + fit.header or (is_aligned and pairs == [row.words for row in by_blanks.plain_rows]):
        return by_blanks
    rivals = [mark for mark in best if mark != "," or _SEPARATING_COMMA.search(text.peek(4096)[0])]
    tails = [row.words[-1] * (len(row.words) > 2) for row in by_blanks.plain_rows]
    if best[0] == "," and all("," in word and is_number(word) for word in tails):  # decimal commas
        rivals = [",", BLANKS]
    elif best[0] == "," and not fit.header and _has_commas_in_names(samples[","], by_blanks):
        return by_blanks
    if len(rivals) > 1 and rivals[0] != "\t" and fit.splits and not (fit.header or fit.integers):
        fault = f"both {rivals[0]!r} and {rivals[1]!r} could separate the columns"
        raise InputError(f"{text.name}: {fault}; name the right one with {Option.DELIMITER}")
    return samples[best[0]]


class _Fit(NamedTuple):
    """The evidence for a delimiter, weightiest first."""

    splits: bool
    header: bool = False
    integers: float = 0  # the share of rows that start with two
    is_mark: bool = False  # names hold blanks so often that blanks need other evidence
    share: float = 0  # of rows that it splits


def _fit(sample: Sample, context: Context) -> _Fit:
    leading = sample.rows[: MAX_TITLE_ROWS + 1]
    header = next((row for row in leading if is_header(row.words, context)), None)
    below = sample.below(header) if header else sample.plain_rows
    if not below:
        return _Fit(bool(header), bool(header))
    clean = (row for row in below if not row.is_broken and (row.is_quoted or not _CUT.search(row.words[0])))
    split = [[word for word in row.words if word][:2] for row in clean if len(row.words) > 1]
    whole = [ids for ids in split if all(is_integer(id) or _SPACED.fullmatch(id) for id in ids)]
    share, integers = len(split) / len(below), len(whole) / len(below)
    is_mark = sample.dialect.delimiter != BLANKS
    if share < 0.5 and not (is_mark and header is leading[0]):
        return _Fit(False, share=share)
    return _Fit(True, bool(header), integers * (integers >= 0.5), is_mark, share)


def _sample_of_vertices(samples: dict[str, Sample], fits: dict[str, _Fit], context: Context) -> Sample:
    """One id may fill a line, blanks and commas included, so a split must yield more of the graph's ids."""

    def merit(mark: str) -> tuple[int, bool, float]:
        columns = zip_longest(*(row.words[:20] for row in samples[mark].plain_rows[:50]), fillvalue="")
        known = [sum(map(context.is_vertex, set(words))) for words in columns]
        return max(known, default=0), fits[mark].header, fits[mark].share * (mark != BLANKS)

    return samples[max(_DELIMITERS, key=merit)]


def _has_commas_in_names(by_commas: Sample, by_blanks: Sample) -> bool:
    """Whether blanks split every row alike, into ids that recur in the other column, and commas do not."""

    def recurs(sample: Sample) -> bool:
        rows = [row.words for row in sample.plain_rows if len(row.words) > 1]
        return not {words[0] for words in rows}.isdisjoint(words[1] for words in rows)

    rows = by_blanks.plain_rows
    if len({len(row.words) for row in rows}) > 1 or len(rows[0].words) < 2 or recurs(by_commas):
        return False
    is_slug = [word.startswith("_") for row in by_commas.plain_rows for word in row.words[1:]]
    return recurs(by_blanks) or all(is_slug)

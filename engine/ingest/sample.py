"""The first rows of delimited text, and the delimiter that they show."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cbfs.storage.errors import InputError

from ..kernels import text as tokens
from .columns import known_columns, names_chosen_columns, wished_names
from .options import Options
from .rows import BLANKS, Dialect, Rows, sample_rows
from .text import Text

_DELIMITERS = ("\t", ";", "|", ",", BLANKS)  # the earlier, the less likely within a name
_USUAL_COMMENTS = ("#", "%", "//")
_SAMPLE_ROWS = 200
_SAMPLE_FIELDS = 20_000
_SAMPLE_COMMENTS = 100
MAX_TITLE_ROWS = 10
_INTEGER = re.compile(r"-?[0-9]+(\.0)?")
_NUMBER = re.compile(r"[+-]?([0-9]+[.,]?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?")
_ATTRIBUTES = re.compile(r"""\s\{['"]""")
# The commas of `Doe, Jane` and `0,5` are no rivals to another delimiter.
_SEPARATING_COMMA = re.compile(rb"(?m)^[^#%\r\n]*?([^0-9],[^ ]|,[^ 0-9])")
_EXCEL_HINT = re.compile(rb'"?sep=([\t -/:-@|~^])"?[ \t,;]*(\r|\n|$)', re.I)


def is_integer(word: str) -> bool:
    return _INTEGER.fullmatch(word) is not None


def is_number(word: str) -> bool:
    return len(word) < 100 and _NUMBER.fullmatch(word) is not None


class Row(NamedTuple):
    line: int
    words: list[str]
    is_marked: bool = False
    is_quoted: bool = False  # its first field, at least
    is_broken: bool = False
    has_empty_tail: bool = False


@dataclass
class Sample:
    dialect: Dialect
    rows: list[Row]
    comments: list[tuple[int, str]]  # those above the data, with their lines
    complete: bool

    @cached_property
    def plain_rows(self) -> list[Row]:
        """The rows that cannot be comments, if there are any."""
        return [row for row in self.rows if not row.is_marked] or self.rows

    def below(self, line: int) -> list[Row]:
        return [row for row in self.plain_rows if row.line > line]


def usual_width(rows: Sequence[Row]) -> int:
    """The commonest number of fields; in a tie, that of the later row, since titles come first."""
    widths = Counter(len(row.words) for row in reversed(rows) if len(row.words) > 1)
    return widths.most_common(1)[0][0] if widths else 2


def is_header(words: Sequence[str], options: Options) -> bool:
    """Whether a row names the id columns."""
    if wished_names(options):
        return len(words) > 1 and names_chosen_columns(words, options)
    return known_columns(words) is not None


def take_sample(text: Text, options: Options) -> Sample:
    """Sample the text, split by the delimiter that it or the options name, or else that fits best."""
    hint = _EXCEL_HINT.match(text.peek(64)[0])
    chosen = options.delimiter or (hint and hint[1].decode()) or {"tsv": "\t"}.get(options.input_format or "")
    if chosen:
        return _split(text, chosen, options, has_hint=bool(hint))
    samples = {mark: _split(text, mark, options, has_hint=False) for mark in _DELIMITERS}
    fits = {mark: _fit(sample, options) for mark, sample in samples.items()}
    fit = max(fits.values())
    best = [mark for mark in _DELIMITERS if fits[mark] == fit]
    if not fit.share + fit.header or (
        best[0] == "\t" and _is_aligned_by_tabs(samples["\t"], samples[BLANKS])
    ):
        return samples[BLANKS]
    rivals = [mark for mark in best if mark != "," or _SEPARATING_COMMA.search(text.peek(4096)[0])]
    if best[0] == "," and all(map(_ends_in_decimal_comma, samples[BLANKS].plain_rows)):
        rivals = [",", BLANKS]
    if len(rivals) > 1 and rivals[0] != "\t" and fit.splits and not (fit.header or fit.integers):
        raise InputError(
            f"{text.name}: both {rivals[0]!r} and {rivals[1]!r} could separate the columns; "
            "name the right one with --delimiter"
        )
    return samples[best[0]]


def _split(text: Text, delimiter: str, options: Options, has_hint: bool) -> Sample:
    if options.comment is None:
        dialect = Dialect(delimiter, _USUAL_COMMENTS, names_may_be_marked=True)
    else:
        dialect = Dialect(delimiter, (options.comment,) if options.comment else ())
    rows, complete = sample_rows(text, dialect)
    rows = rows[int(has_hint) :]
    # Each sort is sampled apart, so that a long run of glued comments hides no data.
    plain = np.flatnonzero((rows.sorts == tokens.DATA) | (rows.sorts == tokens.BROKEN))
    marked = np.flatnonzero(rows.sorts == tokens.MARKED)
    limit = min(_SAMPLE_ROWS, max(_SAMPLE_FIELDS // int(rows.widths.max(initial=1)), 2 * MAX_TITLE_ROWS))
    sampled = _listed(rows[np.union1d(plain[:limit], marked[:limit])], delimiter)
    above = np.flatnonzero(rows.sorts[: plain[0] if len(plain) else None] == tokens.COMMENT)
    comments = [(int(rows.lines[at]), rows.words(at)[0]) for at in above[:_SAMPLE_COMMENTS]]
    return Sample(dialect, sampled, comments, complete and len(plain) <= limit)


def _listed(rows: Rows, delimiter: str) -> list[Row]:
    lasts = rows.fields[rows.firsts + np.maximum(rows.widths, 1) - 1]
    traits = (
        rows.sorts == tokens.MARKED,
        rows.strings(0).are_quoted(),
        rows.sorts == tokens.BROKEN,
        (lasts.text[lasts.ends + lasts.are_quoted()] == ord(delimiter)) & (delimiter != BLANKS),
    )
    columns = rows.lines.tolist(), map(rows.words, range(len(rows))), *(trait.tolist() for trait in traits)
    return list(map(Row, *columns))


class _Fit(NamedTuple):
    """The evidence for a delimiter, weightiest first."""

    splits: bool
    header: bool = False
    integers: float = 0  # the share of rows that start with two
    is_mark: bool = False  # names hold blanks so often that blanks need other evidence
    share: float = 0  # of rows that it splits


def _fit(sample: Sample, options: Options) -> _Fit:
    leading = sample.rows[: MAX_TITLE_ROWS + 1]
    header = next((row for row in leading if is_header(row.words, options)), None)
    below = sample.below(header.line if header else 0)
    if not below:
        return _Fit(bool(header), bool(header))
    split = [row.words for row in below if _splits_cleanly(row)]
    share = len(split) / len(below)
    integers = sum(all(map(is_integer, [word for word in words if word][:2])) for words in split) / len(below)
    is_mark = sample.dialect.delimiter != BLANKS
    if share < 0.5 and not (is_mark and header is leading[0]):
        return _Fit(False, share=share)
    return _Fit(True, bool(header), integers * (integers >= 0.5), is_mark, share)


def _splits_cleanly(row: Row) -> bool:
    """False for a row that is split within quotes, or within the dict that NetworkX ends a line with."""
    if len(row.words) < 2 or row.is_broken:
        return False
    first = row.words[0]
    return row.is_quoted or not (_ATTRIBUTES.search(first) or (first.count('"') % 2 and ' "' in first))


def _ends_in_decimal_comma(row: Row) -> bool:
    return len(row.words) > 2 and "," in row.words[-1] and is_number(row.words[-1])


def _is_aligned_by_tabs(by_tabs: Sample, by_blanks: Sample) -> bool:
    """Whether runs of tabs only line up two columns."""
    pairs = [[word for word in row.words if word] for row in by_tabs.plain_rows]
    return (
        any("" in row.words for row in by_tabs.plain_rows)
        and all(len(pair) == 2 for pair in pairs)
        and pairs == [row.words for row in by_blanks.plain_rows]
    )

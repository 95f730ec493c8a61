"""Finding the delimiter that fits the first rows best."""

import re
from itertools import zip_longest
from typing import NamedTuple

from cbfs.storage.errors import InputError, Option

from ..columns.choice import is_header
from ..context import Context
from ..options import Goal
from ..rows import BLANKS
from ..text import Text
from ..words import THOUSANDS, is_integer, is_number
from .sample import MAX_TITLE_ROWS, Row, Sample, split_sample

_DELIMITERS = ("\t", ";", "|", ",", BLANKS)  # the earlier, the less likely within a name
_ATTRIBUTES = re.compile(r"""\s\{['"]""")
# The commas of `Doe, Jane` and `0,5` are no rivals to another delimiter.
_SEPARATING_COMMA = re.compile(rb"(?m)^[^#%\r\n]*?([^0-9],[^ ]|,[^ 0-9])")
_EXCEL_HINT = re.compile(rb'"?sep=([\t -/:-@|~^])"?[ \t,;]*(?:\r|\n|$)', re.I)
# Hive's, and the `::` of MovieLens, which is a colon on either side of an empty column.
_RARE_DELIMITER = re.compile(rb"[^\r\n\t,]*?(\x01)|[0-9]+:(:)[0-9]+::[0-9.:]+[\r\n]")


def take_sample(text: Text, context: Context, delimiter: str | None) -> Sample:
    """Sample the text, split by the delimiter that it or the options name, or else that fits best."""
    options = context.options
    hint = _EXCEL_HINT.match(text.peek(64)[0])
    named = hint or _RARE_DELIMITER.match(text.peek(256)[0])
    chosen = delimiter or options.delimiter or (named and named[named.lastindex or 0].decode())
    if chosen := chosen or {"tsv": "\t"}.get(options.input_format or ""):
        return split_sample(text, chosen, options, has_hint=bool(hint))
    head = text.peek(2**19)[0]
    is_list = context.goal is Goal.VERTICES  # then a mark that splits nothing may be the right one
    marks = [mark for mark in _DELIMITERS if mark == BLANKS or mark.encode() in head or is_list]
    samples = {mark: split_sample(text, mark, options, has_hint=False) for mark in marks}
    fits = {mark: _fit(sample, context) for mark, sample in samples.items()}
    if context.goal is Goal.VERTICES:
        return _sample_of_vertices(samples, fits, context)
    fit = max(fits.values())
    best = [mark for mark in marks if fits[mark] == fit]
    if not fit.share + fit.header or (
        best[0] == "\t" and _is_aligned_by_tabs(samples["\t"], samples[BLANKS])
    ):
        return samples[BLANKS]
    rivals = [mark for mark in best if mark != "," or _SEPARATING_COMMA.search(text.peek(4096)[0])]
    if best[0] == "," and all(map(_ends_in_decimal_comma, samples[BLANKS].plain_rows)):
        rivals = [",", BLANKS]
    elif best[0] == "," and not fit.header and _has_commas_in_names(samples[","], samples[BLANKS]):
        return samples[BLANKS]
    if len(rivals) > 1 and rivals[0] != "\t" and fit.splits and not (fit.header or fit.integers):
        raise InputError(
            f"{text.name}: both {rivals[0]!r} and {rivals[1]!r} could separate the columns; "
            f"name the right one with {Option.DELIMITER}"
        )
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
    below = sample.below(header.line if header else 0)
    if not below:
        return _Fit(bool(header), bool(header))
    split = [row.words for row in below if _splits_cleanly(row)]
    share = len(split) / len(below)
    integers = sum(all(map(_is_whole, [word for word in words if word][:2])) for words in split) / len(below)
    is_mark = sample.dialect.delimiter != BLANKS
    if share < 0.5 and not (is_mark and header is leading[0]):
        return _Fit(False, share=share)
    return _Fit(True, bool(header), integers * (integers >= 0.5), is_mark, share)


def _is_whole(word: str) -> bool:
    return is_integer(word) or (" " in word and THOUSANDS.fullmatch(word) is not None)


def _sample_of_vertices(samples: dict[str, Sample], fits: dict[str, _Fit], context: Context) -> Sample:
    """One id may fill a line, blanks and commas included, so a split must yield more of the graph's ids."""

    def merit(mark: str) -> tuple[int, bool, float]:
        columns = zip_longest(*(row.words[:20] for row in samples[mark].plain_rows[:50]), fillvalue="")
        known = [sum(map(context.is_vertex, set(words))) for words in columns] if context.is_vertex else []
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

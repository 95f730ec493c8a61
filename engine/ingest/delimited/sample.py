"""The first rows of delimited text, on which every guess rests."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice
from typing import NamedTuple

import numpy as np

from ...kernels import text as tokens
from ..columns.evidence import spread
from ..options import Options
from ..rows import BLANKS, Dialect, Rows, sample_rows
from ..text import Text

_USUAL_COMMENTS = ("#", "%", "//")
_SAMPLE_ROWS = 200
_SAMPLE_FIELDS = 20_000
_SAMPLE_COMMENTS = 100
_EVIDENCE_BYTES = 2**19
MAX_TITLE_ROWS = 10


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


def sampled_cells(text: Text, sample: Sample, last_line: int, places: list[int]) -> list[list[str]]:
    """Some columns of the data below a line, from many more rows than the sample has."""
    are_pairs = all(len(row.words) == 2 and "".join(row.words).isdecimal() for row in sample.plain_rows)
    if are_pairs and max(places) < 2:  # nothing is in doubt
        return [[row.words[place] for row in sample.below(last_line)] for place in places]
    rows = sample_rows(text, sample.dialect, _EVIDENCE_BYTES)[0].with_data()
    rows = rows[rows.lines > last_line]
    if (plain := rows.sorts == tokens.DATA).any():
        rows = rows[plain]
    rows = rows[spread(len(rows))]
    return [rows.strings(place).words() for place in places]


def split_sample(text: Text, delimiter: str, options: Options, has_hint: bool) -> Sample:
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
    rows = replace(rows, widths=np.minimum(rows.widths, _SAMPLE_FIELDS))
    owners, positions = rows.all_fields()
    words = iter(rows.fields[rows.firsts[owners] + positions].words())
    cells = [list(islice(words, width)) for width in rows.widths.tolist()]
    return list(map(Row, rows.lines.tolist(), cells, *(trait.tolist() for trait in traits)))

"""What the formats share that declare their size above rows of numbers."""

from collections.abc import Iterator, Sequence
from itertools import chain

import numpy as np

from cbfs.storage.errors import InputError, Option

from ...kernels import text as tokens
from ..collector.edges import EdgeBatch
from ..collector.kept import attributes
from ..context import Context
from ..ids import spelled_integers
from ..rows import Dialect, Rows, read_rows
from ..strings import Strings
from ..text import Text
from ..words import FLOAT_SPELLING

_PADDED_OR_FLOAT = rf"\+?[0-9]+|{FLOAT_SPELLING}"


def header_and_body(text: Text, dialect: Dialect, context: Context) -> tuple[list[str], int, Iterator[Rows]]:
    """The words and the line of the first row of data, and all the rows below it but comments."""

    def without_comments() -> Iterator[Rows]:
        for rows in read_rows(text, dialect):
            context.report["comment_lines"] += rows.comment_count
            yield rows[rows.sorts != tokens.COMMENT]

    body = without_comments()
    for rows in body:
        if (filled := rows.sorts != tokens.BLANK).any():
            at = int(filled.argmax())
            return rows.words(at), int(rows.lines[at]), chain([rows[at + 1 :]], body)
    raise InputError(f"{text.name} holds only comments, so it seems cut off; get a whole copy")


def wrong_header(name: str, line: int, expected: str) -> InputError:
    return InputError(
        f"{name}, line {line}: expected {expected}; correct it, or name another {Option.FORMAT}"
    )


def entry_batch(
    rows: Rows, place: int, shape: list[int], context: Context, names: Sequence[str] = ("weight",)
) -> EdgeBatch:
    """The edges of rows that have two vertex numbers from `place` on, and perhaps named values after them."""
    ends = [rows.pick(rows.values, place + side).copy() for side in (0, 1)]
    bad = np.zeros(len(rows), np.bool_)
    for side, numbers in enumerate(ends):
        if len(odd := np.flatnonzero(rows.pick(rows.kinds, place + side) == tokens.NAME)):
            numbers[odd], _ = spelled_integers(rows.strings(place + side)[odd], _PADDED_OR_FLOAT)
        bad |= (numbers < 1) | (numbers > shape[side])
    limits = " and ".join(f"1 to {count}" for count in dict.fromkeys(shape))
    context.reject(
        bad, lambda row: f"{rows.place(row)}: {rows.quoted(row)} lacks two vertex numbers from {limits}"
    )
    if bad.any():
        rows, ends = rows[~bad], [numbers[~bad] for numbers in ends]
    keys = names[: max(int(rows.widths.max(initial=0)) - place - 2, 0)]
    records = attributes(rows.name, keys, lambda key: as_numbers(rows.strings(place + 2 + keys.index(key))))
    return EdgeBatch(ends[0], ends[1], data=context.edges.edge_data.read(records._replace(place=rows.place)))


def as_numbers(words: Strings) -> Strings:
    """Numbers as Python spells them, where Fortran has written `001` or `1.5D+00`, or TNTP `1;`."""
    import pyarrow.compute as pc

    texts = pc.replace_substring_regex(pc.utf8_rtrim(words.to_arrow(), ";"), r"^(-?)0+([0-9])", r"\1\2")
    return Strings.from_arrow(pc.replace_substring_regex(texts, r"([0-9.])[dD]([-+0-9])", r"\1e\2"))

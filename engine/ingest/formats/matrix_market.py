"""Matrix Market, in its coordinate and array forms."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from cbfs.storage.errors import InputError

from ..collector.edges import EdgeBatch
from ..context import Context
from ..ids import SIDES
from ..objects.matrices import add_matrix_vertices, declare_matrix
from ..rows import Dialect, Rows, sample_rows
from ..text import Text
from ..words import is_count
from .entries import as_numbers, entry_batch, header_and_body, wrong_header

_BANNER = re.compile(r"(?:^|[\r\n])[ \t]*%+[ \t]*matrixmarket[ \t]+([^\r\n]*)")
_BANNER_BYTES = 2**18  # some publishers put a licence above it
_SYMMETRIES = {"symmetric", "skew-symmetric", "hermitian"}


def matrix_market_batches(text: Text, context: Context) -> Iterator[EdgeBatch]:
    banner = _BANNER.search(text.peek(_BANNER_BYTES)[0].decode(errors="replace").lower())
    traits = set(banner[1].split()) if banner else set()
    is_dense, is_symmetric = "array" in traits, bool(traits & _SYMMETRIES)
    words, line, body = header_and_body(text, Dialect(comments=("%", "#")), context)
    if len(words) != 3 - is_dense or not all(map(is_count, words)):
        raise wrong_header(
            text.name, line, "the numbers of rows and columns" + " and entries" * (not is_dense)
        )
    shape = [int(word) for word in words[:2]]
    spellings = declare_matrix(shape, f"{text.name}, line {line}", context)
    if is_symmetric and shape[0] != shape[1]:
        raise wrong_header(text.name, line, "as many rows as columns in a symmetric matrix")
    if "general" in traits and spellings != SIDES:
        context.found_direction(text.name)
    cells = _DenseCells(shape, is_symmetric, "skew-symmetric" in traits)
    count = 0
    for rows in map(Rows.with_data, body):
        batch = cells.nonzero(rows, count, context) if is_dense else entry_batch(rows, 0, shape, context)
        count += len(rows)
        if batch.data and traits & {"complex", "skew-symmetric"}:
            raise InputError(f"{text.name} has complex or skew-symmetric values, which cannot be a column")
        yield replace(batch, mutual=is_symmetric, spellings=spellings)
        if is_symmetric and spellings == SIDES:  # the other triangle joins other vertices
            yield EdgeBatch(batch.targets, batch.sources, True, spellings, data=batch.data)
    context.check_count(text.name, line, cells.count if is_dense else int(words[2]), count)
    add_matrix_vertices(shape, 1, context)


class _DenseCells:
    """The `array` form lists values column by column; if symmetric, from the diagonal or below it."""

    def __init__(self, shape: list[int], is_symmetric: bool, skips_diagonal: bool) -> None:
        self.height, self.is_symmetric, self.skip = shape[0], is_symmetric, int(skips_diagonal)
        side = shape[0] - self.skip
        self.count = side * (side + 1) // 2 if is_symmetric else shape[0] * shape[1]

    def nonzero(self, rows: Rows, before: int, context: Context) -> EdgeBatch:
        owners, positions = rows.all_fields()
        words = as_numbers(rows.fields[rows.firsts[owners] + positions])
        try:
            values = np.from_dlpack(words.to_arrow().cast("float64"))
        except ValueError:
            raise InputError(f"{rows.place(0)} or below: a value is not a number; correct it") from None
        fields = np.flatnonzero((values != 0) & (owners + before < self.count))
        cells, firsts = np.unique(owners[fields] + before, return_index=True)
        data = context.weights(rows.name, lambda: words[fields[firsts]])
        if not self.is_symmetric:
            return EdgeBatch(cells % max(self.height, 1) + 1, cells // max(self.height, 1) + 1, data=data)
        ends = np.cumsum(self.height - self.skip - np.arange(min(self.height, before + len(rows))))
        columns = np.searchsorted(ends, cells, side="right")
        return EdgeBatch(self.height - (ends[columns] - cells) + 1, columns + 1, data=data)


def is_bare_matrix(text: Text) -> bool:
    """Whether this is Matrix Market without its banner: three counts above entries that fit them."""
    rows, complete = sample_rows(text, Dialect())
    rows = rows.with_data()
    if len(rows) < 2 or rows.widths[0] != 3 or (size := rows.integers(0)) is None:
        return False
    body = rows[1:]
    fits = all(
        ((ends := body.values[body.column(side)]) >= 1).all() and ends.max() <= size[side] for side in (0, 1)
    )
    if text.stream.suffix == ".mtx":
        return fits or bool((body.widths == 2).all())
    is_counted = len(body) == size[2] if complete else len(body) <= size[2] and (body.widths == 2).all()
    return fits and size[0] == size[1] and bool(is_counted)

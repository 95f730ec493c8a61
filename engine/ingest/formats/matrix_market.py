"""Matrix Market, in its coordinate and array forms."""

import re
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from cbfs.storage.errors import InputError

from ..collector.edges import Batch
from ..context import Context
from ..ids import SIDES
from ..objects.matrices import add_matrix_vertices, declare_matrix
from ..rows import Dialect, Rows, sample_rows
from ..text import Text
from ..words import is_count
from .entries import header_and_body, vertex_numbers, wrong_header

_BANNER = re.compile(r"(?:^|[\r\n])[ \t]*%+[ \t]*matrixmarket[ \t]+([^\r\n]*)")
_BANNER_BYTES = 2**18  # some publishers put a licence above it
_SYMMETRIES = {"symmetric", "skew-symmetric", "hermitian"}


def matrix_market_batches(text: Text, context: Context) -> Iterator[Batch]:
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
        sources, targets = cells.nonzero(rows, count) if is_dense else vertex_numbers(rows, 0, shape, context)
        count += len(rows)
        if is_dense or (rows.widths > 2).any():
            context.found_weights()
        yield Batch(sources, targets, is_symmetric, spellings)
        if is_symmetric and spellings == SIDES:  # the other triangle joins other vertices
            yield Batch(targets, sources, True, spellings)
    context.check_count(text.name, line, cells.count if is_dense else int(words[2]), count)
    add_matrix_vertices(shape, 1, context)


class _DenseCells:
    """The `array` form lists values column by column; if symmetric, from the diagonal or below it."""

    def __init__(self, shape: list[int], is_symmetric: bool, skips_diagonal: bool) -> None:
        self.height, self.is_symmetric, self.skip = shape[0], is_symmetric, int(skips_diagonal)
        side = shape[0] - self.skip
        self.count = side * (side + 1) // 2 if is_symmetric else shape[0] * shape[1]

    def nonzero(self, rows: Rows, before: int) -> list[NDArray[np.int64]]:
        import pyarrow as pa
        import pyarrow.compute as pc

        owners, positions = rows.all_fields()
        words = rows.fields[rows.firsts[owners] + positions].to_arrow()
        try:
            values = (
                pc.replace_substring_regex(words, "[dD]", "e").cast(pa.float64()).to_numpy()
            )  # Fortran's 1D+0
        except pa.ArrowInvalid:
            raise InputError(f"{rows.place(0)} or below: a value is not a number; correct it") from None
        cells = np.unique(owners[values != 0]) + before
        cells = cells[cells < self.count]
        if not self.is_symmetric:
            return [cells % max(self.height, 1) + 1, cells // max(self.height, 1) + 1]
        lengths = self.height - self.skip - np.arange(min(self.height, before + len(rows)))
        ends = np.cumsum(lengths)
        columns = np.searchsorted(ends, cells, side="right")
        return [self.height - (ends[columns] - cells) + 1, columns + 1]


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

"""Formats that declare their size, then list an edge a line: Matrix Market and DIMACS."""

import re
from collections.abc import Iterator
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from cbfs.storage.errors import InputError

from ..kernels import text as tokens
from .collector import Batch
from .faults import check_vertex_count
from .numbering import PLAIN, SIDES
from .objects import add_matrix_vertices, check_matrix_shape
from .reading import Reading
from .rows import Dialect, Rows, is_count, read_rows
from .text import Text

_BANNER = re.compile(r"\s*%+\s*matrixmarket[ \t]+([^\r\n]*)")
_SYMMETRIES = {"symmetric", "skew-symmetric", "hermitian"}


def header_and_body(text: Text, dialect: Dialect, reading: Reading) -> tuple[list[str], int, Iterator[Rows]]:
    """The words and the line of the first row of data, and all the rows below it but comments."""

    def without_comments() -> Iterator[Rows]:
        for rows in read_rows(text, dialect):
            reading.report["comment_lines"] += rows.comment_count
            yield rows[rows.sorts != tokens.COMMENT]

    body = without_comments()
    for rows in body:
        if (filled := rows.sorts != tokens.BLANK).any():
            at = int(filled.argmax())
            return rows.words(at), int(rows.lines[at]), chain([rows[at + 1 :]], body)
    raise InputError(f"{text.name} holds only comments, so it seems cut off; get a whole copy")


def wrong_header(name: str, line: int, expected: str) -> InputError:
    return InputError(f"{name}, line {line}: expected {expected}; correct it, or name another --input-format")


def _entries(rows: Rows, place: int, shape: list[int], reading: Reading) -> list[NDArray[np.int64]]:
    """The two vertex numbers that each row has from `place` on."""
    ends = [rows.pick(rows.values, place + side).copy() for side in (0, 1)]
    bad = np.zeros(len(rows), np.bool_)
    for side, numbers in enumerate(ends):
        bad |= (rows.pick(rows.kinds, place + side) == tokens.NAME) | (numbers < 1) | (numbers > shape[side])
    limits = " and ".join(f"1 to {count}" for count in dict.fromkeys(shape))
    reading.reject(
        bad, lambda row: f"{rows.place(row)}: {rows.quoted(row)} lacks two vertex numbers from {limits}"
    )
    return [numbers[~bad] for numbers in ends] if bad.any() else ends


def matrix_market_batches(text: Text, reading: Reading) -> Iterator[Batch]:
    banner = _BANNER.match(text.peek(1024)[0].decode(errors="replace").lower())
    traits = set(banner[1].split()) if banner else set()
    is_dense, is_symmetric = "array" in traits, bool(traits & _SYMMETRIES)
    words, line, body = header_and_body(text, Dialect(), reading)
    if len(words) != 3 - is_dense or not all(map(is_count, words)):
        raise wrong_header(
            text.name, line, "the numbers of rows and columns" + " and entries" * (not is_dense)
        )
    shape = [int(word) for word in words[:2]]
    check_matrix_shape(shape, f"{text.name}, line {line}")
    if is_symmetric and shape[0] != shape[1]:
        raise wrong_header(text.name, line, "as many rows as columns in a symmetric matrix")
    spellings = (PLAIN, PLAIN) if shape[0] == shape[1] else SIDES
    if "general" in traits and spellings != SIDES:
        reading.found_direction(text.name)
    cells = _DenseCells(shape, is_symmetric, "skew-symmetric" in traits)
    count = 0
    for rows in map(Rows.with_data, body):
        sources, targets = cells.nonzero(rows, count) if is_dense else _entries(rows, 0, shape, reading)
        count += len(rows)
        if is_dense or (rows.widths > 2).any():
            reading.found_weights()
        yield Batch(sources, targets, is_symmetric, spellings)
    reading.check_count(text.name, line, cells.count if is_dense else int(words[2]), count)
    add_matrix_vertices(shape, 1, reading)


class _DenseCells:
    """The `array` form lists values column by column; if symmetric, from the diagonal or below it."""

    def __init__(self, shape: list[int], is_symmetric: bool, skips_diagonal: bool) -> None:
        self.height, self.is_symmetric, self.skip = shape[0], is_symmetric, int(skips_diagonal)
        side = shape[0] - self.skip
        self.count = side * (side + 1) // 2 if is_symmetric else shape[0] * shape[1]

    def nonzero(self, rows: Rows, before: int) -> list[NDArray[np.int64]]:
        import pyarrow as pa

        owners, positions = rows.all_fields()
        try:
            values = rows.fields[rows.firsts[owners] + positions].to_arrow().cast(pa.float64()).to_numpy()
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


def dimacs_batches(text: Text, reading: Reading) -> Iterator[Batch]:
    """Arcs `a u v w`, edges `e u v`, or PACE's bare edges `u v`. Rows `n` describe vertices."""
    words, line, body = header_and_body(text, Dialect(comments=("c", "%", "#")), reading)
    if len(words) < 4 or words[0] != "p" or not all(map(is_count, words[2:4])):
        raise wrong_header(text.name, line, "'p', a problem name, and the numbers of vertices and edges")
    shape = [int(words[2])] * 2
    check_vertex_count(shape[0], f"{text.name}, line {line}")
    count = 0
    for rows in map(Rows.with_data, body):
        tags = rows.fields[rows.firsts]
        arcs, edges = tags.equal("a"), tags.equal("e")
        others = ~(arcs | edges | tags.equal("n"))
        if arcs.any():
            reading.found_direction(text.name)
        if (rows.widths[arcs | edges] > 3).any():
            reading.found_weights()
        for chosen, place, mutual in (arcs, 1, False), (edges, 1, True), (others, 0, True):
            sources, targets = _entries(rows[chosen], place, shape, reading)
            count += int(chosen.sum())
            yield Batch(sources, targets, mutual)
    reading.check_count(text.name, line, int(words[3]), count)
    add_matrix_vertices(shape, 1, reading)

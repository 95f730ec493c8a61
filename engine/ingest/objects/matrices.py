"""Sparse adjacency matrices."""

from collections.abc import Iterator, Sequence
from typing import Any

from cbfs.storage.errors import InputError

from ..collector.edges import SLICE_ROWS, Batch
from ..context import Context
from ..ids import PLAIN, SIDES, Spelling


def add_matrix_vertices(shape: Sequence[int], first: int, context: Context) -> tuple[Spelling, Spelling]:
    """Add a square matrix's vertices, numbered from `first`, or the two sides of a rectangular one."""
    if shape[0] == shape[1]:
        context.edges.add_vertices(range(first, first + shape[0]))
        return PLAIN, PLAIN
    for count, side in zip(shape, SIDES, strict=True):
        context.edges.add_vertices(range(1, count + 1), side)
    return SIDES


def check_matrix_shape(shape: Sequence[int], place: str, context: Context) -> None:
    if len(shape) != 2:
        raise InputError(f"{place} has the shape {shape}; an adjacency matrix has two dimensions")
    has_sides = shape[0] != shape[1]
    context.declare_vertices(sum(shape) if has_sides else shape[0], place, are_named=has_sides)


def matrix_batches(matrix: Any, name: str, context: Context) -> Iterator[Batch]:
    check_matrix_shape(matrix.shape, name, context)
    entries = matrix.tocoo()
    rows, columns, values = entries.row, entries.col, entries.data
    if matrix.format in ("bsr", "dia"):  # these pad with zeros
        rows, columns, values = (part[values != 0] for part in (rows, columns, values))
    if not values.all():
        context.note("Stored zeros are edges, as in scipy.sparse.csgraph; eliminate_zeros() drops them.")
    elif (values != 1).any():
        context.found_weights()
    spellings = add_matrix_vertices(matrix.shape, 0, context)
    first = int(spellings == SIDES)
    for start in range(0, len(rows), SLICE_ROWS):
        run = slice(start, start + SLICE_ROWS)
        yield Batch(rows[run] + first, columns[run] + first, False, spellings)

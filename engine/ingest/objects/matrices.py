"""Sparse adjacency matrices."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from cbfs.storage.errors import InputError

from ..collector.edges import SLICE_ROWS, EdgeBatch
from ..context import Context
from ..ids import SIDES, Spelling


def declare_matrix(shape: Sequence[int], place: str, context: Context) -> tuple[Spelling, Spelling]:
    """Check a matrix's shape, and say whether its rows and its columns are different vertices."""
    if len(shape) != 2:
        raise InputError(f"{place} has the shape {shape}; an adjacency matrix has two dimensions")
    spellings = context.sides(shape[0] != shape[1])
    has_sides = spellings == SIDES
    context.declare_vertices(sum(shape) if has_sides else max(shape), place, are_named=has_sides)
    return spellings


def add_matrix_vertices(shape: Sequence[int], first: int, context: Context) -> None:
    """Add a matrix's vertices, numbered from `first`, or its two sides."""
    if context.sides(shape[0] != shape[1]) != SIDES:
        return context.edges.add_vertices(range(first, first + max(shape)))
    for count, side in zip(shape, SIDES, strict=True):
        context.edges.add_vertices(range(1, count + 1), side)


def matrix_batches(matrix: Any, name: str, context: Context, first: int = 0) -> Iterator[EdgeBatch]:
    spellings = declare_matrix(matrix.shape, name, context)
    add_matrix_vertices(matrix.shape, first, context)
    if context.edges.edge_data.is_active and not getattr(matrix, "has_canonical_format", True):
        (matrix := matrix.copy()).sum_duplicates()  # repeated entries stand for their sum
    context.edges.expect_edges(matrix.nnz)
    first = 1 if spellings == SIDES else first
    for rows, columns, values in _entries(matrix):
        if matrix.format in ("bsr", "dia"):  # these pad with zeros
            rows, columns, values = (part[values != 0] for part in (rows, columns, values))
        if not values.all():
            context.note("Stored zeros are edges, as in scipy.sparse.csgraph; eliminate_zeros() drops them.")
        data = weights_of(values, name, context)
        yield EdgeBatch(rows + first, columns + first, False, spellings, data=data)


def weights_of(values: Any, name: str, context: Context) -> dict[str, Any]:
    """Values that are all 1 are not worth a note."""
    is_wanted = context.edges.edge_data.is_active or (values != 1).any()
    return context.weights(name, values.copy) if is_wanted else {}


def _entries(matrix: Any) -> Iterator[tuple[Any, Any, Any]]:
    is_compressed = matrix.format in ("csr", "csc")
    entries = matrix if is_compressed else matrix.tocoo()
    for start in range(0, entries.nnz, SLICE_ROWS):
        run = slice(start, min(start + SLICE_ROWS, entries.nnz))
        if not is_compressed:
            yield entries.row[run], entries.col[run], entries.data[run]
            continue
        ends = owners(matrix.indptr, run), matrix.indices[run]
        yield *(ends if matrix.format == "csr" else ends[::-1]), matrix.data[run]


def owners(offsets: Any, run: slice) -> Any:
    """The list that each of a run of entries belongs to, where list i starts at `offsets[i]`."""
    bounds = np.array([run.start, run.stop - 1], offsets.dtype)
    first, last = np.searchsorted(offsets, bounds, side="right") - 1
    return np.repeat(np.arange(first, last + 1), np.diff(offsets[first : last + 2].clip(run.start, run.stop)))

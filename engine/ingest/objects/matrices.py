"""Matrices, sparse or dense: of adjacency, or of incidence between two kinds of vertex."""

import re
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..context import Context
from ..faults import InputError
from ..records import SIDES, SLICE_ROWS, Batches, EdgeBatch, Records, Spelling, attributes
from ..values import to_ids, written_ids
from ..words import as_integer, is_count

Block = tuple[list[str], NDArray[np.float64]]  # some rows: their labels, if they have any, and their cells


def declare_matrix(shape: Sequence[int], first: int, place: str, context: Context) -> tuple[Any, int]:
    """Add a matrix's vertices, numbered from `first`, or its two sides. Return their spellings and start."""
    if len(shape) != 2:
        raise InputError(f"{place} has the shape {shape}; an adjacency matrix has two dimensions")
    has_sides = (spellings := context.sides(shape[0] != shape[1])) == SIDES
    context.declare_vertices(sum(shape) if has_sides else max(shape), place, are_named=has_sides)
    for count, spelling in zip(shape if has_sides else [max(shape)], spellings, strict=False):
        context.edges.add_vertices(range(first or has_sides, (first or has_sides) + count), spelling)
    return spellings, first or has_sides


def sparse_batches(matrix: Any, name: str, context: Context, first: int = 0) -> Batches:
    spellings, first = declare_matrix(matrix.shape, first, name, context)
    if context.edge_data.is_active and not getattr(matrix, "has_canonical_format", True):
        (matrix := matrix.copy()).sum_duplicates()  # repeated entries stand for their sum
    context.edges.expect_edges(matrix.nnz)
    entries = matrix if matrix.format in ("csr", "csc") else matrix.tocoo()
    for run in (slice(at, min(at + SLICE_ROWS, entries.nnz)) for at in range(0, entries.nnz, SLICE_ROWS)):
        if entries.format == "coo":
            rows, columns = entries.row[run], entries.col[run]
        else:
            ends = owners(matrix.indptr, run), matrix.indices[run]
            rows, columns = ends if matrix.format == "csr" else ends[::-1]
        values = entries.data[run]
        if matrix.format in ("bsr", "dia"):  # these pad with zeros
            rows, columns, values = (part[values != 0] for part in (rows, columns, values))
        elif not values.all():
            context.note("Stored zeros are edges, as in scipy.sparse.csgraph; eliminate_zeros() drops them.")
        yield EdgeBatch(rows + first, columns + first, _weights(values, name, context), False, spellings)


def _weights(values: Any, name: str, context: Context) -> Records | None:
    """Values that are all 1 are not worth a note."""
    is_wanted = context.edge_data.is_active or (values != 1).any()
    return attributes(name, ["weight"], lambda _: values.copy()) if is_wanted else None


def owners(offsets: Any, run: slice) -> Any:
    """The list that each of a run of entries belongs to, where list i starts at `offsets[i]`."""
    first, last = np.searchsorted(offsets, np.array([run.start, run.stop - 1], offsets.dtype), "right") - 1
    return np.repeat(np.arange(first, last + 1), np.diff(offsets[first : last + 2].clip(run.start, run.stop)))


def numbers(cells: Any, place: str) -> NDArray[np.float64]:
    """The values of some cells, with NaN for a gap."""
    from ..collector import types

    column = types.arrow_column(cells)
    if (values := types.converted(column, types.BOOLEAN) or types.converted(column, types.FLOAT)) is None:
        raise InputError(f"{place}: a cell of the matrix is no number; correct it")
    return values.cast(types.FLOAT).to_numpy(zero_copy_only=False)


def dense_batches(name: str, header: Sequence[str], blocks: Iterable[Block], context: Context) -> Batches:
    """A row and a column with the same label are the same vertex."""
    parts: list[Any] = [(np.empty(0, np.int64),) * 3]
    labels, height, width = list[str](), 0, len(header)
    for row_labels, values in blocks:
        rows, columns = np.nonzero(np.nan_to_num(values))
        parts.append((rows + height, columns, values[rows, columns]))
        labels, height, width = labels + row_labels, height + len(values), values.shape[1]
    rows, columns, weights = map(np.concatenate, zip(*parts, strict=True))
    if not (header or labels):
        spellings, first = declare_matrix((height, width), 0, name, context)
        yield EdgeBatch(rows + first, columns + first, _weights(weights, name, context), False, spellings)
        return
    labels, header = labels or list(header[-width:]), list(header[-width:]) or labels
    if (len(labels), len(header)) != (height, width) or not all(labels + header):
        raise InputError(f"{name} is a matrix that lacks a label for some row or column; add it")
    spellings, are_numbered = context.sides(False), all(map(is_count, labels + header))
    if are_numbered and set(labels) != set(header) and context.options.bipartite is None:
        spellings = Spelling(space="rows"), Spelling(space="columns")
    # R turns the labels of columns into names of variables: `Ann Lee` is `Ann.Lee`, and `7` is `X7`.
    if [re.sub(r"^X?|\W", "", word) for word in header] == [re.sub(r"^X?|\W", "", word) for word in labels]:
        header = labels
    ids = [written_ids(words) for words in (labels, header)]
    for side in 0, 1:
        context.edges.add_vertices(ids[side], spellings[side])
    yield EdgeBatch(ids[0][rows], ids[1][columns], _weights(weights, name, context), False, spellings)


def two_rows(name: str, rows: list[list[str]], spellings: tuple[Spelling, ...]) -> EdgeBatch:
    """The sources above the targets, as in an `edge_index`."""
    if len(rows) != 2 or len(rows[0]) != len(rows[1]) or not all(rows[0] + rows[1]):
        raise InputError(f"{name} is not two rows of equal length; write one edge on each line")
    ends = [to_ids([at if (id := as_integer(at)) is None else id for at in row], name)[0] for row in rows]
    return EdgeBatch(ends[0], ends[1], None, False, spellings, np.ones(len(rows[0]), np.int64))

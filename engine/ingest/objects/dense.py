"""Dense matrices in any kind of table: adjacency matrices, and incidence matrices of two kinds of vertex."""

import re
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cbfs.storage.errors import InputError

from ..collector.edges import EdgeBatch
from ..columns.names import is_frame_index
from ..context import Context
from ..ids import SIDES, Spelling
from ..words import is_count, is_entry
from .matrices import add_matrix_vertices, declare_matrix, weights_of
from .values import written_ids

Block = tuple[list[str], NDArray[np.float64]]  # some rows: their labels, if they have any, and their cells


def has_row_labels(names: Sequence[str], first_column: list[str], width: int) -> bool:
    is_square = len(first_column) == len(names) == width and not is_frame_index(names[0])
    is_listing = bool(names) and not is_square and len(set(first_column)) == len(first_column)
    return is_listing or not all(map(is_entry, first_column))


def numbers(cells: Any, place: str) -> NDArray[np.float64]:
    """The values of some cells, with NaN for a gap."""
    from ..collector import types

    column = types.arrow_column(cells)
    if (values := types.converted(column, types.BOOLEAN) or types.converted(column, types.FLOAT)) is None:
        raise InputError(f"{place}: a cell of the matrix is no number; correct it")
    return values.cast(types.FLOAT).to_numpy(zero_copy_only=False)


def batches(
    name: str, header: Sequence[str], blocks: Iterable[Block], context: Context
) -> Iterator[EdgeBatch]:
    """A row and a column with the same label are the same vertex."""
    labels: list[str] = []
    parts: list[Any] = [(np.empty(0, np.int64),) * 3]
    height, width = 0, len(header)
    for row_labels, values in blocks:
        rows, columns = np.nonzero(np.nan_to_num(values))
        parts.append((rows + height, columns, values[rows, columns]))
        labels, height, width = labels + row_labels, height + len(values), values.shape[1]
    rows, columns, weights = map(np.concatenate, zip(*parts, strict=True))
    data = weights_of(weights, name, context)
    if not (header or labels):
        first = int((spellings := declare_matrix((height, width), name, context)) == SIDES)
        add_matrix_vertices((height, width), 0, context)
        yield EdgeBatch(rows + first, columns + first, False, spellings, data=data)
        return
    header = list(header[-width:]) or labels
    labels = labels or header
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
    yield EdgeBatch(ids[0][rows], ids[1][columns], False, spellings, data=data)

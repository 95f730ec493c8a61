"""What the readers of text and of typed tables do alike, once a plan says what each column is."""

import re
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cbfs.storage.errors import InputError

from .collector.edges import EdgeBatch
from .collector.kept import Records
from .columns.names import is_frame_index
from .context import Context
from .ids import SIDES, Spelling
from .objects.matrices import add_matrix_vertices, declare_matrix
from .objects.networks import add_vertices
from .objects.values import as_text, to_ids, written_ids
from .plan import Plan
from .strings import Ids, Strings
from .words import is_count, is_entry, is_missing

Block = tuple[list[str], NDArray[np.float64]]  # some rows of a matrix: their labels, if any, and their cells


def described(batch: EdgeBatch, name: str, records: Records, plan: Plan, context: Context) -> EdgeBatch:
    """The edges of some rows, with their declared directions and their kept columns."""
    if plan.direction is not None:
        types = records.column(plan.direction)
        types = types if isinstance(types, Strings) else to_ids(types, name)[0]
        if isinstance(types, Strings):
            if types.equal("directed", any_case=True).any():
                context.found_direction(name)
            batch.mutual = types.equal("undirected", any_case=True) | types.equal("mutual", any_case=True)
    context.has_table = True
    batch.data = context.edges.edge_data.read(records)
    return batch


def lone_rows(records: Records, plan: Plan) -> NDArray[np.bool_]:
    """Which rows name a vertex and no other: a node in Neo4j's export, or the root of a tree."""

    def are_empty(place: int) -> NDArray[np.bool_]:
        cells = records.column(place)
        if isinstance(cells, Strings) and plan.lone not in plan.ends:
            return cells.starts == cells.ends
        return np.fromiter(map(is_missing, as_text(cells)), np.bool_)

    assert plan.lone is not None
    return np.logical_and.reduce([~are_empty(plan.lone), *map(are_empty, set(plan.ends) - {plan.lone})])


def add_lone_vertices(name: str, records: Records, plan: Plan, context: Context) -> None:
    assert plan.lone is not None
    cells: Any = records.column(plan.lone)
    ids: Ids = written_ids(cells.words()) if isinstance(cells, Strings) else to_ids(cells, name)[0]
    if plan.lone in plan.ends:
        return context.edges.add_vertices(ids)
    add_vertices(name, ids, records._replace(ends=(plan.lone, *plan.ends)), context)


def has_row_labels(names: Sequence[str], first_column: list[str], width: int) -> bool:
    """Whether the first column of a matrix labels its rows. R's header has no cell above it."""
    is_square = len(first_column) == len(names) == width and not is_frame_index(names[0])
    is_listing = bool(names) and not is_square and len(set(first_column)) == len(first_column)
    return is_listing or not all(map(is_entry, first_column))


def grid_batches(
    name: str, header: Sequence[str], blocks: Iterable[Block], context: Context
) -> Iterator[EdgeBatch]:
    """A dense matrix. Rows and columns with the same labels are the same vertices."""
    labels: list[str] = []
    parts, height, width = [(np.empty(0, np.int64),) * 3], 0, len(header)
    for row_labels, values in blocks:
        rows, columns = np.nonzero(np.nan_to_num(values))
        parts.append((rows + height, columns, values[rows, columns]))
        labels, height, width = labels + row_labels, height + len(values), values.shape[1]
    rows, columns, weights = map(np.concatenate, zip(*parts, strict=True))
    data = (
        context.weights(name, weights.copy)
        if context.edges.edge_data.is_active or (weights != 1).any()
        else {}
    )
    if not (header or labels):
        spellings = declare_matrix((height, width), name, context)
        add_matrix_vertices((height, width), 0, context)
        yield EdgeBatch(
            rows + (spellings == SIDES), columns + (spellings == SIDES), False, spellings, data=data
        )
        return
    header = list(header[-width:]) or labels
    labels = labels or header
    if (len(labels), len(header)) != (height, width) or not all(labels + header):
        raise InputError(f"{name} is a matrix that lacks a label for some row or column; add it")
    spellings = context.sides(False)
    if (
        context.options.bipartite is None
        and set(labels) != set(header)
        and all(map(is_count, labels + header))
    ):
        spellings = Spelling(space="rows"), Spelling(space="columns")
    # R turns the labels of columns into names of variables: `Ann Lee` is `Ann.Lee`, and `7` is `X7`.
    if [re.sub(r"^X?|\W", "", word) for word in header] == [re.sub(r"^X?|\W", "", word) for word in labels]:
        header = labels
    ids = [written_ids(words) for words in (labels, header)]
    for side in 0, 1:
        context.edges.add_vertices(ids[side], spellings[side])
    yield EdgeBatch(ids[0][rows], ids[1][columns], False, spellings, data=data)


def cell_values(cells: Any, place: str) -> NDArray[np.float64]:
    """The numbers in some cells of a matrix, with NaN for a gap."""
    import pyarrow as pa

    from .collector import types

    column = types.arrow_column(cells)
    if (values := types.converted(column, pa.bool_()) or types.converted(column, pa.float64())) is None:
        raise InputError(f"{place}: a cell of the matrix is no number; correct it")
    return values.cast(pa.float64()).to_numpy(zero_copy_only=False)

"""The kept columns of a build, and the weighted graphs that they give. Without any, Arrow is not imported."""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cbfs.storage.manifest import EDGE_ROWS, VERTEX_ROWS, IdFacts

from ..graph.edge_keys import Keys, keys_of
from ..graph.edges import EdgeList
from ..graph.ids import load_ids
from ..graph.lists import Numbers
from ..graph.stored import load_graph
from ..kernels.graph import WeightedGraph
from ..queries.snapshot import stored_rows
from ..runtime.workspace import Workspace

Arrays = dict[str, NDArray[Any]]


def store_columns(
    edges: EdgeList, ends: tuple[Numbers, Numbers] | None, arrays: Arrays, workspace: Workspace
) -> dict[str, dict[str, str]]:
    """Add their arrays to those of the ids, and return their part of the manifest."""
    numbers = arrays["ids/ascending"]
    types: dict[str, dict[str, str]] = {"edge_columns": {}, "vertex_columns": {}}

    def of_edges(first: int, stop: int) -> Keys:
        assert ends
        tails, heads = (numbers[side[first:stop]] for side in ends)
        return np.where(tails == heads, -1, keys_of(tails, heads, edges.directed))

    def of_vertices(first: int, stop: int) -> Keys:
        return numbers[first:stop].astype(np.int64) << 32

    for name, group, table, keys_between in (
        ("edge_columns", EDGE_ROWS, edges.edge_data, of_edges),
        ("vertex_columns", VERTEX_ROWS, edges.vertex_data, of_vertices),
    ):
        if table is not None and table.num_columns:
            from ..rows.storing import sorted_rows

            arrays[f"{group}/keys"], arrays[f"{group}/table"], types[name] = sorted_rows(
                table, keys_between, workspace
            )
    return types


def weighted_graphs(
    arrays: Arrays, ids: IdFacts, columns: list[Any]
) -> dict[str, Callable[[], WeightedGraph]]:
    """They are made at once, so that a bad weight is refused before the long work."""
    if not columns:
        return {}
    from ..rows import lengths

    rows, graphs = stored_rows(arrays, EDGE_ROWS)(), {}
    for column in columns:
        if rows:
            lengths.check_no_stray_text(load_graph(arrays), rows, column, load_ids(ids, arrays))
        lengths.check_numeric(rows and rows.schema, column)
        assert rows
        graphs[column] = lengths.weighted(load_graph(arrays), rows, column, load_ids(ids, arrays))
    return {column: functools.partial(graphs.pop, column) for column in columns}

"""Edges, vertices and paths as Arrow tables, with their kept columns."""

from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from ..graph.edge_keys import TURNED, Keys, ends_of, keys_of
from ..graph.ids import Ids, Vertex, names_of
from ..graph.lists import is_among
from ..kernels.graph import holds
from ..rows.arrow import few_strings, to_arrow
from . import neighbourhoods, routes
from .narrowing import Question, edge_ends
from .snapshot import Snapshot

_FEW_NAMES = 64


def edge_table(question: Question, edges: Any) -> pa.Table:
    """In the order of `edges`, which by default is that of `Database.edges`."""
    ends = neighbourhoods.edge_ends(question, None) if edges is None else edge_ends(question, "edges", edges)
    tails, heads, columns, _ = _rows(question.snapshot, ends[0], ends[1], are_edges=edges is None)
    return _table({"source": _ids(question.ids, tails), "target": _ids(question.ids, heads)}, columns)


def vertex_table(question: Question, vertices: Any) -> pa.Table:
    numbers, rows = neighbourhoods.chosen(question, vertices), question.snapshot.vertex_rows
    columns = rows and rows.one_each(numbers.astype(np.int64) << 32)
    return _table({"vertex": _ids(question.ids, numbers)}, columns)


def path_edges(question: Question, u: Vertex, v: Vertex) -> pa.Table | None:
    path = routes.numbered_path(question, u, v)
    if not len(path):
        return None
    starts, stops = path[:-1], path[1:]
    tails, heads, steps = *question.ends(starts, stops), np.arange(len(starts))
    if question.direction == "both":  # a step has the rows of both its arcs, unless one is avoided
        tails, heads = np.column_stack([tails, heads]).ravel(), np.column_stack([heads, tails]).ravel()
        stays = ~is_among(
            keys_of(tails, heads, True), np.sort(keys_of(question.cut[0], question.cut[1], True))
        )
        tails, heads, steps = tails[stays], heads[stays], steps.repeat(2)[stays]
    tails, heads, columns, which = _rows(question.snapshot, tails, heads, are_edges=len(tails) == len(starts))
    steps = steps[which]
    leading = {
        "step": to_arrow(steps + 1),
        "source": _ids(question.ids, tails),
        "target": _ids(question.ids, heads),
    }
    return _table(leading, columns, backwards=to_arrow(tails != starts[steps]))


def _rows(
    snapshot: Snapshot, tails: NDArray[Any], heads: NDArray[Any], are_edges: bool
) -> tuple[Keys, Keys, pa.Table | None, Keys]:
    """The ends and columns of the rows between some pairs, and the pair that each belongs to."""
    graph, kept = snapshot.graph, snapshot.edge_rows
    if kept is not None:
        rows, which = kept.of(keys_of(tails, heads, graph.directed) & ~TURNED)
        return *ends_of(rows.keys), rows.table, which
    which = np.arange(len(tails))
    if not are_edges:
        which = which[
            [holds(graph.forward.of(u), v) for u, v in zip(tails.tolist(), heads.tolist(), strict=True)]
        ]
    return tails[which], heads[which], None, which


def _ids(ids: Ids, numbers: NDArray[Any]) -> Any:
    if ids.type == "integer":
        return to_arrow(ids.array(numbers))
    if len(numbers) <= _FEW_NAMES:
        return few_strings(ids.listed(numbers))
    distinct, places = np.unique(numbers, return_inverse=True)
    names = to_arrow(names_of(ids.listed(distinct)))
    pieces = np.split(places, range(1 << 14, len(places), 1 << 14))  # within 2 GB of text, however long
    return pa.chunked_array([names.take(to_arrow(piece)).cast(pa.string()) for piece in pieces])


def _table(leading: dict[str, Any], kept: pa.Table | None, **trailing: Any) -> pa.Table:
    """A kept column that has one of our names gains an underscore."""
    names, columns = list(leading), list(leading.values())
    for name in () if kept is None else kept.column_names:
        columns.append(kept.column(name))  # type: ignore[union-attr]
        while name in names or name in trailing:
            name += "_"
        names.append(name)
    return pa.Table.from_arrays([*columns, *trailing.values()], [*names, *trailing])

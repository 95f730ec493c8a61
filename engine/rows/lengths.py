"""A kept column as the lengths of edges."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from cbfs.storage.errors import InputError

from ..graph.edge_keys import Keys, edges_among, ends_of, graph_of
from ..graph.ids import Ids
from ..kernels.graph import Graph, WeightedGraph
from ..runtime.threads import Team
from .arrow import to_numpy
from .conditions import field_of
from .kept import KeptRows

_NUMBER = r"^[-+]?[0-9.]+([eE][-+]?[0-9]+)?$"


def check_numeric(schema: pa.Schema | None, name: Any) -> None:
    field_of(schema, name)
    assert schema
    numeric = [f.name for f in schema if pa.types.is_integer(f.type) or pa.types.is_floating(f.type)]
    if name not in numeric:
        choices = f"choose from {', '.join(map(repr, numeric))}" if numeric else "no kept column does"
        raise InputError(f"the column {name!r} holds no numbers, so it cannot be a weight; {choices}")


def check_no_stray_text(graph: Graph, rows: KeptRows, name: str, ids: Ids) -> None:
    """One bad cell makes a whole column text, so name its edge."""
    if name in rows.schema.names and rows.schema.field(name).type == pa.string():
        found, _ = rows.of(edges_among(graph, np.arange(graph.vertex_count(), dtype=np.uint32)), [name])
        is_number = to_numpy(pc.match_substring_regex(found.table[name], _NUMBER).fill_null(True), np.bool_)
        if is_number.any() and not is_number.all():
            row = int(is_number.argmin())
            raise _refusal(_ends_at(found.keys, row, ids), found.table[name][row].as_py(), name)


def lengths_of(table: pa.Table, name: str, ends_at: Callable[[int], list[Any]]) -> NDArray[np.float64]:
    """The column as floats. `ends_at` gives the ids of a row's edge, to name one that has no length."""
    column = table.column(name)
    lengths = to_numpy(column.cast(pa.float64(), safe=False), np.float64)
    is_bad = ~((lengths >= 0) & (lengths < np.inf))
    if column.null_count:
        is_bad |= to_numpy(column.is_null(), np.bool_)
    if is_bad.any():
        raise _refusal(ends_at(row := int(is_bad.argmax())), column[row].as_py(), name)
    return lengths


def weighted(graph: Graph, rows: KeptRows, name: str, ids: Ids) -> WeightedGraph:
    """The graph in packed lists, where an edge weighs the least of its rows."""
    count = graph.vertex_count()
    found, _ = rows.of(edges_among(graph, np.arange(count, dtype=np.uint32)), [name])
    lengths = lengths_of(found.table, name, lambda row: _ends_at(found.keys, row, ids))
    with np.errstate(over="ignore"):
        if lengths.sum() * 2 == np.inf:
            raise InputError(f"the column {name!r} is too large for its sums to fit a float; scale it down")
    made = graph_of(found.keys, count, graph.directed, Team(1), lengths)
    lists = made.graph.forward, made.graph.backward
    return WeightedGraph(
        Graph(*lists, graph.component, graph.stage, graph.directed), made.forward, made.backward
    )


def _ends_at(keys: Keys, row: int, ids: Ids) -> list[Any]:
    return ids.listed(np.concatenate(ends_of(keys[[row]])))


def _refusal(ends: list[Any], value: Any, name: str) -> InputError:
    shown = "no value" if value is None else f"{value!r:.80}"
    return InputError(
        f"the edge ({ends[0]!r:.80}, {ends[1]!r:.80}) has {shown} "
        f"in the column {name!r}; a weight must be a finite number, 0 or more"
    )

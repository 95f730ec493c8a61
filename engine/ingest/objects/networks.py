"""Graphs that list their vertices, then their edges: those of NetworkX and igraph, and of graph files."""

import unicodedata
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from itertools import chain, islice
from typing import Any

import numpy as np

from cbfs.storage.errors import InputError, Option

from ...runtime.optional import is_instance
from ..collector.edges import SLICE_ROWS, EdgeBatch
from ..collector.kept import Records, attributes
from ..columns.names import find_column
from ..context import Context
from ..faults import listed, shown
from ..strings import Ids, Strings
from .values import as_text, to_ids

_PROBES = 1000  # the vertices or edges whose attributes are listed, unless some are to be kept


def is_directed_graph(source: Any) -> bool:
    return any(is_instance(source, name, "Graph") for name in ("networkx", "igraph")) and source.is_directed()


def vertex_ids(labels: Sequence[Any], name: str) -> Ids:
    """Ids for a graph's vertices, which must stay distinct."""
    ids, missing = to_ids(labels, name)
    if missing.any():
        raise InputError(f"{name} has a vertex named {shown(labels[int(missing.argmax())])}; give it an id")
    if (repeat := first_repeat(labels)) is not None:
        raise InputError(f"{name} has two vertices with the id {shown(repeat)}; rename one")
    return ids


def first_repeat(labels: Iterable[Any]) -> str | None:
    seen = set()
    for label in labels:
        if (text := unicodedata.normalize("NFC", str(label))) in seen:
            return text
        seen.add(text)
    return None


def add_vertices(name: str, ids: Ids, records: Records, context: Context, *, suggests: bool = True) -> None:
    """Add vertices with the attributes that name and describe them, unless a table of vertices does that."""
    wish, keys = context.options.name_column, list(filter(None, records.names))
    if context.options.nodes is not None:
        return context.edges.add_vertices(ids)
    names = None
    if wish is None:
        for key in [key for key in keys if key.lower() in ("name", "label")][:suggests]:
            context.note(f"{name}: the vertices keep their ids; {Option.NAME_COLUMN(key)} would name them.")
    elif (place := find_column(records.names, str(wish))) is None:
        choices = f"one of {listed(keys)}" if keys else f"a table as {Option.NODES}"
        raise InputError(
            f"the vertices of {name} have no attribute {shown(wish)} for {Option.NAME_COLUMN}; give {choices}"
        )
    else:
        names, context.has_new_names = Strings.of(as_text(records.column(place))), True
    context.edges.add_vertices(ids, names=names, data=context.edges.vertex_data.read(records))


def position_batches(
    ends: Any, ids: Ids, mutual: Any, records: Records, context: Context
) -> Iterator[EdgeBatch]:
    """Edges that are given as pairs of positions in `ids`. `mutual` is one truth value, or one for each."""
    ends = ends if isinstance(ends, np.ndarray) else np.fromiter(chain.from_iterable(ends), np.uint32)
    data, mutual = context.edges.edge_data.read(records), np.broadcast_to(mutual, len(ends) // 2)
    for run in (slice(start, start + SLICE_ROWS) for start in range(0, len(mutual), SLICE_ROWS)):
        columns = {label: values[run] for label, values in data.items()}
        yield EdgeBatch(ids[ends[0::2][run]], ids[ends[1::2][run]], mutual[run], data=columns)


def _attributes_in(view: Callable[..., Any], ends: int, is_kept: bool) -> Records:
    items = partial(view, data=True)
    keys = {str(key): key for item in islice(items(), None if is_kept else _PROBES) for key in item[-1]}
    return attributes("the graph", [*keys], lambda key: [at[-1].get(keys[key]) for at in items()], ends)


def networkx_batches(graph: Any, context: Context) -> Iterator[EdgeBatch]:
    positions = {node: position for position, node in enumerate(graph)}
    ids = vertex_ids(list(positions), "the NetworkX graph")
    nodes = _attributes_in(graph.nodes, 1, context.edges.vertex_data.is_active)
    add_vertices("the graph", ids, nodes, context, suggests=False)
    ends = ((positions[u], positions[v]) for u, v in graph.edges())
    edges = _attributes_in(graph.edges, 2, context.edges.edge_data.is_active)
    return position_batches(ends, ids, not graph.is_directed(), edges, context)


def igraph_batches(graph: Any, context: Context) -> Iterator[EdgeBatch]:
    is_named = graph.is_named() and (context.options.name_column is None or context.options.nodes is not None)
    ids = vertex_ids(graph.vs["name"], "the igraph graph") if is_named else np.arange(graph.vcount())
    keys = [key for key in graph.vs.attributes() if not (is_named and key == "name")]
    nodes = attributes("the graph", keys, graph.vs.__getitem__, 1)
    add_vertices("the graph", ids, nodes, context, suggests=False)
    edges = attributes("the graph", graph.es.attributes(), graph.es.__getitem__)
    return position_batches(graph.get_edgelist(), ids, not graph.is_directed(), edges, context)

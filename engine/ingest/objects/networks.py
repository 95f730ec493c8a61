"""Graphs that list their vertices, then their edges: those of NetworkX and igraph."""

import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice
from typing import Any

import numpy as np

from cbfs.storage.errors import InputError

from ...runtime.optional import is_instance
from ..collector.edges import SLICE_ROWS, Batch
from ..context import Context
from ..faults import shown
from ..strings import Ids
from .attributes import chosen_names
from .values import to_ids


def is_directed_graph(source: object) -> bool:
    return (is_instance(source, "networkx", "Graph") or is_instance(source, "igraph", "Graph")) and bool(
        source.is_directed()  # type: ignore[attr-defined]
    )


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


def position_batches(ends: Iterable[tuple[int, int]], ids: Ids, mutual: bool) -> Iterator[Batch]:
    """Edges that are given by positions in `ids`."""
    flat = chain.from_iterable(ends)
    while len(run := np.fromiter(islice(flat, SLICE_ROWS), np.int64)):
        yield Batch(ids[run[0::2]], ids[run[1::2]], mutual)


def networkx_batches(graph: Any, context: Context) -> Iterator[Batch]:
    positions = {node: position for position, node in enumerate(graph)}
    ids = vertex_ids(list(positions), "the NetworkX graph")
    attributes = dict.fromkeys(key for _, data in islice(graph.nodes(data=True), 1000) for key in data)

    def read(key: str) -> list[Any]:
        return [value for _, value in graph.nodes(data=key)]

    is_asked = context.options.name_column is not None
    context.edges.add_vertices(
        ids, names=chosen_names("the graph", attributes, read, context) if is_asked else None
    )
    if any("weight" in data for *_, data in islice(graph.edges(data=True), 1)):
        context.found_weights()
    ends = ((positions[u], positions[v]) for u, v in graph.edges())
    return position_batches(ends, ids, not graph.is_directed())


def igraph_batches(graph: Any, context: Context) -> Iterator[Batch]:
    names = None
    if context.options.name_column is not None:
        names = chosen_names("the graph", graph.vs.attributes(), graph.vs.get_attribute_values, context)
    is_named = graph.is_named() and names is None
    ids = vertex_ids(graph.vs["name"], "the igraph graph") if is_named else np.arange(graph.vcount())
    context.edges.add_vertices(ids, names=names)
    if graph.is_weighted():
        context.found_weights()
    return position_batches(graph.get_edgelist(), ids, not graph.is_directed())

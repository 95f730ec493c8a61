"""Graphs that list their vertices and their edges apart: those of NetworkX and igraph, and of graph files."""

import unicodedata
from array import array
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from itertools import chain, islice
from typing import Any

import numpy as np

from ..context import Context
from ..faults import InputError, Option, listed, shown
from ..records import Batches, EdgeBatch, Records, attributes, dict_records
from ..sniffer.names import find_column
from ..strings import Ids, Strings
from ..values import as_text, to_ids, written_ids

_PROBES = 1000  # the vertices or edges whose attributes are listed, unless some are to be kept


def vertex_ids(labels: Sequence[Any], name: str) -> Ids:
    """Ids for a graph's vertices, which must stay distinct."""
    ids, missing = to_ids(labels, name)
    if missing.any():
        raise InputError(f"{name} has a vertex named {shown(labels[int(missing.argmax())])}; give it an id")
    for repeat in repeats(labels):
        raise InputError(f"{name} has two vertices with the id {shown(repeat)}; rename one")
    return ids


def written_vertices(words: Sequence[str], name: str) -> Ids:
    is_plain = isinstance(ids := written_ids(words), np.ndarray) and len(set(words)) == len(words)
    return ids if is_plain else vertex_ids(words, name)


def repeats(labels: Iterable[Any]) -> list[str]:
    counts = Counter(unicodedata.normalize("NFC", str(label)) for label in labels)
    return [label for label, count in counts.items() if count > 1]


def add_vertices(name: str, ids: Ids, records: Records, context: Context, *, suggests: bool = True) -> None:
    """Add vertices with the attributes that name and describe them, unless a table of vertices does that."""
    wish, keys, names = context.options.name_column, list(filter(None, records.names)), None
    if context.options.nodes is not None:
        return context.edges.add_vertices(ids)
    if wish is None:
        for key in [key for key in keys if key.lower() in ("name", "label")][:suggests]:
            context.note(f"{name}: the vertices keep their ids; {Option.NAME_COLUMN(key)} would name them.")
    elif (place := find_column(records.names, str(wish))) is None:
        choices = f"one of {listed(keys)}" if keys else f"a table as {Option.NODES}"
        fault = f"have no attribute {shown(wish)} for {Option.NAME_COLUMN}"
        raise InputError(f"the vertices of {name} {fault}; give {choices}")
    else:
        names = Strings.of(as_text(records.column(place)))
    context.edges.add_vertices(ids, names=names, records=records)


def position_batch(pairs: Iterable[Any], ids: Ids, records: Records, mutual: Any) -> EdgeBatch:
    """Edges that are given as pairs of positions in `ids`."""
    ends = np.fromiter(chain.from_iterable(pairs), np.uint32)
    return EdgeBatch(ids[ends[0::2]], ids[ends[1::2]], records, mutual)


def networkx_batches(graph: Any, context: Context) -> Batches:
    def records(view: Callable[..., Any], is_kept: bool, ends: int) -> Records:
        items = islice(view(data=True), None if is_kept else _PROBES)
        return dict_records("the graph", [item[-1] for item in items], ends)

    positions = {node: position for position, node in enumerate(graph)}
    ids = vertex_ids(list(positions), "the NetworkX graph")
    is_kept = context.vertex_data.is_active or context.options.name_column is not None
    add_vertices("the graph", ids, records(graph.nodes, is_kept, 1), context, suggests=False)
    pairs = ((positions[u], positions[v]) for u, v in graph.edges())
    edges = records(graph.edges, context.edge_data.is_active, 2)
    yield position_batch(pairs, ids, edges, not graph.is_directed())


def igraph_batches(graph: Any, context: Context) -> Batches:
    is_named = graph.is_named() and (context.options.name_column is None or context.options.nodes is not None)
    ids = vertex_ids(graph.vs["name"], "the igraph graph") if is_named else np.arange(graph.vcount())
    keys = [key for key in graph.vs.attributes() if not (is_named and key == "name")]
    nodes = attributes("the graph", keys, graph.vs.__getitem__, 1)
    add_vertices("the graph", ids, nodes, context, suggests=False)
    yield igraph_edges(graph, ids, graph.es.__getitem__, context)


def igraph_edges(graph: Any, ids: Ids, read: Any, context: Context, file: str = "") -> EdgeBatch:
    if file and graph.is_directed() and graph.ecount():
        context.found_direction(file)
    records = attributes(file or "the graph", graph.es.attributes(), read)
    return position_batch(graph.get_edgelist(), ids, records, not graph.is_directed())


class Attributes:
    """The values of each attribute, by the number of its vertex or edge. Unless wanted, only the keys."""

    def __init__(self, is_wanted: bool) -> None:
        self.is_wanted = is_wanted
        self.values: dict[str, dict[int | None, Any]] = defaultdict(dict)  # a default stands under None
        self.untyped: set[str] = set()  # the attributes whose text may be numbers or dates

    def add(self, number: int | None, values: dict[str, Any], *, are_untyped: bool = False) -> None:
        self.untyped.update(values if are_untyped else ())
        for key, value in values.items():
            self.values[key].update({number: value} if self.is_wanted else {})

    def records(self, name: str, count: int, ends: int) -> Records:
        def read(key: str) -> Any:
            values = [self.values[key].get(number, self.values[key].get(None)) for number in range(count)]
            return Strings.of([value or "" for value in values]) if key in self.untyped else values

        return attributes(name, list(self.values), read, ends)


class ListedGraph:
    """A graph as a parser meets it. Vertices get positions in the order of their first mention."""

    def __init__(self, name: str, context: Context) -> None:
        self.name, self.context = name, context
        self.vertices = Attributes(context.vertex_data.is_active or context.options.name_column is not None)
        self.edges = Attributes(context.edge_data.is_active)
        self.positions: dict[str, int] = {}
        self._ends, self._mutual = array("I"), array("B")

    def vertex(self, key: Any, owner: Any) -> int:
        if key is None or key == "" or isinstance(key, (dict, list)):
            raise InputError(f"{self.name}: {shown(owner)} lacks an id, or one of its ends; correct it")
        return self.positions.setdefault(str(key), len(self.positions))

    def edge(self, source: Any, target: Any, owner: Any, *, mutual: bool) -> int:
        self._ends.extend((self.vertex(source, owner), self.vertex(target, owner)))
        self._mutual.append(mutual)
        return len(self._mutual) - 1

    def batches(self, *, declares_direction: bool = True) -> Batches:
        name, mutual = self.name, np.array(self._mutual, np.bool_)
        ids = written_vertices(list(self.positions), name)
        add_vertices(name, ids, self.vertices.records(name, len(ids), 1), self.context)
        if declares_direction and not mutual.all():
            self.context.found_direction(name)
        yield position_batch([self._ends], ids, self.edges.records(name, len(mutual), 2), mutual)

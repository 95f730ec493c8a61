"""JSON: a graph of nodes and links, a list of edges, or JSON Lines with an edge on each."""

import json
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from typing import Any

from cbfs.storage.errors import InputError

from ..collector.edges import EdgeBatch
from ..columns.names import known_columns
from ..context import Context
from ..faults import shown
from ..libraries import damage_explained
from ..objects.tables import PYTHON_ROWS, Chunk, chunk_batches, row_chunk
from ..text import Text
from ..words import is_count
from .vertex_lists import ListedGraph

_FIRST_LINE_BYTES = 2**18
_EDGE_KEYS = ("links", "edges")


def is_json_lines(text: Text) -> bool:
    lines = text.peek(_FIRST_LINE_BYTES)[0].strip().splitlines()
    try:
        first = json.loads(lines[0])
    except (ValueError, RecursionError):
        return False
    if not isinstance(first, dict) or _graph_in(first) is not None:
        return False
    return len(lines) > 1 or sum(isinstance(value, list | dict) for value in first.values()) < 2


def json_lines_batches(text: Text, context: Context) -> Iterator[EdgeBatch]:
    return chunk_batches(text.name, _chunks(text.name, _records(text, context)), context)


def _records(text: Text, context: Context) -> Iterator[Any]:
    number, rest = 0, b""
    for block in chain(text.blocks(), [b"\n"]):
        *lines, rest = (rest + block).split(b"\n")
        for number, line in enumerate(lines, number + 1):  # noqa: B020
            try:
                yield from [_flattened(json.loads(line))] if line.strip() else ()
            except (ValueError, RecursionError):
                context.reject_one(f"{text.name}, line {number}: {shown(line.decode())} is not valid JSON")


def _flattened(record: Any) -> Any:
    """A line of Neo4j's JSON export, as a row of its CSV export."""
    match record:
        case {"type": "node", "id": str(key)} if is_count(key):
            properties = record["properties"] if isinstance(record.get("properties"), dict) else {}
            return {"_id": int(key), "_start": None, "_end": None, **properties}
        case {"type": "relationship", "start": {"id": str(u)}, "end": {"id": str(v)}} if is_count(
            u
        ) and is_count(v):
            return {"_id": None, "_start": int(u), "_end": int(v)}
    return record


def _chunks(name: str, records: Iterable[Any]) -> Iterator[Chunk]:
    """The first records settle the columns."""
    records, names = iter(records), None
    while run := list(islice(records, PYTHON_ROWS)):
        if not names and all(isinstance(record, list) for record in run) and len(set(map(len, run))) == 1:
            yield row_chunk(run, range(len(run[0])))
        elif all(isinstance(record, dict) for record in run):
            names = names or list(dict.fromkeys(chain.from_iterable(run)))
            yield row_chunk(run, names, names)
        else:
            raise InputError(f"{name} is JSON whose edges are not all objects, or all lists of one length")


def json_batches(text: Text, context: Context) -> Iterator[EdgeBatch]:
    with damage_explained(text.name, "JSON"):
        document = json.loads(b"".join(text.blocks()))
    if isinstance(document, list):
        return chunk_batches(text.name, _chunks(text.name, document), context)
    if (graph := _graph_in(document)) is None:
        raise InputError(f"{text.name} is JSON without a list of 'links' or 'edges'; write its edges as CSV")
    links = [
        _unwrapped(link)
        for link in next(graph[key] for key in _EDGE_KEYS if isinstance(graph.get(key), list))
    ]
    if not graph.get("nodes") or not context.for_graph:
        return chunk_batches(text.name, _chunks(text.name, links), context)
    context.refuse_sides(text.name)
    return _node_link_batches(
        text.name, graph["nodes"], links, graph.get("directed", document.get("directed")), context
    )


def _graph_in(document: Any) -> dict[str, Any] | None:
    """The object that holds the edges. Cytoscape and the JSON Graph Format nest it."""
    for graph in (
        (document, document.get("elements"), document.get("graph")) if isinstance(document, dict) else ()
    ):
        if isinstance(graph, dict) and any(isinstance(graph.get(key), list) for key in _EDGE_KEYS):
            return graph
    return None


def _unwrapped(item: Any) -> Any:
    is_wrapped = (
        isinstance(item, dict) and isinstance(item.get("data"), dict) and not {"id", "source"} & item.keys()
    )
    return item["data"] if is_wrapped else item


def _node_link_batches(
    name: str, nodes: Any, links: list[Any], directed: Any, context: Context
) -> Iterator[EdgeBatch]:
    graph = ListedGraph(name, context)
    if isinstance(nodes, dict):
        nodes = [{**(node if isinstance(node, dict) else {}), "id": key} for key, node in nodes.items()]
    with damage_explained(name, "node-link JSON"):
        nodes = [node if isinstance(node, dict) else {"id": node} for node in map(_unwrapped, nodes)]
        keys = list(links[0]) if links and isinstance(links[0], dict) else []
        ends = [keys[place] for place in known_columns(keys) or ()] or (
            ["source", "target"] if keys else [0, 1]
        )
        pairs = [(link[ends[0]], link[ends[1]]) for link in links]
        id_key = next((key for key in ("id", "key", "name") if key in nodes[0]), None)
        ids = [node.get(id_key) for node in nodes] if id_key else list(range(len(nodes)))
        mentioned = set(chain.from_iterable(pairs))
    # D3's older files give an edge's ends as positions in the list of nodes.
    if not set(map(str, mentioned)) <= set(map(str, ids)) and mentioned <= set(range(len(nodes))):
        if len(set(map(str, ids))) < len(ids):
            id_key, ids = None, list(range(len(nodes)))
        context.note(f"{name}: the ends of the links were read as positions in the list of nodes.")
        pairs = [(ids[int(source)], ids[int(target)]) for source, target in pairs]
    for key, node in zip(ids, nodes, strict=True):
        position = graph.vertex(key, node)
        for attribute in node:
            if attribute != id_key or attribute == context.options.name_column:
                graph.vertices.set(position, attribute, node[attribute])
    for pair, link in zip(pairs, links, strict=True):
        number = graph.edge(*pair, link, mutual=directed is False)
        for attribute in link if isinstance(link, dict) else ():
            if attribute not in ends:
                graph.edges.set(number, attribute, link[attribute])
    return graph.batches(declares_direction=directed is True)

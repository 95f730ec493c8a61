"""JSON: a graph of nodes and links, a list of edges, or JSON Lines with an edge on each."""

import json
from collections.abc import Iterable, Iterator
from itertools import chain, compress, islice
from typing import Any

from cbfs.storage.errors import InputError

from ..collector.edges import EdgeBatch
from ..columns.choice import plan_for
from ..context import Context
from ..faults import shown
from ..libraries import damage_explained
from ..objects.tables import PYTHON_ROWS, Chunk, chunk_batches, joined, row_chunk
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
    if not isinstance(first, dict) or _lists_in(first).keys() & _EDGE_KEYS:
        return False
    nested = [value for value in first.values() if isinstance(value, list | dict)]
    return len(lines) > 1 or (len(nested) < 2 < len(first) + 1 and not _lists_in(first))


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
            return {"_id": int(key), "_start": None, "_end": None} | _properties(record)
        case {"type": "relationship", "start": {"id": str(u)}, "end": {"id": str(v)}} if is_count(u + v):
            row = {"_id": None, "_start": int(u), "_end": int(v), "_type": record.get("label")}
            return row | _properties(record)
    return record


def _properties(record: dict[str, Any]) -> dict[str, Any]:
    return record["properties"] if isinstance(record.get("properties"), dict) else {}


def _chunks(name: str, records: Iterable[Any]) -> Iterator[Chunk]:
    """Keys that first come late are further columns."""
    records, names = iter(records), list[str]()
    while run := list(islice(records, PYTHON_ROWS)):
        if not names and all(isinstance(record, list) for record in run) and len(set(map(len, run))) == 1:
            yield row_chunk(run, range(len(run[0])))
        elif all(isinstance(record, dict) for record in run):
            names = list(dict.fromkeys(chain(names, *run)))
            yield row_chunk(run, names, names)
        else:
            raise InputError(f"{name} is JSON whose edges are not all objects, or all lists of one length")


def json_batches(text: Text, context: Context) -> Iterator[EdgeBatch]:
    with damage_explained(text.name, "JSON"):
        document = json.loads(b"".join(text.blocks()))
    if not (lists := _lists_in(document)).keys() - {"nodes", "vertices"} and context.table.wish is None:
        raise InputError(f"{text.name} is JSON without a list of 'links' or 'edges'; write its edges as CSV")
    named = [key for key in _EDGE_KEYS if key in lists][:1]
    joining = (key for key in lists if _joins_another(lists[key], lists.values()))
    is_open = context.table.wish is not None or not named
    links = lists.pop(context.table.one_of(text.name, list(lists), joining) if is_open else named[0])
    if not (lists and context.for_graph):
        return chunk_batches(text.name, _chunks(text.name, links), context)
    ends: list[Any] = []
    if links:
        plan = plan_for(joined(text.name, _chunks(text.name, links)).excerpt, context)
        ends = plan.headings or list(plan.ends)
    pairs = [[link.get(end) if isinstance(link, dict) else link[end] for end in ends] for link in links]
    mentioned = set(map(str, chain.from_iterable(pairs)))
    listing = (nodes for nodes in lists.values() if any(mentioned <= ids for ids in _id_sets(nodes).values()))
    if not (nodes := lists.get("nodes") or next(listing, None)):
        return chunk_batches(text.name, _chunks(text.name, links), context)
    context.refuse_sides(text.name)
    graph = ListedGraph(text.name, context)
    nodes = [node if isinstance(node, dict) else {"id": node} for node in nodes]
    pairs = _add_nodes(graph, nodes, pairs, mentioned)
    holders = [document, *map(document.get, ("graph", "elements"))] if isinstance(document, dict) else []
    directed = next((at["directed"] for at in holders if isinstance(at, dict) and "directed" in at), None)
    for (source, target), link in zip(pairs, links, strict=True):
        number = graph.edge(source, target, link, mutual=directed is False)
        for key in link if isinstance(link, dict) else range(len(link)):
            if key not in ends:
                graph.edges.set(number, key if isinstance(key, str) else f"column{key + 1}", link[key])
    return graph.batches(declares_direction=directed is True)


def _lists_in(document: Any) -> dict[str, list[Any]]:
    """The lists that could be tables, by their keys. Cytoscape and the JSON Graph Format nest them."""
    if isinstance(document, list):
        items = list(map(_unwrapped, document))
        if all(item is given for item, given in zip(items, document, strict=True)):
            return {"edges": document}
        are_edges = [isinstance(item, dict) and "source" in item and "target" in item for item in items]
        nodes = [item for item, is_edge in zip(items, are_edges, strict=True) if not is_edge]
        edges = list(compress(items, are_edges))
        return {"nodes": nodes, "edges": edges} if edges else {"edges": items}
    lists: dict[str, list[Any]] = {}
    for key, value in document.items() if isinstance(document, dict) else ():
        if key == "nodes" and isinstance(value, dict):
            value = [{**(node if isinstance(node, dict) else {}), "id": id} for id, node in value.items()]
        if (isinstance(value, dict) and key in ("graph", "data")) or (key == "elements" and value):
            lists = _lists_in(value) | lists
        elif isinstance(value, list) and (key in ("nodes", *_EDGE_KEYS) or isinstance([*value, 0][0], dict)):
            lists[key] = list(map(_unwrapped, value))
    return lists


def _unwrapped(item: Any) -> Any:
    is_wrapped = isinstance(item, dict) and isinstance(item.get("data"), dict)
    return item["data"] if is_wrapped and not {"id", "source"} & item.keys() else item


def _values(items: list[Any]) -> dict[str, set[str]]:
    """The values of each key of the first item."""
    keys = items[0] if items and all(isinstance(item, dict) for item in items) else ()
    return {key: {str(item.get(key)) for item in items} for key in keys}


def _id_sets(items: list[Any]) -> dict[str, set[str]]:
    return {key: values for key, values in _values(items).items() if len(values) == len(items)}


def _joins_another(items: list[Any], lists: Iterable[list[Any]]) -> bool:
    """Whether two keys of a list refer to the items of others."""
    id_sets = [ids for other in lists if other is not items for ids in _id_sets(other).values()]
    varied = [values for values in _values(items).values() if len(values) > 1]
    return sum(any(values <= ids for ids in id_sets) for values in varied) > 1


def _add_nodes(
    graph: ListedGraph, nodes: list[dict[str, Any]], pairs: list[Any], mentioned: set[str]
) -> list[Any]:
    """Add the nodes by the key that the links use, and return the links' ends as such ids."""
    usual = [key for key in ("id", "key", "name") if key in nodes[0]]
    values, positions = _values(nodes), set(map(str, range(len(nodes))))
    # D3's older files give an edge's ends as positions in the list of nodes.
    by_position = mentioned <= positions and not (usual and mentioned <= values[usual[0]])
    fitting = [key for key in [*usual[:1], *_id_sets(nodes)] if mentioned <= values[key] and not by_position]
    id_key = next(iter(fitting + usual), None)
    if by_position and id_key and len(values[id_key]) < len(nodes):
        id_key = None
    ids = [node.get(id_key) for node in nodes] if id_key else list(range(len(nodes)))
    for key, node in zip(ids, nodes, strict=True):
        position = graph.vertex(key, node)
        for attribute in node:
            if attribute != id_key or attribute == graph.context.options.name_column:
                graph.vertices.set(position, attribute, node[attribute])
    if not (by_position and usual and pairs):
        return pairs
    graph.context.note(f"{graph.name}: the ends of the links were read as positions in the list of nodes.")
    return [(ids[int(source)], ids[int(target)]) for source, target in pairs]

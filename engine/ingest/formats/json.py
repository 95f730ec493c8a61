"""JSON: a graph of nodes and links, a list of edges, or JSON Lines with an edge on each."""

import json
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from typing import Any

from ..context import Context
from ..faults import InputError, damage_explained, shown
from ..objects.chunks import Chunk, row_chunk
from ..objects.networks import ListedGraph
from ..objects.tables import chunk_batches, joined
from ..records import PYTHON_ROWS, Batches
from ..sniffer.documents import id_key, links_among, lists_in, nodes_among
from ..sniffer.plans import plan_for
from ..text import Text
from ..words import is_count


def read_jsonl(text: Text, context: Context) -> Batches:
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
            row: dict[str, Any] = {"_id": int(key), "_start": None, "_end": None}
        case {"type": "relationship", "start": {"id": str(u)}, "end": {"id": str(v)}} if is_count(u + v):
            row = {"_id": None, "_start": int(u), "_end": int(v), "_type": record.get("label")}
        case _:
            return record
    return row | record["properties"] if isinstance(record.get("properties"), dict) else row


def _chunks(name: str, records: Iterable[Any]) -> Iterator[Chunk]:
    """Keys that first come late are further columns."""
    records, names = iter(records), list[str]()
    while run := list(islice(records, PYTHON_ROWS)):
        if not names and all(isinstance(record, list) for record in run):
            width = max(map(len, run))
            yield row_chunk([record + [None] * (width - len(record)) for record in run], range(width))
        elif all(isinstance(record, dict) for record in run):
            names = list(dict.fromkeys(chain(names, *run)))
            yield row_chunk(run, names, names)
        else:
            raise InputError(f"{name} is JSON whose edges are not all objects, or all lists")


def read_json(text: Text, context: Context) -> Batches:
    with damage_explained(text.name, "JSON"):
        lists = lists_in(document := json.loads(b"".join(text.blocks())))
    links, ends = lists.pop(links_among(lists, text.name, context.table)), list[Any]()
    if links and lists and context.for_graph:
        plan = plan_for(joined(text.name, _chunks(text.name, links))[0], context)
        ends = plan.headings or list(plan.ends)
    rows = [link if isinstance(link, dict) else dict(enumerate(link)) for link in links if ends]
    pairs: Any = [[row.get(end) for end in ends] for row in rows]
    mentioned = set(map(str, chain.from_iterable(pairs)))
    if not (nodes := context.for_graph and nodes_among(lists, mentioned)):
        return chunk_batches(text.name, _chunks(text.name, links), context)
    context.refuse_sides(text.name)
    graph, (id_name, by_position) = ListedGraph(text.name, context), id_key(nodes, mentioned)
    ids = [node.get(id_name) for node in nodes] if id_name else range(len(nodes))
    for id, node in zip(ids, nodes, strict=True):
        values = {key: node[key] for key in node if key != id_name or key == context.options.name_column}
        graph.vertices.add(graph.vertex(id, node), values)
    if by_position:
        context.note(f"{text.name}: the ends of the links were read as positions in the list of nodes.")
        pairs = [[ids[int(end)] for end in pair] for pair in pairs]
    holders = [document, *map(document.get, ("graph", "elements"))] if isinstance(document, dict) else []
    directed = next((at["directed"] for at in holders if isinstance(at, dict) and "directed" in at), None)
    for (source, target), row in zip(pairs, rows, strict=True):
        values = {at if isinstance(at, str) else f"column{at + 1}": row[at] for at in row if at not in ends}
        graph.edges.add(graph.edge(source, target, row, mutual=directed is False), values)
    return graph.batches(declares_direction=directed is True)

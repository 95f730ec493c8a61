"""GML, parsed by igraph."""

import html
import re
from collections.abc import Iterator
from functools import partial
from typing import Any

from cbfs.storage.errors import InputError

from ..collector.edges import EdgeBatch
from ..collector.kept import attributes
from ..context import Context
from ..objects.networks import add_vertices, position_batches
from ..objects.values import as_text
from ..strings import Strings
from ..text import Text
from .igraph_parser import parsed, whole_text
from .vertex_lists import labelled_ids, listed_ids

_ENTITY = re.compile(r"&(#[0-9]{1,7}|#x[0-9a-fA-F]{1,6}|\w+);")
_GRAPH = re.compile(rb"\bgraph\s*\[")
_TOKEN = rb'"[^"]*"|(?<!\S)#.*|\b(id|source|target|label%s)\b\s*("[^"]*"|[^\s\[\]]+)'
_ANY_KEY = rb"|(?!directed\b)[A-Za-z]\w*"


def _character(entity: re.Match[str]) -> str:
    return html.unescape(entity[0])


def gml_batches(text: Text, context: Context) -> Iterator[EdgeBatch]:
    # igraph rounds large ids, refuses quoted ones and knows few entities, so it gets numbers in their place.
    words: dict[bytes, int] = {}

    def numbered(match: re.Match[bytes]) -> bytes:
        breaks = b"\n" * match[0].count(b"\n")  # so that igraph's messages name the right line
        if match[1] is None:  # a comment, or a string that is not needed
            return b'""' + breaks if match[0].startswith(b'"') else b""
        value = match[2].strip(b'"') if match[1] in (b"id", b"source", b"target") else match[2]
        return b"%s %d" % (match[1], words.setdefault(value, len(words))) + breaks

    is_kept = context.edges.edge_data.is_active or context.edges.vertex_data.is_active
    more_keys = _ANY_KEY if is_kept or context.options.name_column else b""
    content = re.sub(_TOKEN % more_keys, numbered, whole_text(text))
    if len(_GRAPH.findall(content)) > 1:  # igraph would quietly read the first
        raise InputError(f"{text.name} holds several GML graphs; it must hold exactly one")
    graph = parsed(text, "GML", content)
    spelled = {number: word.decode() for word, number in words.items()}

    def values(items: Any, key: str) -> Any:
        numbers = items[key] if key in items.attributes() else [-1] * len(items)
        cells = [spelled.get(number, "") for number in numbers]
        texts = [_ENTITY.sub(_character, cell.strip('"')) for cell in cells]
        if not any(cell.startswith('"') for cell in cells):
            return Strings.of(texts)
        return [text if cell else None for text, cell in zip(texts, cells, strict=True)]

    labels = labelled_ids(as_text(values(graph.vs, "label")), text.name, context)
    ids = listed_ids(as_text(values(graph.vs, "id")), text.name) if labels is None else labels
    keys = [key for key in graph.vs.attributes() if key != "id" or context.options.name_column]
    keys = [key for key in keys if key != "label" or labels is None]
    nodes = attributes(text.name, keys, partial(values, graph.vs), 1)
    add_vertices(text.name, ids, nodes, context, suggests=False)
    if graph.is_directed():
        context.found_direction(text.name)
    records = attributes(text.name, graph.es.attributes(), partial(values, graph.es))
    return position_batches(graph.get_edgelist(), ids, not graph.is_directed(), records, context)

"""GML, parsed by igraph."""

import html
import re
from collections.abc import Iterator

from cbfs.storage.errors import InputError

from ..collector.edges import Batch
from ..context import Context
from ..objects.attributes import chosen_names
from ..objects.networks import position_batches
from ..text import Text
from .igraph_parser import parsed, whole_text
from .vertex_lists import labelled_ids, listed_ids

_ENTITY = re.compile(r"&(#[0-9]{1,7}|#x[0-9a-fA-F]{1,6}|\w+);")
_GRAPH = re.compile(rb"\bgraph\s*\[")
_TOKEN = rb'"[^"]*"|(?<!\S)#.*|\b(id|source|target|label%s)\b\s*("[^"]*"|[^\s\[\]]+)'


def _character(entity: re.Match[str]) -> str:
    return html.unescape(entity[0])


def gml_batches(text: Text, context: Context) -> Iterator[Batch]:
    # igraph rounds large ids, refuses quoted ones and knows few entities, so it gets numbers in their place.
    words: dict[bytes, int] = {}

    def numbered(match: re.Match[bytes]) -> bytes:
        breaks = b"\n" * match[0].count(b"\n")  # so that igraph's messages name the right line
        if match[1] is None:  # a comment, or a string that is not needed
            return b'""' + breaks if match[0].startswith(b'"') else b""
        number = words.setdefault(match[2].strip(b'"'), len(words))
        return b"%s %d" % (match[1], number) + breaks

    wish = context.options.name_column
    content = re.sub(
        _TOKEN % (b"|" + re.escape(str(wish)).encode() if wish else b""), numbered, whole_text(text)
    )
    if len(_GRAPH.findall(content)) > 1:  # igraph would quietly read the first
        raise InputError(f"{text.name} holds several GML graphs; it must hold exactly one")
    graph = parsed(text, "GML", content)
    spelled = {number: _ENTITY.sub(_character, word.decode()) for word, number in words.items()}

    def attribute(key: str) -> list[str]:
        numbers = graph.vs[key] if key in graph.vs.attributes() else [-1] * graph.vcount()
        return [spelled.get(number, "") for number in numbers]

    ids = labelled_ids(attribute("label"), text.name, context)
    if ids is None:
        ids = listed_ids(attribute("id"), text.name)
    names = chosen_names(text.name, graph.vs.attributes(), attribute, context) if wish else None
    context.edges.add_vertices(ids, names=names)
    if graph.is_directed():
        context.found_direction(text.name)
    if {"weight", "value"} & set(graph.es.attributes()):
        context.found_weights()
    return position_batches(graph.get_edgelist(), ids, not graph.is_directed())

"""GraphML and GEXF, parsed as a stream by defusedxml, which refuses entities."""

import re
from collections.abc import Iterator
from functools import lru_cache

from cbfs.storage.errors import InputError

from ..collector.edges import Batch
from ..context import Context
from ..libraries import damage_explained, import_extra
from ..streams import Stream
from ..text import Text, marked_encoding
from .vertex_lists import ListedGraph

_NAMESPACE = re.compile(
    r"^\{https?://(graphml\.graphdrawing\.org|(www\.)?(gexf\.net|gephi\.org))(?![^}]*/viz)[^}]*\}"
)
_DECLARED_ENCODING = re.compile(rb"""\s*<\?xml[^>]*\sencoding=["']([\w-]+)""")
_KINDS = {"graphml": "GraphML", "gexf": "GEXF"}


@lru_cache
def _local(tag: str) -> str:
    return _NAMESPACE.sub("", tag)


class _Elements:
    """Hears of each element as it opens. The two formats differ in little but their words."""

    def __init__(self, graph: ListedGraph, kind: str) -> None:
        self.graph, self.kind = graph, kind
        self.graphs = 0
        self._has_root = False
        self._defaults: list[str] = []  # of direction; nested graphs have their own
        self._owners: list[int | None] = []  # the open nodes, and None for an open edge or graph
        self._titles: dict[str, str] = {}  # of attributes, by their keys
        self._data_depth = 0
        self._attribute, self._text = "", [""]
        if graph.context.options.name_column is not None:  # the parser skips text unless this method exists
            self.data = self._hear_text

    def start(self, tag: str, values: dict[str, str]) -> None:
        tag, graph = _local(tag), self.graph
        if not self._has_root and tag != self.kind:
            raise InputError(f"{graph.name} is XML, but not {_KINDS[self.kind]}; save it as GraphML or CSV")
        self._has_root = True
        if self._data_depth:
            self._data_depth += 1
        elif tag == "data":
            self._data_depth, self._attribute = 1, values.get("key", "")
        elif tag == "edge":
            direction = values.get("type" if self.kind == "gexf" else "directed")
            is_directed = (direction or "".join(self._defaults[-1:])).lower() in ("true", "1", "directed")
            graph.edge(values.get("source"), values.get("target"), values, mutual=not is_directed)
            self._owners.append(None)
            if "weight" in values:
                graph.context.found_weights()
        elif tag == "node":
            self._owners.append(graph.vertex(values.get("id"), values))
            if values.get("label", values["id"]) != values["id"] or graph.context.options.name_column:
                self._describe("label", values.get("label"))
        elif tag == "attvalue":
            self._describe(values.get("for") or values.get("id", ""), values.get("value"))
        elif tag == "graph":
            self.graphs += not self._defaults
            self._defaults.append(values.get("edgedefault") or values.get("defaultedgetype", ""))
            self._owners.append(None)
        elif tag in ("key", "attribute"):
            title = values.get("attr.name") or values.get("title") or values.get("id", "")
            self._titles.setdefault(values.get("id", ""), title)
            if title.lower() == "weight":
                graph.context.found_weights()
        elif tag == "hyperedge":
            raise InputError(f"{graph.name} has hyperedges; replace them with edges between two vertices")

    def _hear_text(self, text: str) -> None:
        if self._data_depth:
            self._text.append(text)

    def end(self, tag: str) -> None:
        if self._data_depth:
            self._data_depth -= 1
            if not self._data_depth:
                self._describe(self._attribute, "".join(self._text).strip())
                self._text.clear()
        elif (tag := _local(tag)) in ("graph", "node", "edge"):
            self._owners.pop()
            if tag == "graph":
                self._defaults.pop()

    def _describe(self, key: str, value: str | None) -> None:
        if value is not None and self._owners and (position := self._owners[-1]) is not None:
            self.graph.describe(position, self._titles.get(key, key), value)


def xml_batches(kind: str, stream: Stream, context: Context) -> Iterator[Batch]:
    xml = import_extra("defusedxml.ElementTree", _KINDS[kind])
    elements = _Elements(ListedGraph(stream.name, context), kind)
    # Saving as UTF-16 seldom updates the declaration, so the byte-order mark comes first.
    declared = _DECLARED_ENCODING.match(stream.head)
    encoding = marked_encoding(stream.head) or context.options.encoding or (declared and declared[1].decode())
    with damage_explained(stream.name, _KINDS[kind]):
        parser = xml.XMLParser(target=elements, encoding="UTF-8")  # expat lacks the encodings of East Asia
        try:
            for block in Text(stream, encoding, context.note).blocks():
                parser.feed(block)
            parser.close()
        except xml.EntitiesForbidden:
            raise InputError(
                f"{stream.name} defines XML entities, which are never expanded; remove them"
            ) from None
    if elements.graphs != 1:
        raise InputError(
            f"{stream.name} holds {elements.graphs} {_KINDS[kind]} graphs; it must hold exactly one"
        )
    return elements.graph.batches()

"""GraphML and GEXF, parsed as a stream by defusedxml, which refuses entities."""

import re
from functools import lru_cache, partial

from ..context import Context
from ..faults import InputError, damage_explained, import_extra
from ..objects.networks import Attributes, ListedGraph
from ..records import Batches
from ..streams import Stream
from ..text import Text, marked_encoding

_NAMESPACE = re.compile(
    r"^\{https?://(graphml\.graphdrawing\.org|(www\.)?(gexf\.net|gephi\.org))(?![^}]*/viz)[^}]*\}"
)
_DECLARED_ENCODING = re.compile(rb"""\s*<\?xml[^>]*\sencoding=["']([\w-]+)""")


@lru_cache
def _local(tag: str) -> str:
    return _NAMESPACE.sub("", tag)


class _Elements:
    """Hears of each element as it opens. The two formats differ in little but their words."""

    def __init__(self, graph: ListedGraph, kind: str) -> None:
        self.graph, self.kind, self.graphs, self._has_root = graph, kind, 0, False
        graph.edges.untyped.add("weight")
        self._defaults: list[str] = []  # of direction; nested graphs have their own
        self._owners: list[tuple[Attributes, int] | None] = []  # the open nodes and edges; None for a graph
        self._titles: dict[tuple[Attributes, str], str] = {}  # of attributes, by their keys
        self._declared: list[tuple[Attributes, str]] = []  # the attribute that was declared last
        self._class = "node"  # whose attributes GEXF is declaring
        self._data_depth, self._key, self._text = 0, "", [""]
        if graph.vertices.is_wanted or graph.edges.is_wanted:  # without this method, the parser skips text
            self.data = lambda text: self._text.extend([text] if self._data_depth else [])

    def start(self, tag: str, values: dict[str, str]) -> None:
        tag, graph = _local(tag), self.graph
        if not self._has_root and tag != self.kind.lower():
            raise InputError(f"{graph.name} is XML, but not {self.kind}; save it as GraphML or CSV")
        self._has_root = True
        if self._data_depth:
            self._data_depth += 1
        elif tag in ("data", "default"):
            self._data_depth, self._key = 1, values.get("key", "")
        elif tag == "edge":
            direction = values.get("type" if self.kind == "GEXF" else "directed")
            is_directed = (direction or "".join(self._defaults[-1:])).lower() in ("true", "1", "directed")
            number = graph.edge(values.get("source"), values.get("target"), values, mutual=not is_directed)
            self._owners.append((graph.edges, number))
            for key in "weight", "label", "kind":
                self._describe(key, values.get(key))
        elif tag == "node":
            self._owners.append((graph.vertices, graph.vertex(values.get("id"), values)))
            if values.get("label", values["id"]) != values["id"] or graph.vertices.is_wanted:
                self._describe("label", values.get("label"))
        elif tag == "attvalue":
            self._describe(values.get("for") or values.get("id", ""), values.get("value"))
        elif tag == "graph":
            self.graphs += not self._defaults
            self._defaults.append(values.get("edgedefault") or values.get("defaultedgetype", ""))
            self._owners.append(None)
        elif tag == "attributes":
            self._class = values.get("class", "node")
        elif tag in ("key", "attribute"):
            self._declare(values, values.get("for", "all") if tag == "key" else self._class)
        elif tag == "hyperedge":
            raise InputError(f"{graph.name} has hyperedges; replace them with edges between two vertices")

    def _declare(self, values: dict[str, str], owner: str) -> None:
        """Vertices and edges may use one key for different attributes."""
        title = values.get("attr.name") or values.get("title") or values.get("id", "")
        owners = {"node": self.graph.vertices, "edge": self.graph.edges}
        self._declared = [(owners[kind], title) for kind in owners if owner in (kind, "all")]
        for attributes, _ in self._declared:
            self._titles[attributes, values.get("id", "")] = title
            if values.get("attr.type", values.get("type", "string")) != "string":
                attributes.untyped.add(title)

    def end(self, tag: str) -> None:
        if self._data_depth > 1:
            self._data_depth -= 1
        elif self._data_depth:
            text, self._text, self._data_depth = "".join(self._text).strip(), [], 0
            if _local(tag) == "data":
                return self._describe(self._key, text)
            for attributes, title in self._declared:
                attributes.add(None, {title: text})
        elif (tag := _local(tag)) in ("graph", "node", "edge"):
            self._owners.pop()
            if tag == "graph":
                self._defaults.pop()

    def _describe(self, key: str, value: str | None) -> None:
        if value is not None and self._owners and self._owners[-1]:
            attributes, number = self._owners[-1]
            attributes.add(number, {self._titles.get((attributes, key), key): value})


def read_graphml(stream: Stream, context: Context, kind: str = "GraphML") -> Batches:
    xml = import_extra("defusedxml.ElementTree", kind)
    elements = _Elements(ListedGraph(stream.name, context), kind)
    # Saving as UTF-16 seldom updates the declaration, so the byte-order mark comes first.
    declared = _DECLARED_ENCODING.match(stream.head)
    encoding = marked_encoding(stream.head) or context.options.encoding or (declared and declared[1].decode())
    with damage_explained(stream.name, kind):
        parser = xml.XMLParser(target=elements, encoding="UTF-8")  # expat lacks the encodings of East Asia
        try:
            for block in Text(stream, encoding, context.note).blocks():
                parser.feed(block)
            parser.close()
        except xml.EntitiesForbidden:
            raise InputError(f"{stream.name} has XML entities, which are never expanded; drop them") from None
    if elements.graphs != 1:
        raise InputError(f"{stream.name} holds {elements.graphs} {kind} graphs; it must hold exactly one")
    return elements.graph.batches()


read_gexf = partial(read_graphml, kind="GEXF")

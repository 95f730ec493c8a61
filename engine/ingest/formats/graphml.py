"""GraphML, parsed as a stream by defusedxml, which refuses entities."""

import re
from codecs import BOM_UTF16_BE, BOM_UTF16_LE
from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from cbfs.storage.errors import InputError

from ..collector.edges import Batch
from ..context import Context
from ..faults import shown
from ..libraries import damage_explained, import_extra
from ..streams import Stream
from .vertex_lists import written_ids

_NAMESPACE = re.compile(r"^\{http://graphml\.graphdrawing\.org/xmlns[^}]*\}")  # drafts had longer ones


@lru_cache
def _local(tag: str) -> str:
    return _NAMESPACE.sub("", tag)


class _Elements:
    """Hears of each element as it opens. Vertices get positions in the order of their first mention."""

    def __init__(self, name: str, context: Context) -> None:
        self.name, self.context = name, context
        self.positions: dict[str, int] = {}
        self.ends: list[int] = []
        self.mutual: list[bool] = []
        self.directed_graphs: list[bool] = []  # nested graphs have their own default
        self.open_data = self.graphs = 0
        self.has_root = False

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        tag = _local(tag)
        if not self.has_root and tag != "graphml":
            raise InputError(f"{self.name} is XML, but not GraphML; save it as GraphML or CSV")
        self.has_root = True
        if tag == "data" or self.open_data:
            self.open_data += 1
        elif tag == "graph":
            self.graphs += not self.directed_graphs
            self.directed_graphs.append(attributes.get("edgedefault") == "directed")
        elif tag == "key" and attributes.get("attr.name", "").lower() == "weight":
            self.context.found_weights()
        elif tag == "node":
            self._position(tag, attributes, "id")
        elif tag == "edge":
            self.ends += self._position(tag, attributes, "source"), self._position(tag, attributes, "target")
            default = "true" if self.directed_graphs[-1:] == [True] else "false"
            self.mutual.append(attributes.get("directed", default) not in ("true", "1"))
        elif tag == "hyperedge":
            raise InputError(f"{self.name} has hyperedges; replace them with edges between two vertices")

    def end(self, tag: str) -> None:
        if self.open_data:
            self.open_data -= 1
        elif _local(tag) == "graph":
            self.directed_graphs.pop()

    def _position(self, tag: str, attributes: dict[str, str], key: str) -> int:
        if not attributes.get(key):
            raise InputError(f"{self.name}: the {tag} {shown(attributes)} has no {key}; correct it")
        return self.positions.setdefault(attributes[key], len(self.positions))


def graphml_batches(stream: Stream, context: Context) -> Iterator[Batch]:
    xml = import_extra("defusedxml.ElementTree", "GraphML")
    elements = _Elements(stream.name, context)
    # Saving as UTF-16 seldom updates the declaration, so the byte-order mark comes first.
    encoding = "UTF-16" if stream.head.startswith((BOM_UTF16_LE, BOM_UTF16_BE)) else context.options.encoding
    with damage_explained(stream.name, "GraphML"):
        parser = xml.XMLParser(target=elements, encoding=encoding)
        try:
            for block in stream.blocks():
                parser.feed(block)
            parser.close()
        except xml.EntitiesForbidden:
            raise InputError(
                f"{stream.name} defines XML entities, which are never expanded; remove them"
            ) from None
    if elements.graphs != 1:
        raise InputError(f"{stream.name} holds {elements.graphs} GraphML graphs; it must hold exactly one")
    ids = written_ids(list(elements.positions), stream.name)
    context.edges.add_vertices(ids)
    if not all(elements.mutual):
        context.found_direction(stream.name)
    ends = np.array(elements.ends, np.int64)
    yield Batch(ids[ends[0::2]], ids[ends[1::2]], np.array(elements.mutual, np.bool_))

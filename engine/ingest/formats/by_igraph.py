"""GML and Pajek, which igraph parses once they are spelled as it expects."""

import html
import re
import warnings
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np

from ..context import Context
from ..faults import InputError, Option, damage_explained, import_extra, shown
from ..objects.networks import add_vertices, igraph_edges, repeats, written_vertices
from ..records import Batches, attributes
from ..strings import Ids, Strings
from ..text import Text
from ..values import as_text

_ENTITY = re.compile(r"&(#[0-9]{1,7}|#x[0-9a-fA-F]{1,6}|\w+);")
_TOKEN = rb'"[^"]*"|(?<!\S)#.*|\b(id|source|target|label%s)\b\s*("[^"]*"|[^\s\[\]]+)'
_ANY_KEY = rb"|(?!directed\b)[A-Za-z]\w*"
_SECTION = re.compile(rb"^[ \t]*\*(\w+)(.*)", re.M)
_FILLER = re.compile(rb"^[ \t]*([%#].*)?\n", re.M)
_STRAY = re.compile(rb"^[ \t]*+(?![%#\n]|[-+0-9.eE]*[0-9](\.?\s|:)).", re.M)
_INTERVAL = re.compile(rb'("[^"\n]*")|[ \t]\[[-0-9*, ]*\]')  # when a vertex or a link exists
_RELATION = re.compile(rb"^([ \t]*)[0-9]+:[ \t]*", re.M)  # the number before a link in `1: 1 2`
_LINKS = (b"arcs", b"edges", b"arcslist", b"edgeslist", b"matrix")


def read_gml(text: Text, context: Context) -> Batches:
    # igraph rounds large ids, refuses quoted ones and knows few entities, so it gets numbers in their place.
    words: dict[bytes, int] = {}

    def numbered(match: re.Match[bytes]) -> bytes:
        breaks = b"\n" * match[0].count(b"\n")  # so that igraph's messages name the right line
        if match[1] is None:  # a comment, or a string that is not needed
            return b'""' + breaks if match[0].startswith(b'"') else b""
        value = match[2].strip(b'"') if match[1] in (b"id", b"source", b"target") else match[2]
        return b"%s %d" % (match[1], words.setdefault(value, len(words))) + breaks

    is_kept = context.edge_data.is_active or context.vertex_data.is_active
    keys_wanted = _ANY_KEY if is_kept or context.options.name_column else b""
    content = re.sub(_TOKEN % keys_wanted, numbered, text.whole())
    if len(re.findall(rb"\bgraph\s*\[", content)) > 1:  # igraph would quietly read the first
        raise InputError(f"{text.name} holds several GML graphs; it must hold exactly one")
    graph = parsed(text, "GML", content)
    spelled = {number: word.decode() for word, number in words.items()}

    def values(items: Any, key: str) -> Any:
        numbers = items[key] if key in items.attributes() else [-1] * len(items)
        cells = [spelled.get(number, "") for number in numbers]
        texts = [_ENTITY.sub(lambda entity: html.unescape(entity[0]), cell.strip('"')) for cell in cells]
        if not any(cell.startswith('"') for cell in cells):
            return Strings.of(texts)
        return [text if cell else None for text, cell in zip(texts, cells, strict=True)]

    labels = labelled_ids(as_text(values(graph.vs, "label")), text.name, context)
    ids = written_vertices(as_text(values(graph.vs, "id")), text.name) if labels is None else labels
    keys = [key for key in graph.vs.attributes() if key != "id" or context.options.name_column]
    keys = [key for key in keys if key != "label" or labels is None]
    nodes = attributes(text.name, keys, partial(values, graph.vs), 1)
    add_vertices(text.name, ids, nodes, context, suggests=False)
    yield igraph_edges(graph, ids, partial(values, graph.es), context, text.name)


def parsed(text: Text, kind: str, content: bytes) -> Any:
    igraph, path = import_extra("igraph", kind), text.stream.spool(iter([content]))
    with damage_explained(text.name, kind), warnings.catch_warnings(action="ignore"), path.open("rb") as file:
        return getattr(igraph.Graph, f"Read_{kind}")(file)


def labelled_ids(labels: Sequence[str], name: str, context: Context) -> Ids | None:
    """The labels as ids, if every vertex has its own and the options name the vertices in no other way."""
    if any(labels) and (context.options.name_column is None or context.options.nodes is not None):
        if all(labels) and not repeats(labels):
            return written_vertices(labels, name)
        advice = f"{Option.NAME_COLUMN('label')} uses them all the same"
        context.note(f"{name}: labels are missing or repeated, so vertices keep their numbers; {advice}.")
    return None


def read_pajek(text: Text, context: Context) -> Batches:
    # igraph gives a whole file one direction and stops at a blank line, so it gets a section at a time.
    sections = _sections(text)
    _, line, heading, listing = next(sections, (b"", 1, b"", b""))
    if not (match := re.fullmatch(rb"\*vertices\s+([0-9]{1,30})(?:\s+([0-9]{1,30}))?\s*", heading, re.I)):
        raise InputError(f"{text.name}, line {line}: expected *Vertices and their number; correct it")
    count, left = int(match[1]), int(match[2] or 0)
    context.declare_vertices(count, f"{text.name}, line {line}")
    vertices = parsed(text, "Pajek", b"%\n" * (line - 1) + heading + b"\n" + _FILLER.sub(b"%\n", listing))
    labels = vertices.vs["name"] if vertices.is_named() else []
    ids = labelled_ids(labels, text.name, context)
    keys = ["label"] * (ids is None and any(labels)) + sorted({*"xyz"} & {*vertices.vs.attributes()})
    records = attributes(text.name, keys, lambda key: labels if key == "label" else vertices.vs[key], 1)
    if ids is None and left and context.options.bipartite is not False:
        ids = Strings.of([f"L{at + 1}" if at < left else f"R{at - left + 1}" for at in range(count)])
    ids = np.arange(1, count + 1) if ids is None else ids
    add_vertices(text.name, ids, records, context, suggests=False)
    if not (links := list(sections)):
        raise InputError(f"{text.name} has no *Edges or *Arcs, so it seems cut off; get a whole copy")
    # Lists of one kind are parsed together, each on its own lines, so that igraph's messages name those.
    lists: dict[tuple[bytes, int], bytearray] = {}
    last_lines: dict[bytes, int] = {}
    for keyword, line, _, body in links:
        place, is_matrix = f"{text.name}, line {line}", keyword == b"matrix"
        if keyword not in _LINKS:
            raise InputError(f"{place}: the section {shown(keyword.decode())} is out of place; remove it")
        if is_matrix and len(_FILLER.sub(b"", body).split()) != (left or count) * (count - left):
            raise InputError(f"{place}: the matrix is not of the declared size; get a whole copy")
        gap = b"\n" * (0 if is_matrix else line - last_lines.get(keyword, 2))
        lists.setdefault((keyword, line * is_matrix), bytearray()).extend(gap + _RELATION.sub(rb"\1", body))
        last_lines[keyword] = line + body.count(b"\n")
    for (keyword, _), lines in lists.items():
        graph = parsed(text, "Pajek", heading + b"\n*" + keyword + b"\n" + _FILLER.sub(b"%\n", bytes(lines)))
        yield igraph_edges(graph, ids, graph.es.__getitem__, context, text.name)


def _sections(text: Text) -> Iterator[tuple[bytes, int, bytes, bytes]]:
    """The keyword, line, heading and body of each section of the network."""
    content = text.whole()
    content = _INTERVAL.sub(rb"\1", content) if b"[" in content else content
    headings = list(_SECTION.finditer(content))
    line, counted_to, describes_vertices = 1, 0, False
    for heading, following in zip(headings, [*headings[1:], None], strict=False):
        line, counted_to = line + content.count(b"\n", counted_to, heading.start()), heading.start()
        keyword = heading[1].lower().replace(b"links", b"edges")  # as Infomap calls them
        # A project file goes on with partitions and vectors, each with a *Vertices of its own.
        if keyword in (b"network", b"partition", b"vector", b"permutation", b"cluster", b"hierarchy"):
            describes_vertices = keyword != b"network"
        elif not (describes_vertices and keyword == b"vertices"):
            body = content[heading.end() + 1 : following.start() if following else None]
            if stray := _STRAY.search(body):  # igraph would quietly stop there
                stray_line = line + 1 + body.count(b"\n", 0, stray.start())
                raise InputError(f"{text.name}, line {stray_line}: expected a number; correct it")
            yield keyword, line, heading[0].strip(), body

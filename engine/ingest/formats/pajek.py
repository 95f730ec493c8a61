"""Pajek, parsed by igraph."""

import re
from collections.abc import Iterator

import numpy as np

from cbfs.storage.errors import InputError

from ..collector.edges import EdgeBatch
from ..collector.kept import attributes
from ..context import Context
from ..faults import shown
from ..objects.networks import add_vertices, position_batches
from ..strings import Strings
from ..text import Text
from .igraph_parser import parsed, whole_text
from .vertex_lists import labelled_ids

_SECTION = re.compile(rb"^[ \t]*\*(\w+)(.*)", re.M)
_FILLER = re.compile(rb"^[ \t]*([%#].*)?\n", re.M)
_STRAY = re.compile(rb"^[ \t]*+(?![%#\n]|[-+0-9.eE]*[0-9](\.?\s|:)).", re.M)
_INTERVAL = re.compile(rb'("[^"\n]*")|[ \t]\[[-0-9*, ]*\]')  # when a vertex or a link exists
_RELATION = re.compile(rb"^([ \t]*)[0-9]+:[ \t]*", re.M)  # the number before a link in `1: 1 2`
_LINKS = (b"arcs", b"edges", b"arcslist", b"edgeslist", b"matrix")


def pajek_batches(text: Text, context: Context) -> Iterator[EdgeBatch]:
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
    lists: dict[bytes, bytearray] = {}
    last_lines: dict[bytes, int] = {}
    matrices = []
    for keyword, line, _, body in links:
        if keyword not in _LINKS:
            raise InputError(
                f"{text.name}, line {line}: the section {shown(keyword.decode())} is out of place; "
                "keep one network in the file"
            )
        cells = left * (count - left) if left else count * count
        if keyword == b"matrix" and len(_FILLER.sub(b"", body).split()) != cells:
            raise InputError(
                f"{text.name}, line {line}: the matrix is not of the declared size; get a whole copy"
            )
        if keyword == b"matrix":
            matrices.append((keyword, body))
            continue
        body = _RELATION.sub(rb"\1", body)
        lists.setdefault(keyword, bytearray()).extend(b"\n" * (line - last_lines.get(keyword, 2)) + body)
        last_lines[keyword] = line + body.count(b"\n")
    for keyword, lines in [*lists.items(), *matrices]:
        graph = parsed(text, "Pajek", heading + b"\n*" + keyword + b"\n" + _FILLER.sub(b"%\n", bytes(lines)))
        if graph.is_directed() and graph.ecount():
            context.found_direction(text.name)
        records = attributes(text.name, graph.es.attributes(), graph.es.__getitem__)
        yield from position_batches(graph.get_edgelist(), ids, not graph.is_directed(), records, context)


def _sections(text: Text) -> Iterator[tuple[bytes, int, bytes, bytes]]:
    """The keyword, line, heading and body of each section of the network."""
    content = whole_text(text)
    content = _INTERVAL.sub(rb"\1", content) if b"[" in content else content
    headings = list(_SECTION.finditer(content))
    line, counted_to, describes_vertices = 1, 0, False
    for heading, following in zip(headings, [*headings[1:], None], strict=False):
        line, counted_to = line + content.count(b"\n", counted_to, heading.start()), heading.start()
        keyword = heading[1].lower().replace(b"links", b"edges")  # as Infomap calls them
        # A project file goes on with partitions and vectors, each with a *Vertices of its own.
        if keyword in (b"partition", b"vector", b"permutation", b"cluster", b"hierarchy"):
            describes_vertices = True
        elif keyword == b"network":
            describes_vertices = False
        elif not (describes_vertices and keyword == b"vertices"):
            body = content[heading.end() + 1 : following.start() if following else None]
            if stray := _STRAY.search(body):  # igraph would quietly stop there
                stray_line = line + 1 + body.count(b"\n", 0, stray.start())
                raise InputError(f"{text.name}, line {stray_line}: expected a number; correct it")
            yield keyword, line, heading[0].strip(), body

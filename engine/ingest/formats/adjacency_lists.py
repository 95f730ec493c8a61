"""Formats that list each vertex's neighbours: on a line (METIS, adjlist, SIF), or by offsets (Ligra, CSR)."""

import re
import struct
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

from ...kernels import text as tokens
from ...runtime.units import counted
from ..context import Context
from ..faults import InputError, Option, shown
from ..objects.matrices import owners
from ..records import SLICE_ROWS, Batches, EdgeBatch, attributes
from ..rows import BLANKS, MAX_ADJACENCY_LINE_BYTES, Dialect, Rows, read_rows
from ..sniffer.formats import METIS_DIALECT, MetisHeader, Numbers, imbalance, looks_like_csr
from ..sniffer.names import known_columns
from ..streams import Stream
from ..strings import Ids, Strings
from ..text import Text
from ..values import written_ids
from .coordinates import as_numbers, header_and_body, wrong_header

Take = Callable[[int], Numbers]  # the next so many numbers


def read_metis(text: Text, context: Context) -> Batches:
    """A header, then line i lists the neighbours of vertex i."""
    words, line, body = header_and_body(text, METIS_DIALECT, context)
    if (header := MetisHeader.parse(words)) is None:
        raise wrong_header(text.name, line, "the numbers of vertices and edges, and perhaps a format code")
    context.declare_vertices(header.vertices, f"{text.name}, line {line}")
    vertex, arcs, loops, checksum, keys = 1, 0, 0, 0, ["weight"] * (header.stride > 1)
    for rows in body:
        sources, targets, fields, bad = header.arcs(rows, vertex)
        for source in sources[sources > header.vertices]:
            fault = f"more lines than the {counted(header.vertices, 'vertex')} that the METIS header declares"
            raise InputError(f"{rows.place(source - vertex)}: {fault}; correct it, or name a {Option.FORMAT}")
        for row in np.flatnonzero(bad):
            fault = f"{rows.quoted(row)} does not fit the METIS header {shown(' '.join(words))}"
            raise InputError(f"{rows.place(row)}: {fault}; neighbours are from 1 to {header.vertices}")
        vertex, arcs, loops = vertex + len(rows), arcs + len(sources), loops + int((sources == targets).sum())
        checksum, once = checksum + imbalance(sources, targets), sources <= targets
        weights = attributes(text.name, keys, partial(_cells, rows, fields[once] + 1))
        yield EdgeBatch(sources[once], targets[once], weights, mutual=True)
    if 2 * header.edges not in (arcs, arcs + loops, arcs - loops):  # writers count a loop in several ways
        context.check_count(text.name, line, header.edges, (arcs + (arcs > 2 * header.edges)) // 2)
    if checksum % 2**64:
        raise InputError(f"{text.name} lists an edge under only one of its ends; METIS needs it under both")
    context.edges.add_vertices(range(1, header.vertices + 1))


def read_adjlist(text: Text, context: Context, lead: int = 1) -> Batches:
    """`lead` fields stand before the neighbours: the vertex, and in SIF a relation."""
    options, start = context.options, re.sub(rb"(?m)^#.*", b"", text.peek(2**16)[0])
    delimiter = "\t" if b"\t" in start else "," if b"," in start and b" " not in start else BLANKS
    comments = tuple(filter(None, ["#" if options.comment is None else options.comment]))
    dialect = Dialect(options.delimiter or delimiter, comments, False, MAX_ADJACENCY_LINE_BYTES)
    for block in read_rows(text, dialect):
        context.report["comment_lines"] += block.comment_count
        if len(rows := block.with_data()) and rows.lines[0] == 1 and options.header is not False:
            rows = rows[int(options.header or (lead == 2 and known_columns(rows.words(0)) == (0, 2))) :]
        bad = (rows.sorts == tokens.BROKEN) | ((rows.widths == 2) & (lead == 2))
        bad |= rows.strings(0).starts == rows.strings(0).ends
        for row in np.flatnonzero(bad).tolist():
            context.reject_one(f"{rows.place(row)}: {rows.quoted(row)} is not a vertex and its neighbours")
        fields, owners, positions = (rows := rows[~bad]).all_fields()
        listed = (positions >= lead) & (rows.fields.starts[fields] < rows.fields.ends[fields])
        context.edges.add_vertices(ids := _ids(rows, rows.firsts))
        relations = partial(_cells, rows, rows.firsts[owners[listed]] + 1)
        records = attributes(text.name, ["interaction"] * (lead - 1), relations)
        yield EdgeBatch(ids[owners[listed]], _ids(rows, fields[listed]), records)


read_sif = partial(read_adjlist, lead=2)


def _cells(rows: Rows, fields: np.ndarray, key: str) -> Any:
    return as_numbers(rows.fields[fields]) if key == "weight" else rows.fields[fields].words()


def _ids(rows: Rows, fields: np.ndarray) -> Ids:
    if (rows.kinds[fields] == tokens.INTEGER).all():
        return rows.values[fields]
    words = rows.fields[fields]
    has_colons = (words.text[words.ends - 1] == ord(":")).all()  # as in `1: 2 3`
    return written_ids(Strings(words.text, words.starts, words.ends - 1).words()) if has_colons else words


def _adjacency(name: str, vertices: int, edges: int, starts: Take, take: Take, context: Context) -> Batches:
    """Memory follows what the file holds, not what it declares."""
    context.declare_vertices(vertices, name)
    runs = [starts(min(SLICE_ROWS, vertices - start)) for start in range(0, vertices, SLICE_ROWS)]
    offsets = np.concatenate([*runs, [edges] if starts == take else starts(1)])  # Ligra omits the last
    if offsets[0] != 0 or offsets[-1] != edges or (offsets[1:] < offsets[:-1]).any():
        raise InputError(f"{name} is damaged: its offsets do not rise from 0 to {edges:,}; get a fresh copy")
    for start in range(0, edges, SLICE_ROWS):
        targets = take(min(SLICE_ROWS, edges - start))
        for stray in targets[(targets < 0) | (targets >= vertices)]:
            raise InputError(f"{name} is damaged: it names vertex {stray}, of {vertices:,}; get a fresh copy")
        yield EdgeBatch(owners(offsets, slice(start, start + len(targets))), targets)
    context.edges.add_vertices(range(vertices))


def read_csr(stream: Stream, context: Context) -> Batches:
    def take(kind: str, count: int) -> Numbers:
        if len(data := stream.read(size := count * np.dtype(kind).itemsize)) < size:
            raise InputError(f"{stream.name} is shorter than its header declares; get a whole copy")
        return np.frombuffer(data, kind).astype(np.int64)

    if not looks_like_csr(stream.head):
        fault = "does not start with a vertex count, an edge count and a size that agree"
        raise InputError(f"{stream.name} {fault}; get a fresh copy, or name another {Option.FORMAT}")
    vertices, edges, _ = struct.unpack("<3Q", stream.read(24))
    yield from _adjacency(stream.name, vertices, edges, partial(take, "<i8"), partial(take, "<u4"), context)
    if stream.read(1):
        raise InputError(f"{stream.name} is longer than its header declares; get a fresh copy")


class _Words:
    """The words of a text, whatever lines they are on."""

    def __init__(self, text: Text) -> None:
        self._name, self._line, self._fields = text.name, 1, np.empty(0, np.int64)
        self._blocks = read_rows(text, Dialect(comments=(), max_line_bytes=MAX_ADJACENCY_LINE_BYTES))

    def remain(self) -> bool:
        while not len(self._fields) and (rows := next(self._blocks, None)):
            self._rows, self._fields, self._line = rows, rows.all_fields()[0], rows.lines[-1]
        return len(self._fields) > 0

    def runs(self, count: int) -> Iterator[tuple[Rows, Numbers]]:
        """The next words, as some fields of each block."""
        while count and self.remain():
            fields, self._fields = np.split(self._fields, [count])
            count -= len(fields)
            yield self._rows, fields
        if count:
            raise InputError(f"{self._name}, line {self._line}: fewer entries than declared; it is cut off")

    def take(self, count: int) -> Numbers:
        numbers = []
        for rows, fields in self.runs(count):
            numbers.append(rows.values[fields])
            for bad in fields[(rows.kinds[fields] == tokens.NAME) | (numbers[-1] < 0)]:
                place = rows.place(np.searchsorted(rows.firsts, bad, "right") - 1)
                raise InputError(f"{place}: {shown(rows.fields.word(bad))} is not a count; correct it")
        return np.concatenate(numbers)


def read_ligra(text: Text, context: Context) -> Batches:
    block, fields = next((words := _Words(text)).runs(1))
    if (title := block.fields.word(fields[0])) not in ("AdjacencyGraph", "WeightedAdjacencyGraph"):
        raise InputError(f"{text.name} does not start with AdjacencyGraph; name another {Option.FORMAT}")
    (vertices, edges), kept = words.take(2).tolist(), context.edge_data
    yield from _adjacency(text.name, vertices, edges, words.take, words.take, context)
    first = context.edges.rows - edges  # the weights come after all the edges
    for block, fields in words.runs(edges if title != "AdjacencyGraph" or words.remain() else 0):
        kept.add(kept.read(attributes(text.name, ["weight"], partial(_cells, block, fields))), 0, first)
        first += len(fields)
    if words.remain():
        raise InputError(f"{text.name} has more entries than it declares; correct its counts")

"""Formats that hold offsets, then neighbours: Ligra's text and the paper's binary CSR."""

import struct
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from numpy.typing import NDArray

from cbfs.storage.errors import InputError, Option

from ...kernels import text as tokens
from ..collector.edges import SLICE_ROWS, EdgeBatch
from ..context import Context
from ..faults import shown
from ..limits import MAX_ADJACENCY_LINE_BYTES
from ..objects.matrices import owners
from ..rows import Dialect, read_rows
from ..streams import Stream
from ..strings import Strings
from ..text import Text
from .entries import as_numbers

Numbers = NDArray[np.int64]
Take = Callable[[int], Numbers]  # the next so many numbers
_CSR_HEADER = struct.Struct("<3Q")
_LIGRA_TITLES = ("AdjacencyGraph", "WeightedAdjacencyGraph")


def _take_all(take: Take, count: int) -> Numbers:
    """Memory follows what the file holds, not what it declares."""
    runs = [take(min(SLICE_ROWS, count - start)) for start in range(0, count, SLICE_ROWS)]
    return np.concatenate([np.empty(0, np.int64), *runs])


def _adjacency_batches(
    name: str, offsets: Numbers, edges: int, take: Take, context: Context
) -> Iterator[EdgeBatch]:
    vertices = len(offsets) - 1
    if offsets[0] != 0 or offsets[-1] != edges or (offsets[1:] < offsets[:-1]).any():
        raise InputError(f"{name} is damaged: its offsets do not rise from 0 to {edges:,}; get a fresh copy")
    for start in range(0, edges, SLICE_ROWS):
        targets = take(min(SLICE_ROWS, edges - start))
        if (outside := (targets < 0) | (targets >= vertices)).any():
            raise InputError(
                f"{name} is damaged: it names vertex {targets[outside][0]}, but has only {vertices:,}; "
                "get a fresh copy"
            )
        yield EdgeBatch(owners(offsets, slice(start, start + len(targets))), targets)
    context.edges.add_vertices(range(vertices))


def looks_like_csr(head: bytes) -> bool:
    if len(head) < _CSR_HEADER.size:
        return False
    vertices, edges, size = _CSR_HEADER.unpack_from(head)
    return bool(size == _CSR_HEADER.size + 8 * (vertices + 1) + 4 * edges)


def csr_batches(stream: Stream, context: Context) -> Iterator[EdgeBatch]:
    def taker(kind: str) -> Take:
        def take(count: int) -> Numbers:
            data = stream.read(size := count * np.dtype(kind).itemsize)
            if len(data) < size:
                raise InputError(f"{stream.name} is shorter than its header declares; get a whole copy")
            return np.frombuffer(data, kind).astype(np.int64)

        return take

    if not looks_like_csr(stream.head):
        raise InputError(
            f"{stream.name} does not start with a vertex count, an edge count and a size that agree; "
            f"get a fresh copy, or name another {Option.FORMAT}"
        )
    vertices, edges, _ = _CSR_HEADER.unpack(stream.read(_CSR_HEADER.size))
    context.declare_vertices(vertices, stream.name)
    yield from _adjacency_batches(
        stream.name, _take_all(taker("<i8"), vertices + 1), edges, taker("<u4"), context
    )
    if stream.read(1):
        raise InputError(f"{stream.name} is longer than its header declares; get a fresh copy")


class _Words:
    """The words of a text, whatever lines they are on."""

    def __init__(self, text: Text) -> None:
        self._name, self._line = text.name, 1
        self._blocks = read_rows(text, Dialect(comments=(), max_line_bytes=MAX_ADJACENCY_LINE_BYTES))
        self._fields = self._row_of = np.empty(0, np.int64)

    def remain(self) -> bool:
        while not len(self._fields) and (rows := next(self._blocks, None)):
            self._rows, (self._row_of, positions) = rows, rows.all_fields()
            self._fields = rows.firsts[self._row_of] + positions
        return len(self._fields) > 0

    def words(self, count: int) -> Iterator[Strings]:
        return (self._rows.fields[fields] for fields, _ in self._runs(count))

    def take(self, count: int) -> Numbers:
        numbers = []
        for fields, rows in self._runs(count):
            if (bad := (self._rows.kinds[fields] == tokens.NAME) | (self._rows.values[fields] < 0)).any():
                word = shown(self._rows.fields.word(fields[bad][0]))
                raise InputError(f"{self._rows.place(rows[bad][0])}: {word} is not a count; correct it")
            numbers.append(self._rows.values[fields])
        return np.concatenate(numbers)

    def _runs(self, count: int) -> Iterator[tuple[Numbers, Numbers]]:
        while count:
            if not self.remain():
                raise InputError(
                    f"{self._name}, line {self._line}: fewer entries than declared, "
                    "so the file seems cut off; get a whole copy"
                )
            fields, rows = self._fields[:count], self._row_of[:count]
            self._fields, self._row_of = self._fields[count:], self._row_of[count:]
            self._line, count = int(self._rows.lines[rows[-1]]), count - len(fields)
            yield fields, rows


def ligra_batches(text: Text, context: Context) -> Iterator[EdgeBatch]:
    words = _Words(text)
    if (title := next(words.words(1)).word(0)) not in _LIGRA_TITLES:
        raise InputError(f"{text.name} does not start with {_LIGRA_TITLES[0]}; name another {Option.FORMAT}")
    vertices, edges = words.take(2).tolist()
    context.declare_vertices(vertices, text.name)
    offsets = np.append(_take_all(words.take, vertices), edges)
    yield from _adjacency_batches(text.name, offsets, edges, words.take, context)
    first = context.edges.rows - edges  # the weights come after all the edges
    for weights in words.words(edges if title == _LIGRA_TITLES[1] or words.remain() else 0):
        context.edges.edge_data.add(context.weights(text.name, partial(as_numbers, weights)), 0, first)
        first += len(weights)
    if words.remain():
        raise InputError(f"{text.name} has more entries than it declares; correct its counts")

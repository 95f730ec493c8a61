"""METIS: a header, then line i lists the neighbours of vertex i."""

import re
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from cbfs.storage.errors import InputError, Option

from ...kernels import text as tokens
from ...runtime.units import counted
from ..collector.edges import EdgeBatch
from ..context import Context
from ..faults import shown
from ..limits import MAX_ADJACENCY_LINE_BYTES
from ..rows import Dialect, Rows, sample_rows
from ..text import Text
from ..words import is_count
from .entries import as_numbers, header_and_body, wrong_header

_DIALECT = Dialect(max_line_bytes=MAX_ADJACENCY_LINE_BYTES)
Numbers = NDArray[np.int64]


class _Header(NamedTuple):
    vertices: int
    edges: int
    lead: int  # the sizes and weights before a line's neighbours
    stride: int  # 2 when a weight follows each neighbour

    @classmethod
    def parse(cls, words: list[str]) -> Self | None:
        if not 2 <= len(words) <= 4 or not all(map(is_count, words)):
            return None
        flags, weight_count = [*words[2:3], "0"][0], int([*words[3:], "1"][0])
        if not re.fullmatch("[01]{1,3}", flags) or weight_count > 2**16:
            return None
        has_sizes, has_weights, has_edge_weights = map(int, flags.zfill(3))
        return cls(
            int(words[0]), int(words[1]), has_sizes + has_weights * max(weight_count, 1), 1 + has_edge_weights
        )

    def arcs(self, rows: Rows, first_vertex: int) -> tuple[Numbers, Numbers, Numbers, NDArray[np.bool_]]:
        """The arcs in some lines, the fields of their targets, and which of those lines are wrong."""
        owners, positions = rows.all_fields()
        listed = (positions >= self.lead) & ((positions - self.lead) % self.stride == 0)
        owners, fields = owners[listed], (rows.firsts[owners] + positions)[listed]
        targets = rows.values[fields]
        bad = (rows.widths > 0) & ((rows.widths < self.lead) | ((rows.widths - self.lead) % self.stride != 0))
        bad[owners[(rows.kinds[fields] == tokens.NAME) | (targets < 1) | (targets > self.vertices)]] = True
        return owners + first_vertex, targets, fields, bad


def _imbalance(sources: Numbers, targets: Numbers) -> int:
    """A checksum that is 0, modulo 2^64, when each arc has its reverse."""
    words = (np.minimum(sources, targets) << 32 | np.maximum(sources, targets)).view(np.uint64)
    for _ in range(2):
        words = words * np.uint64(0x9E3779B97F4A7C15)
        words ^= words >> np.uint64(29)
    return int((words * np.sign(targets - sources).view(np.uint64)).sum())


def looks_like_metis(text: Text) -> bool:
    """METIS has no signature, but an edge list is all but never a symmetric adjacency by chance."""
    rows, complete = sample_rows(text, _DIALECT)
    rows = rows[rows.sorts != tokens.COMMENT]
    rows = rows[int((rows.sorts != tokens.BLANK).argmax()) :] if len(rows) else rows
    if not len(rows) or (header := _Header.parse(rows.words(0, 5))) is None:
        return False
    body, is_named = rows[1:], text.stream.suffix in (".graph", ".metis")
    if (body.with_data().pick(body.kinds, 0) == tokens.NAME).any():
        return False
    widths = np.unique(body.widths[body.widths > 0])
    if is_named and (len(widths) != 1 or text.stream.suffix == ".metis") and len(body):
        return True
    sources, targets, _, bad = header.arcs(body, 1)
    is_known = targets <= len(body)
    if bad.any() or body.widths[header.vertices :].any() or _imbalance(sources[is_known], targets[is_known]):
        return False
    pairs = int(np.count_nonzero(is_known & (sources < targets)))
    if complete and is_known.all() and pairs == header.edges:
        return is_named or (pairs > 0 and not (sources == targets).any())
    return pairs >= (1 if is_named else 16) or (not complete and len(widths) > 3 and 1 in widths)


def metis_batches(text: Text, context: Context) -> Iterator[EdgeBatch]:
    words, line, body = header_and_body(text, _DIALECT, context)
    if (header := _Header.parse(words)) is None:
        raise wrong_header(text.name, line, "the numbers of vertices and edges, and perhaps a format code")
    context.declare_vertices(header.vertices, f"{text.name}, line {line}")
    vertex, arcs, loops, imbalance = 1, 0, 0, 0
    for rows in body:
        sources, targets, fields, bad = header.arcs(rows, vertex)
        if (surplus := sources > header.vertices).any():
            place = rows.place(int(sources[surplus][0]) - vertex)
            raise InputError(
                f"{place}: more lines than the {counted(header.vertices, 'vertex')} declared; "
                f"correct the METIS header, or name another {Option.FORMAT}"
            )
        if bad.any():
            raise InputError(
                f"{rows.place(int(bad.argmax()))}: {rows.quoted(int(bad.argmax()))} does not fit "
                "the METIS header "
                f"{shown(' '.join(words))}; neighbours are numbers from 1 to {header.vertices}"
            )
        vertex, arcs = vertex + len(rows), arcs + len(sources)
        loops += int(np.count_nonzero(sources == targets))
        imbalance += _imbalance(sources, targets)
        once = sources <= targets
        weights = rows.fields[fields[once] + 1] if header.stride > 1 else None
        data = {} if weights is None else context.weights(text.name, partial(as_numbers, weights))
        yield EdgeBatch(sources[once], targets[once], mutual=True, data=data)
    if 2 * header.edges not in (arcs, arcs + loops, arcs - loops):  # writers count a loop in several ways
        found = arcs // 2 if arcs < 2 * header.edges else (arcs + 1) // 2
        context.check_count(text.name, line, header.edges, found)
    if imbalance % 2**64:
        raise InputError(f"{text.name} lists an edge under only one of its ends; METIS needs it under both")
    context.edges.add_vertices(range(1, header.vertices + 1))

"""A vertex and its neighbours on each line: NetworkX's adjacency lists, and Cytoscape's SIF."""

import re
from collections.abc import Iterator
from functools import partial

import numpy as np

from ...kernels import text as tokens
from ..collector.edges import EdgeBatch
from ..collector.kept import attributes
from ..columns.names import known_columns
from ..context import Context
from ..limits import MAX_ADJACENCY_LINE_BYTES
from ..objects.values import written_ids
from ..rows import BLANKS, Dialect, Rows, read_rows
from ..strings import Ids, Strings
from ..text import Text

_SAMPLE_BYTES = 2**16


def adjacency_batches(kind: str, text: Text, context: Context) -> Iterator[EdgeBatch]:
    """In SIF a relation stands between the vertex and its neighbours."""
    lead, options = 2 if kind == "sif" else 1, context.options
    start = re.sub(rb"(?m)^#.*", b"", text.peek(_SAMPLE_BYTES)[0])
    delimiter = "\t" if b"\t" in start else "," if b"," in start and b" " not in start else BLANKS
    comments = ("#",) if options.comment is None else (options.comment,) if options.comment else ()
    for block in read_rows(
        text, Dialect(options.delimiter or delimiter, comments, False, MAX_ADJACENCY_LINE_BYTES)
    ):
        context.report["comment_lines"] += block.comment_count
        rows = block.with_data()
        if len(rows) and rows.lines[0] == 1 and options.header is not False:
            is_header = options.header or (lead == 2 and known_columns(rows.words(0)) == (0, 2))
            rows = rows[int(is_header) :]
        vertices = rows.strings(0)
        bad = (rows.sorts == tokens.BROKEN) | (vertices.starts == vertices.ends)
        bad |= (rows.widths == 2) & (lead == 2)
        for row in np.flatnonzero(bad).tolist():
            context.reject_one(f"{rows.place(row)}: {rows.quoted(row)} is not a vertex and its neighbours")
        rows = rows[~bad]
        owners, positions = rows.all_fields()
        fields = rows.firsts[owners] + positions
        listed = (positions >= lead) & (rows.fields.starts[fields] < rows.fields.ends[fields])
        vertex_ids = _ids(rows, rows.firsts)
        context.edges.add_vertices(vertex_ids)
        keys, read = ["interaction"][: lead - 1], partial(_relations, rows, owners[listed])
        data = context.edges.edge_data.read(attributes(text.name, keys, read))
        yield EdgeBatch(vertex_ids[owners[listed]], _ids(rows, fields[listed]), data=data)


def _relations(rows: Rows, owners: np.ndarray, _: str) -> list[str]:
    return rows.strings(1)[owners].words()


def _ids(rows: Rows, fields: np.ndarray) -> Ids:
    if (rows.kinds[fields] == tokens.INTEGER).all():
        return rows.values[fields]
    words = rows.fields[fields]
    if (words.text[words.ends - 1] == ord(":")).all():  # as in `1: 2 3`
        return written_ids(Strings(words.text, words.starts, words.ends - 1).words())
    return words

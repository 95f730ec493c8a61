"""TNTP, transport research's format for roads: metadata in angle brackets, then a link on each line."""

import re
from collections.abc import Iterator

import numpy as np

from ...graph.edges import MAX_VERTICES
from ..collector.edges import EdgeBatch
from ..context import Context
from ..rows import Dialect, Rows, read_rows
from ..text import Text
from .entries import entry_batch, wrong_header


def tntp_batches(text: Text, context: Context) -> Iterator[EdgeBatch]:
    head = text.peek(2**16)[0].decode(errors="replace")
    nodes, links = (re.search(rf"<NUMBER OF {what}>\s*([0-9]{{1,30}})", head) for what in ("NODES", "LINKS"))
    if not (nodes and links):
        raise wrong_header(text.name, 1, "the numbers of nodes and links, as in a TNTP file `_net.tntp`")
    context.declare_vertices(int(nodes[1]), text.name)
    context.found_direction(text.name)
    heading = "".join(re.findall(r"(?m)^\s*~([^;\r\n]*)", head)[-1:]).strip()
    names = [name.strip() for name in re.split(r"\t+" if "\t" in heading else " +", heading)]
    count = highest = 0
    for rows in map(Rows.with_data, read_rows(text, Dialect(comments=("<", "~", ";")))):
        yield (batch := entry_batch(rows, 0, [MAX_VERTICES] * 2, context, names[2:]))
        count += len(rows)
        highest = max(highest, int(np.max([batch.sources, batch.targets], initial=0)))
    context.check_count(text.name, head.count("\n", 0, links.start()) + 1, int(links[1]), count)
    if highest <= int(nodes[1]):  # some networks keep the numbers of a larger one
        context.edges.add_vertices(range(1, int(nodes[1]) + 1))

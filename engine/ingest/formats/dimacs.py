"""DIMACS: a problem line, then an edge a line."""

import re
from collections.abc import Iterator
from dataclasses import replace

from cbfs.storage.errors import InputError

from ..collector.edges import EdgeBatch
from ..context import Context
from ..objects.matrices import add_matrix_vertices
from ..rows import Dialect, Rows
from ..text import Text
from ..words import is_count
from .entries import entry_batch, header_and_body, wrong_header

_OTHER_PROBLEMS = re.compile(r"(?i)[a-z]?[cdk]nf\+?|sate?x?|xor|hs|htd")  # formulas and hypergraphs


def dimacs_batches(text: Text, context: Context) -> Iterator[EdgeBatch]:
    """Arcs `a u v w`, edges `e u v`, or PACE's bare edges `u v`. Rows `n` describe vertices."""
    words, line, body = header_and_body(text, Dialect(comments=("c", "%", "#")), context)
    if len(words) < 4 or words[0] != "p" or not all(map(is_count, words[2:4])):
        raise wrong_header(text.name, line, "'p', a problem name, and the numbers of vertices and edges")
    if _OTHER_PROBLEMS.fullmatch(words[1]):
        raise InputError(
            f"{text.name}, line {line}: a DIMACS {words[1]} problem is no graph; give a list of edges"
        )
    shape = [int(words[2])] * 2
    context.declare_vertices(shape[0], f"{text.name}, line {line}")
    count = 0
    for rows in map(Rows.with_data, body):
        tags = rows.fields[rows.firsts]
        arcs, edges = tags.equal("a"), tags.equal("e")
        others = ~(arcs | edges | tags.equal("n"))
        if arcs.any():
            context.found_direction(text.name)
        for chosen, place, mutual in (arcs, 1, False), (edges, 1, True), (others, 0, True):
            count += int(chosen.sum())
            yield replace(entry_batch(rows[chosen], place, shape, context), mutual=mutual)
    context.check_count(text.name, line, int(words[3]), count)
    add_matrix_vertices(shape, 1, context)

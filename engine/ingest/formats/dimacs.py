"""DIMACS: a problem line, then an edge a line."""

from collections.abc import Iterator

from ..collector.edges import Batch
from ..context import Context
from ..objects.matrices import add_matrix_vertices
from ..rows import Dialect, Rows, is_count
from ..text import Text
from .entries import header_and_body, vertex_numbers, wrong_header


def dimacs_batches(text: Text, context: Context) -> Iterator[Batch]:
    """Arcs `a u v w`, edges `e u v`, or PACE's bare edges `u v`. Rows `n` describe vertices."""
    words, line, body = header_and_body(text, Dialect(comments=("c", "%", "#")), context)
    if len(words) < 4 or words[0] != "p" or not all(map(is_count, words[2:4])):
        raise wrong_header(text.name, line, "'p', a problem name, and the numbers of vertices and edges")
    shape = [int(words[2])] * 2
    context.declare_vertices(shape[0], f"{text.name}, line {line}")
    count = 0
    for rows in map(Rows.with_data, body):
        tags = rows.fields[rows.firsts]
        arcs, edges = tags.equal("a"), tags.equal("e")
        others = ~(arcs | edges | tags.equal("n"))
        if arcs.any():
            context.found_direction(text.name)
        if (rows.widths[arcs | edges] > 3).any():
            context.found_weights()
        for chosen, place, mutual in (arcs, 1, False), (edges, 1, True), (others, 0, True):
            sources, targets = vertex_numbers(rows[chosen], place, shape, context)
            count += int(chosen.sum())
            yield Batch(sources, targets, mutual)
    context.check_count(text.name, line, int(words[3]), count)
    add_matrix_vertices(shape, 1, context)

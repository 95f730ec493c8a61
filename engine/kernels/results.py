"""From tables, in vertex numbers, to the arrays that users get, in the order that they asked for."""

from math import inf

from .machine import Record, Span, kernel, largest, lowest_bit, prefetch, prefetch_all, step
from .tables import Table

_TILE = 64  # vertices transposed together, so that their rows stay in the first-level cache
_LOOKAHEAD = 16


class Unpacked(Record):
    """The result of one cluster-BFS, as the paper defines it."""

    delta: Span  # float32
    subsets: Span  # (vertices, diameter + 1, words)
    diameter: int
    everyone: Span  # for each word, the bits of its sources


@kernel
def merge_words(table: Table, vertices: Span, result: Unpacked, first: int, stop: int) -> None:
    """Join the table's clusters, each a word of the sources with a Δ of its own, into one cluster."""
    words, planes = len(result.everyone), result.diameter + 1
    is_star = words == 1 and planes == 3 and table.diameter == 2
    for place in range(first, stop):
        coming = vertices[min(place + _LOOKAHEAD, stop - 1)]
        prefetch(table.deltas_of(coming), 0)
        prefetch(table.subsets_from(coming, 0), 0)
        if is_star:  # with constants, the loops unroll
            _merge_row(table, vertices[place], result, place, (1, 3))
        else:
            _merge_row(table, vertices[place], result, place, (words, planes))


@step
def _merge_row(table: Table, v: int, result: Unpacked, place: int, shape: tuple[int, int]) -> None:
    (words, planes), deltas = shape, table.deltas_of(v)
    nearest = deltas[0]
    for word in range(1, words):
        nearest = min(nearest, deltas[word])
    reached = nearest != largest(deltas)
    result.delta[place] = nearest if reached else inf
    for word in range(words):
        lag, subsets = deltas[word] - nearest, table.subsets_from(v, word)
        rest = result.everyone[word] * reached
        for j in range(planes):
            members = 0 if j < lag else rest & subsets[j - lag] if j - lag < table.diameter else rest
            result.subsets[(place * planes + j) * words + word] = members
            rest ^= members


@kernel
def write_distances(
    table: Table, vertices: Span, out: Span, source_step: int, vertex_step: int, sources: int
) -> None:
    """Write the distances of a plain table to `out[source * source_step + place * vertex_step]`."""
    for tile in range(0, len(vertices), _TILE):
        chosen = vertices[tile : tile + _TILE]
        for v in vertices[min(tile + _TILE, len(vertices)) : tile + 2 * _TILE]:
            prefetch_all(table.deltas_of(v))
        for source in range(sources):
            at = source * source_step + tile * vertex_step
            for v in chosen:
                hops = table.deltas_of(v)[source]
                out[at] = hops if hops != largest(table.deltas_of(v)) else inf
                at += vertex_step


@kernel
def expand_subsets(result: Unpacked, out: Span, first: int, stop: int) -> None:
    """Write the distance of each source to `out[source * vertices + place]`."""
    words, planes = len(result.everyone), result.diameter + 1
    for word in range(words):
        for place in range(first, stop):
            for j in range(planes):
                members = result.subsets[(place * planes + j) * words + word] & result.everyone[word]
                while members:
                    out[(64 * word + lowest_bit(members)) * len(result.delta) + place] = (
                        result.delta[place] + j
                    )
                    members ^= 1 << lowest_bit(members)

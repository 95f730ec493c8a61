"""Distances and paths between the user's vertices, under the rules of a question."""

import itertools
import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cbfs.storage.errors import InputError

from ..graph import batches
from ..graph.ids import Vertex
from ..graph.lists import Numbers
from ..kernels.ids import EMPTY
from ..runtime.limits import check_choice, check_not_rounded
from . import matrix
from .narrowing import Question
from .paths import PathGraph

_UNKNOWN_CHOICES = ("error", "nan")


def distance(question: Question, u: Vertex, v: Vertex) -> int | float:
    ends = question.ends(question.ids.number(u), question.ids.number(v))
    with question.pairs() as pairs:
        return pairs.between(*ends, too_far=question.too_far)


def distances(
    question: Question, us: Any, vs: Any, unknown: str, search: int | None = None
) -> NDArray[np.float32]:
    """Exact, or with a `search` of some size, estimated."""
    sources, targets, known = _pairs(question, us, vs, unknown)
    if search is None:
        with question.pairs() as pairs:
            hops = pairs.many(sources, targets, question.team, too_far=question.too_far)
    else:
        hops = question.snapshot.approximate.many(sources, targets, question.team, cap=search)
    check_not_rounded(hops, len(question.snapshot.graph.component))
    if known is None:
        return hops
    result = np.full(len(known), np.nan, np.float32)
    result[known] = hops
    return result


def distance_matrix(question: Question, sources: Any, targets: Any, unknown: str) -> NDArray[np.float32]:
    count = len(question.snapshot.graph.component)
    sources = batches.as_column(sources)
    targets = None if targets is None else batches.as_column(targets)
    matrix.require_room(len(sources), count if targets is None else len(targets))
    rows = _numbers(question, sources, unknown)
    columns = question.ids.ascending if targets is None else _numbers(question, targets, unknown)
    if not count:
        return np.full((len(rows), len(columns)), np.nan, np.float32)
    # Any vertex can stand in for an unknown one, and then no second matrix is needed.
    result = matrix.distance_matrix(question, *(np.where(side == EMPTY, 0, side) for side in (rows, columns)))
    check_not_rounded(result, count)
    result[rows == EMPTY] = result[:, columns == EMPTY] = np.nan
    return result


def path(question: Question, u: Vertex, v: Vertex) -> list[Vertex] | None:
    ends = question.ends(question.ids.number(u), question.ids.number(v))
    with question.pairs() as pairs:
        found = question.ids.array(pairs.path(*ends, question.too_far)).tolist()
    return (found[::-1] if question.is_backwards else found) or None


def batch_paths(question: Question, us: Any, vs: Any, unknown: str) -> list[list[Vertex] | None]:
    sources, targets, known = _pairs(question, us, vs, unknown)
    with question.pairs() as pairs:
        numbers, lengths = pairs.paths(sources, targets, question.team, question.too_far)
    vertices = question.ids.array(numbers).tolist()
    if known is not None:
        lengths, found = np.zeros(len(known), np.uint32), lengths
        lengths[known] = found
    ends = itertools.pairwise([0, *np.cumsum(lengths).tolist()])
    if question.is_backwards:
        return [vertices[first:stop][::-1] or None for first, stop in ends]
    return [vertices[first:stop] or None for first, stop in ends]


def path_graph(question: Question, u: Vertex, v: Vertex) -> PathGraph | None:
    hops, rules = distance(question, u, v), question.rules
    if hops == math.inf:
        return None
    with question.snapshot.path_graphers.borrowed() as grapher:
        ends, ways = (
            (question.ids.number(u), question.ids.number(v)),
            question.ends(rules.forward, rules.backward),
        )
        return grapher.between(*ends, int(hops), *ways, rules.avoided)


def layers_and_arcs(
    question: Question, u: Vertex, v: Vertex
) -> tuple[list[list[Vertex]], list[tuple[Vertex, Vertex]]]:
    """The vertices on shortest paths, by their distance from u, and the steps between them."""
    graph = path_graph(question, u, v)
    if graph is None:
        return [], []
    ids = question.ids.array(graph.vertices)
    layers = np.split(ids, np.flatnonzero(np.diff(graph.layers)) + 1)
    tails = np.repeat(ids, np.diff(graph.offsets))
    return [layer.tolist() for layer in layers], list(
        zip(tails.tolist(), ids[graph.successors].tolist(), strict=True)
    )


def _numbers(question: Question, column: batches.Column, unknown: str) -> Numbers:
    is_strict = check_choice("unknown", unknown, _UNKNOWN_CHOICES) == "error"
    return (question.ids.numbers if is_strict else question.ids.lookup_all)(column, question.team)


def _pairs(
    question: Question, us: Any, vs: Any, unknown: str
) -> tuple[Numbers, Numbers, NDArray[np.bool_] | None]:
    """The two ends of the pairs that are known, and which those are if some may not be."""
    columns = [batches.as_column(side) for side in (us, vs)]
    lengths = {
        len(column) for side, column in zip((us, vs), columns, strict=True) if not batches.is_single(side)
    }
    if len(lengths) > 1:
        raise InputError(
            f"the batches differ in length: {len(columns[0])} sources and {len(columns[1])} targets"
        )
    count = lengths.pop() if lengths else 1
    sides = [_numbers(question, column, unknown) for column in columns]
    sources, targets = question.ends(
        *(side if len(side) == count else np.repeat(side, count) for side in sides)
    )
    if unknown == "error":
        return sources, targets, None
    known = (sources != EMPTY) & (targets != EMPTY)
    return sources[known], targets[known], known

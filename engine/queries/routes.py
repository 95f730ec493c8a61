"""Distances and paths between the user's vertices, under the rules of a question."""

import itertools
import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cbfs.storage.errors import InputError, warn_of_input

from ..graph import batches
from ..graph.arcs import NOBODY, narrowed_rules
from ..graph.ids import Vertex
from ..graph.lists import Numbers
from ..kernels.graph import holds
from ..kernels.ids import EMPTY
from ..runtime.limits import check_choice, check_not_rounded
from . import matrix
from .narrowing import Question
from .paths import PathGraph

_UNKNOWN_CHOICES = ("error", "nan")


def distance(question: Question, u: Vertex, v: Vertex) -> int | float:
    ends = question.ends(question.ids.number(u), question.ids.number(v))
    return question.weight.between(question, *ends) if question.weight else _hops(question, ends)


def _hops(question: Question, ends: tuple[int, int]) -> int | float:
    if not question.rules.narrowed:
        return question.snapshot.exact.between(*ends, too_far=question.too_far)
    with question.pairs() as pairs:
        return pairs.between(*ends, too_far=question.too_far)


def distances(question: Question, us: Any, vs: Any, unknown: str, search: int | None = None) -> NDArray[Any]:
    """Exact, or with a `search` of some size, estimated."""
    sources, targets, known = _pairs(question, us, vs, unknown)
    found = between(question, sources, targets, search)
    if known is None:
        return found
    result = np.full(len(known), np.nan, found.dtype)
    result[known] = found
    return result


def between(
    question: Question, sources: Numbers, targets: Numbers, search: int | None = None
) -> NDArray[Any]:
    if question.weight:
        return question.weight.sums(question, sources, targets)
    if search is None:
        with question.pairs() as pairs:
            hops = pairs.many(sources, targets, question.team, too_far=question.too_far)
    else:
        hops = question.snapshot.approximate.many(sources, targets, question.team, cap=search)
    check_not_rounded(hops, len(question.ids))
    return hops


def distance_matrix(question: Question, sources: Any, targets: Any, unknown: str) -> NDArray[Any]:
    count = len(question.ids)
    sources = batches.as_column(sources)
    targets = None if targets is None else batches.as_column(targets)
    matrix.require_room(len(sources), count if targets is None else len(targets), 8 if question.weight else 4)
    rows = _numbers(question, sources, unknown)
    columns = question.ids.ascending if targets is None else _numbers(question, targets, unknown)
    if not count:
        return np.full((len(rows), len(columns)), np.nan, np.float64 if question.weight else np.float32)
    # Any vertex can stand in for an unknown one, and then no second matrix is needed.
    measure: Any = question.weight.matrix if question.weight else matrix.distance_matrix
    result = measure(question, *(np.where(side == EMPTY, 0, side) for side in (rows, columns)))
    check_not_rounded(result, count)
    result[rows == EMPTY] = result[:, columns == EMPTY] = np.nan
    return result


def numbered_path(question: Question, u: Vertex, v: Vertex) -> Numbers:
    """No vertices if there is no path."""
    source, target = question.ends(question.ids.number(u), question.ids.number(v))
    if question.weight or question.tie_break:
        found = _paths(question, *np.array([[source], [target]], np.uint32))[0]
    elif question.rules.narrowed:
        with question.pairs() as pairs:
            found = pairs.path(source, target, question.too_far)
    else:
        found = question.snapshot.exact.path(source, target, question.too_far)
    return found[::-1] if question.is_backwards else found


def _paths(question: Question, sources: Numbers, targets: Numbers) -> tuple[Numbers, Numbers]:
    """The vertices of one path after another, and how many each has."""
    if question.weight:
        return question.weight.paths(question, sources, targets)
    with question.pairs() as pairs:
        if not question.tie_break:
            return pairs.paths(sources, targets, question.team, question.too_far)
        hops = pairs.many(sources, targets, question.team, too_far=question.too_far)
    rules, paths = question.tie_break.rules_for(question), []
    with question.snapshot.path_graphers.borrowed() as grapher:
        for u, v, length in zip(sources.tolist(), targets.tolist(), hops.tolist(), strict=True):
            if question.skips_direct:
                cut = np.hstack(
                    [question.cut, np.array([[u, v], [v, u]], np.uint32)[:, : rules.forward.lists()]]
                )
                rules = narrowed_rules(
                    question.tie_break.graph, question.direction == "both", question.avoided, cut
                )
            ways = rules.forward, rules.backward, question.avoided
            paths.append(
                NOBODY if length == math.inf else grapher.between(u, v, int(length), *ways).lightest()
            )
    return np.concatenate([NOBODY, *paths]), np.array(list(map(len, paths)), np.uint32)


def batch_paths(question: Question, us: Any, vs: Any, unknown: str) -> list[list[Vertex] | None]:
    sources, targets, known = _pairs(question, us, vs, unknown)
    numbers, lengths = _paths(question, sources, targets)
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
        ends = (question.ids.number(u), question.ids.number(v))
        ways = question.ends(rules.forward, rules.backward)
        return grapher.between(*ends, int(hops), *ways, rules.avoided)


def layers_and_arcs(
    question: Question, u: Vertex, v: Vertex
) -> tuple[list[list[Vertex]], list[tuple[Vertex, Vertex]], list[tuple[Vertex, Vertex]]]:
    """The vertices on shortest paths by their distance from u, the steps between them, and each one's arc."""
    graph = path_graph(question, u, v)
    if graph is None:
        return [], [], []
    ids = question.ids.array(graph.vertices)
    layers = np.split(ids, np.flatnonzero(np.diff(graph.layers)) + 1)
    tails, heads = np.repeat(np.arange(len(ids)), np.diff(graph.offsets)), graph.successors
    steps = list(zip(ids[tails].tolist(), ids[heads].tolist(), strict=True))
    ends = zip(graph.vertices[tails].tolist(), graph.vertices[heads].tolist(), strict=True)
    is_along = (not question.is_backwards and holds(question.rules.forward.of(u, 0), v) for u, v in ends)
    arcs = [step if along else step[::-1] for step, along in zip(steps, is_along, strict=True)]
    return [layer.tolist() for layer in layers], steps, arcs


def _numbers(question: Question, column: batches.Column, unknown: str) -> Numbers:
    is_strict = check_choice("unknown", unknown, _UNKNOWN_CHOICES) == "error"
    ids = question.ids
    numbers = (ids.numbers if is_strict else ids.lookup_all)(column, question.team)
    are_all_unknown = len(numbers) and not is_strict and numbers[0] == EMPTY == numbers.min()
    if are_all_unknown and (hint := ids.hint(ids, batches.element(column, 0))):
        warn_of_input(f"None of these ids is a vertex: {hint}.")
    return numbers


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

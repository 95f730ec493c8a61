"""What lies around a vertex, or around several."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..graph.ids import Vertex
from ..graph.lists import Numbers, lists_of
from ..kernels import bfs
from ..runtime.limits import check_not_rounded
from . import matrix
from .narrowing import Question

_ARCS_PER_PAIR_QUERY = 100  # how far a plain search gets in the time of one


def chosen(question: Question, vertices: Any) -> Numbers:
    """The numbers of some vertices, or by default of all, ascending by id."""
    return question.ids.ascending if vertices is None else question.ids.numbers(vertices, question.team)


def neighbors(question: Question, u: Vertex) -> list[Vertex]:
    arcs, number = question.arcs, question.ids.number(u)
    found = arcs.of(number, 0) if arcs.lists() == 1 else np.union1d(arcs.of(number, 0), arcs.of(number, 1))
    return np.sort(question.ids.array(found)).tolist()


def degrees(question: Question, vertices: Any) -> NDArray[np.int64]:
    """Where direction is ignored, two opposite arcs are one edge."""
    numbers, arcs = chosen(question, vertices), question.arcs
    if arcs.lists() == 1:
        return arcs.first.stops[numbers] - arcs.first.starts[numbers]
    if vertices is None:
        edges = question.snapshot.oriented("both", question.team).forward
        return edges.stops[numbers] - edges.starts[numbers]
    keys = []
    for lists in (arcs.first, arcs.second):
        heads, lengths = lists_of(lists, numbers)
        keys.append(np.repeat(np.arange(len(numbers)), lengths) << 32 | heads)
    return np.bincount(np.union1d(*keys) >> 32, minlength=len(numbers))


def edges(question: Question, vertices: Any) -> NDArray[Any]:
    """Ascending by id; in an undirected graph, each with its lower end first."""
    ids, graph = question.ids, question.snapshot.graph
    if vertices is None:
        numbers, names = ids.ascending, ids.array(ids.ascending)
    else:
        numbers = np.unique(chosen(question, vertices))
        order = np.argsort(names := ids.array(numbers))
        numbers, names = numbers[order], names[order]
    places = np.zeros(len(graph.component), np.uint32)  # only the pages that are touched cost anything
    places[numbers] = np.arange(1, len(numbers) + 1)
    heads, lengths = lists_of(graph.forward, numbers)
    rows, columns = np.repeat(np.arange(len(numbers)), lengths), places[heads].astype(np.int64) - 1
    keys = np.sort((rows << 32 | columns)[columns > (-1 if graph.directed else rows)])
    return names[np.column_stack([keys >> 32, keys & 0xFFFFFFFF])]


def within(question: Question, u: Vertex, hops: int) -> dict[Vertex, int]:
    centre = question.ids.number(u)
    with question.explorer() as explorer:
        return dict(question.ids.nearest_first(*explorer.around(centre, hops)))


def nearest(question: Question, u: Vertex, candidates: Any, k: int) -> list[tuple[Vertex, int]]:
    """By a search around u or, if the candidates prove far, by asking for each one's distance."""
    centre, wanted = question.ids.number(u), np.unique(question.ids.numbers(candidates, question.team))
    with question.explorer() as explorer:
        explorer.start(centre)
        found = explorer.seek(wanted, k, question.max_hops, _ARCS_PER_PAIR_QUERY * len(wanted))
        hops: Any = explorer.ball.ring[wanted] - 1
    if found is None:
        hops = matrix.distance_matrix(question, np.array([centre], np.uint32), wanted)[0]
        check_not_rounded(hops, len(question.snapshot.graph.component))
        found = np.isfinite(hops)
    return question.ids.nearest_first(wanted[found], hops[found])[:k]


def nearest_source(
    question: Question, sources: Any, targets: Any
) -> tuple[NDArray[np.float32], NDArray[np.int64]]:
    """One search from all the sources. They enter its queue in their order, so ties go to the first."""
    numbers, wanted = question.ids.numbers(sources, question.team), chosen(question, targets)
    places = np.sort(np.unique(numbers, return_index=True)[1])
    origins = np.empty(len(question.snapshot.graph.component), np.int64)
    origins[numbers[places]] = places
    hops, which = np.empty(len(wanted), np.float32), np.empty(len(wanted), np.int64)
    with question.explorer() as explorer:
        explorer.start(numbers[places])
        if targets is None:
            explorer.grow(question.max_hops)
        else:
            explorer.seek(wanted, len(wanted), question.max_hops, math.inf)
        bfs.read_origins(explorer.ball, origins, wanted, hops, which)
    check_not_rounded(hops, len(origins))
    return hops, which

"""What lies around a vertex, or around several."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..graph.arcs import every_arc
from ..graph.ids import Vertex
from ..graph.lists import Numbers, is_among, lists_of
from ..graph.voronoi import nearest_centres
from ..kernels import bfs
from ..runtime.limits import check_count, check_not_rounded
from . import matrix
from .narrowing import Question, check_sum

_ARCS_PER_PAIR_QUERY = 100  # how far a plain search gets in the time of one


def chosen(question: Question, vertices: Any) -> Numbers:
    """The numbers of some vertices, or by default of all, ascending by id."""
    return question.ids.ascending if vertices is None else question.ids.numbers(vertices, question.team)


def neighbors(question: Question, u: Vertex) -> list[Vertex]:
    arcs, number = question.arcs, question.ids.number(u)
    found = arcs.of(number, 0) if arcs.lists() == 1 else np.union1d(arcs.of(number, 0), arcs.of(number, 1))
    if len(question.avoided):
        found = found[~is_among(found, question.avoided)]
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


def edge_ends(question: Question, vertices: Any) -> Numbers:
    """The tails and the heads, ascending by id. An undirected edge has its lower id first."""
    ids, graph = question.ids, question.snapshot.graph
    if vertices is None:
        numbers = ids.ascending
    else:
        numbers = np.unique(chosen(question, vertices))
        numbers = numbers[np.argsort(ids.array(numbers))]
    places = np.zeros(graph.vertex_count(), np.uint32)  # only the pages that are touched cost anything
    places[numbers] = np.arange(1, len(numbers) + 1)
    heads, lengths = lists_of(graph.forward, numbers)
    rows, columns = np.repeat(np.arange(len(numbers)), lengths), places[heads].astype(np.int64) - 1
    keys = np.sort((rows << 32 | columns)[columns > (-1 if graph.directed else rows)])
    return np.array([numbers[keys >> 32], numbers[keys & 0xFFFFFFFF]])


def edges(question: Question, vertices: Any) -> NDArray[Any]:
    ends, ids = edge_ends(question, vertices).T, question.ids
    if vertices is None:  # each id is decoded once
        return ids.array(ids.ascending)[ids.ranks[ends]]
    distinct, places = np.unique(ends, return_inverse=True)
    return ids.array(distinct)[places.reshape(-1, 2)]


def within(question: Question, u: Vertex, radius: Any) -> dict[Vertex, Any]:
    centre = question.ids.number(u)
    if question.weight:
        question.max_weight = min(question.max_weight, check_sum("with a weight, the radius", radius))
        return dict(question.ids.nearest_first(*question.weight.around(question, centre)))
    with question.explorer() as explorer:
        return dict(question.ids.nearest_first(*explorer.around(centre, check_count("hops", radius))))


def suggest(question: Question, u: Vertex, k: int) -> list[tuple[Vertex, int]]:
    """It reads the lists of u's neighbours once, and makes Python objects only of the k best."""
    snapshot, ids, arcs = question.snapshot, question.ids, question.arcs
    if arcs.lists() == 2:  # two opposite arcs are one edge
        arcs = every_arc(snapshot.oriented("both", question.team).forward)
    with snapshot.tallies.borrowed() as (counts, found):
        count = bfs.count_shared(arcs, ids.number(u), counts, found)
        keys = np.empty(count, np.int64)
        bfs.take_counts(found[:count], counts, ids.ranks, keys)
        keys = keys[keys < 0]
        if k < len(keys):
            keys.partition(k)
        best = np.sort(keys[:k])
    return list(zip(ids.listed(ids.ascending[best & 0xFFFFFFFF]), (-(best >> 32)).tolist(), strict=True))


def nearest(question: Question, u: Vertex, candidates: Any, k: int) -> list[tuple[Vertex, Any]]:
    """By a search around u or, if the candidates prove far, by asking for each one's distance."""
    centre, wanted = question.ids.number(u), np.unique(question.ids.numbers(candidates, question.team))
    wanted = wanted[question.allows(wanted, np.array([centre], np.uint32))]
    if question.weight:
        return question.ids.nearest_first(*question.weight.nearest(question, centre, wanted, k))[:k]
    with question.explorer() as explorer:
        explorer.start(centre)
        found = explorer.seek(wanted, k, question.max_hops, _ARCS_PER_PAIR_QUERY * len(wanted))
        hops: Any = explorer.ball.ring[wanted] - 1
    if found is None:
        hops = matrix.distance_matrix(question, np.array([centre], np.uint32), wanted)[0]
        check_not_rounded(hops, len(question.ids))
        found = np.isfinite(hops)
    return question.ids.nearest_first(wanted[found], hops[found].astype(np.int64))[:k]


def nearest_source(question: Question, sources: Any, targets: Any) -> tuple[NDArray[Any], NDArray[np.int64]]:
    """Ties go to the first source."""
    numbers, wanted = question.ids.numbers(sources, question.team), chosen(question, targets)
    if question.weight:
        places = np.sort(np.unique(numbers, return_index=True)[1])
        sums, nearest = question.weight.from_nearest(question, numbers[places], wanted)
        return sums, np.append(places, -1)[nearest]
    snapshot, ways = question.snapshot, question.ends(question.rules.forward, question.rules.backward)
    with snapshot.tallies.borrowed() as tally:
        hops, which = nearest_centres(
            ways, snapshot.rough_arc_count, numbers, wanted, tally, question.max_hops, question.avoided
        )
    check_not_rounded(hops, len(question.ids))
    return hops, which

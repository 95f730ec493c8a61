"""Choosing clusters: the most important free vertex, and the free vertices around it that lead most."""

import heapq
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..graph.lists import Numbers, degrees_of, neighbour_sums
from ..kernels.graph import Graph
from ..runtime.job import Job
from ..runtime.threads import Team
from ..traversal.layout import Layout
from ..traversal.traverser import NO_SOURCE
from .coverage import ROUNDS, Coverage

SELECTIONS = ("degree", "coverage")
_BEAM = 16  # vertices through which a cluster grows each further hop
_CANDIDATES_PER_MEMBER = 16
_GOLDEN = np.uint32(0x9E3779B1)


def choose_clusters(
    graph: Graph, layout: Layout, importance: NDArray[Any], selection: str, job: Job
) -> Numbers:
    """Up to `layout.clusters` disjoint clusters, as rows that start with their centre and end in NO_SOURCE.

    Components get clusters in proportion to their pairs, by the highest-averages method. With
    "coverage", importance is weighed anew in each round by the sampled paths that no cluster meets yet.
    """
    sizes = np.bincount(graph.component)
    largest = np.argsort(-sizes, kind="stable")[: layout.clusters]
    claims = [(-(float(sizes[c]) ** 2), c) for c in largest.tolist() if sizes[c] > 1]
    grower = _Grower(graph, layout, Team(job.threads))
    coverage = Coverage(graph, job) if selection == "coverage" else None
    weights = importance
    centres: dict[int, Iterator[int]] = {}
    chosen: dict[int, list[Numbers]] = {}
    count = next_round = 0
    with job.progress.phase("Choosing clusters") as report:
        while claims and count < layout.clusters:
            if coverage and count == next_round:
                weights = importance * coverage.factors(~grower.free)
                centres, next_round = {}, count + -(-layout.clusters // ROUNDS)
                report(count, layout.clusters)
            _, component = heapq.heappop(claims)
            if component not in centres:
                members = np.flatnonzero((graph.component == component) & grower.free)
                centres[component] = _in_turn(members, weights, layout.clusters * layout.width)
            centre = next((v for v in centres[component] if grower.free[v]), None)
            if centre is not None:
                group = chosen.setdefault(component, [])
                group.append(grower.grow(centre))
                count += 1
                heapq.heappush(claims, (-(float(sizes[component]) ** 2) / (len(group) + 1), component))
    rows = np.full((count, layout.width), NO_SOURCE, np.uint32)
    for row, cluster in zip(rows, (cluster for group in chosen.values() for cluster in group), strict=True):
        row[: len(cluster)] = cluster
    return rows


def _in_turn(members: NDArray[Any], weights: NDArray[Any], needed: int) -> Iterator[int]:
    """The candidates for centres. Ties are scattered, or all clusters of a grid would sit in one corner."""
    if len(members) > needed:
        own = weights[members]
        members = members[own >= np.partition(own, -needed)[-needed]]
    scattered = members.astype(np.uint32) * _GOLDEN
    return iter(members[np.lexsort((scattered, -weights[members].astype(np.float64)))][:needed].tolist())


def _followings(graph: Graph, team: Team) -> Numbers:
    """A degree in which a neighbour counts for more, the fewer other neighbours it has.

    Its paths are then likelier to pass this vertex. Members chosen so err less than the paper's.
    """
    roots = np.sqrt(np.maximum(degrees_of(graph.backward), 1, dtype=np.float32))
    return neighbour_sums(graph.forward, 1024 / (roots * np.sqrt(roots)), team)


class _Grower:
    def __init__(self, graph: Graph, layout: Layout, team: Team) -> None:
        self._graph, self._layout = graph, layout
        self._followings = _followings(graph, team) if layout.diameter else np.empty(0, np.uint32)
        self.free = np.ones(len(graph.component), bool)

    def grow(self, centre: int) -> Numbers:
        """A cluster within ⌊d/2⌋ hops of the centre, or of either of two adjacent centres if d is odd."""
        width, diameter = self._layout.width, self._layout.diameter
        members = beam = np.array([centre], np.uint32)
        if not diameter:
            self.free[centre] = False
            return members
        if diameter % 2:
            beam = np.append(beam, self._neighbours(centre)[:1])
            members = beam[self.free[beam]]
        self.free[members] = False
        nearby = members[:0]
        for _ in range(diameter // 2):
            rows = [self._neighbours(v) for v in beam.tolist()]
            if rows:
                nearby = _smallest(
                    [nearby, *(row[self.free[row]] for row in rows)], _CANDIDATES_PER_MEMBER * width
                )
                beam = _smallest(rows, _BEAM)
        nearby = nearby[np.argsort(~self._followings[nearby], kind="stable")[: width - len(members)]]
        self.free[nearby] = False
        return np.concatenate([members, nearby])

    def _neighbours(self, v: int) -> Numbers:
        """The diameter must hold both ways, so in a directed graph only mutual arcs count."""
        row = self._graph.forward.of(v)
        return (
            np.intersect1d(row, self._graph.backward.of(v), assume_unique=True)
            if self._graph.directed
            else row
        )


def _smallest(rows: list[Numbers], count: int) -> Numbers:
    """The least distinct values of some sorted rows."""
    heads = [row[:count] for row in rows if len(row)] or [rows[0][:0]]
    return heads[0] if len(heads) == 1 else np.unique(np.concatenate(heads))[:count]

"""Choosing clusters: the most important free vertex, and the free vertices around it that lead most."""

import heapq
import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..graph.lists import Numbers, degrees_of, neighbour_sums
from ..kernels.clusters import Grower, grow_clusters
from ..kernels.graph import Graph
from ..runtime.job import Job
from ..runtime.threads import Team, checkpoint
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
    grower = _grower(graph, layout, Team(job.threads))
    coverage = Coverage(graph, job) if selection == "coverage" else None
    weights = importance
    centres: dict[int, Numbers] = {}
    chosen: dict[int, Numbers] = {}
    no_rows = np.empty((0, layout.width), np.uint32)
    count = next_round = 0
    with job.progress.phase("Choosing clusters") as report:
        while claims and count < layout.clusters:
            checkpoint()
            if count == next_round:
                centres, next_round = {}, count + -(-layout.clusters // (ROUNDS if coverage else 1))
                weights = importance * coverage.factors(~grower.free) if coverage else importance
                report(count, layout.clusters)
            _, component = heapq.heappop(claims)
            if component not in centres:
                members = np.flatnonzero((graph.component == component) & grower.free)
                centres[component] = _in_turn(members, weights, layout.clusters * layout.width)
            pairs, earlier = float(sizes[component]) ** 2, chosen.get(component, no_rows)
            # It takes at once all the turns that it would win before the next claim.
            turns = math.ceil(pairs / -claims[0][0]) - 1 - len(earlier) if claims else layout.clusters
            turns = min(max(turns, 1), next_round - count, layout.clusters - count)
            rows = np.full((turns, layout.width), NO_SOURCE, np.uint32)
            grown = grow_clusters(grower, centres[component], rows)
            chosen[component], count = np.concatenate([earlier, rows[:grown]]), count + grown
            if grown == turns:
                heapq.heappush(claims, (-pairs / (len(chosen[component]) + 1), component))
    return np.concatenate([no_rows, *chosen.values()])


def _in_turn(members: NDArray[Any], weights: NDArray[Any], needed: int) -> Numbers:
    """The candidates for centres. Ties are scattered, or all clusters of a grid would sit in one corner."""
    if len(members) > needed:
        own = weights[members]
        members = members[own >= np.partition(own, -needed)[-needed]]
    scattered = members.astype(np.uint32) * _GOLDEN
    return members[np.lexsort((scattered, -weights[members].astype(np.float64)))][:needed].astype(np.uint32)


def _followings(graph: Graph, team: Team) -> Numbers:
    """A degree in which a neighbour counts for more, the fewer other neighbours it has.

    Its paths are then likelier to pass this vertex. Members chosen so err less than the paper's.
    """
    roots = np.sqrt(np.maximum(degrees_of(graph.backward), 1, dtype=np.float32))
    return neighbour_sums(graph.forward, 1024 / (roots * np.sqrt(roots)), team)


def _grower(graph: Graph, layout: Layout, team: Team) -> Grower:
    followings = _followings(graph, team) if layout.diameter else np.empty(0, np.uint32)
    free = np.ones(graph.vertex_count(), bool)
    lengths = _BEAM, _BEAM, _CANDIDATES_PER_MEMBER * layout.width, layout.width
    beam, next_beam, candidates, ranking = (np.empty(length, np.int64) for length in lengths)
    return Grower(
        graph, layout.width, layout.diameter, followings, free, beam, next_beam, candidates, ranking
    )

"""The order of the hubs, which decides how large labels get."""

import math

import numpy as np
from numpy.typing import NDArray

from ..graph.csr import by_falling
from ..graph.lists import Numbers, degrees_of
from ..kernels import forests
from ..kernels.frontier import empty_frontier
from ..kernels.graph import Adjacency
from ..runtime.job import Job
from .budget import Budget

_STEPS_PER_DEGREE = 16
_NODES_PER_VERTEX = 8
_MOST_NODES = 1 << 23  # on larger graphs, fewer nodes for each vertex
_VISITS_PER_CALL = 1 << 21
_VISITS_PER_NODE = 2
_VERTICES_PER_PICK = 8  # the rest matter too little to be worth sampling
_PICKS_PER_CALL = 1 << 12
_THRESHOLD_STEP = 0.85
_STALE_BELOW = 0.1  # of the sample's best score; then the trees are too thin, and are sampled again


def by_degrees(out_degrees: Numbers, in_degrees: Numbers, in_core: NDArray[np.bool_]) -> Numbers:
    """A hub serves the pairs of one vertex before it and one after, so the product of its degrees counts."""
    degrees = np.sqrt((in_degrees + 1.0) * (out_degrees + 1.0)) * _STEPS_PER_DEGREE
    return _by_falling_degree(degrees.astype(np.uint32), np.flatnonzero(in_core).astype(np.uint32))


def _by_falling_degree(degrees: Numbers, vertices: Numbers) -> Numbers:
    """Ties are shuffled: in the order of their position, the labels of a path would be quadratic."""
    shuffled = np.random.default_rng(0).permutation(vertices)
    return shuffled[by_falling(degrees[shuffled])]


def by_sampled_paths(
    arcs: Adjacency, job: Job, budget: Budget, lengths: NDArray[np.float64] | None = None
) -> Numbers:
    """First the vertices that cover most shortest paths, then the rest by degree."""
    count = arcs.vertex_count()
    nodes = count + max(3 * count, min(_NODES_PER_VERTEX * count, _MOST_NODES))
    picked, random = np.zeros(count, bool), np.random.default_rng(0)
    columns = [np.zeros(nodes + 2, np.uint32) for _ in range(6)]
    forest = forests.Forest(*columns, np.zeros(count, np.uint32), picked)  # type: ignore[call-arg]
    hops, attach_to, queue = np.zeros((3, count), np.uint32)
    search = forests.TreeSearch(arcs, hops, attach_to, queue)
    if lengths is not None:
        search = forests.WeightedTreeSearch(arcs, hops, attach_to, queue, lengths, empty_frontier(count))
    order: list[Numbers] = []
    with job.progress.phase("Ordering") as report:
        while np.count_nonzero(picked) < count // _VERTICES_PER_PICK:
            _sample_trees(
                forest, search, random.permutation(np.flatnonzero(~picked).astype(np.uint32)), budget
            )
            order += (picks := _pick_greedily(forest))
            report(math.log(np.count_nonzero(picked) + 1), math.log(count // _VERTICES_PER_PICK + 1))
            if not picks:
                break
    return np.concatenate(
        [*order, _by_falling_degree(degrees_of(arcs), np.flatnonzero(~picked).astype(np.uint32))]
    )


def _sample_trees(forest: forests.Forest, search: forests.TreeSearch, roots: Numbers, budget: Budget) -> None:
    forest.first_of_vertex[:] = forests.NONE
    node, visits = 1, _VISITS_PER_NODE * len(forest.size)
    while len(roots) and visits > 0:
        budget.spend(0)
        used, node = forests.grow_trees(forest, search, roots, node, min(visits, _VISITS_PER_CALL))
        roots, visits = roots[used:], visits - _VISITS_PER_CALL if used else 0


def _pick_greedily(forest: forests.Forest) -> list[Numbers]:
    """Scores only fall, so only a vertex whose last score reached the threshold needs a new one."""
    scores = np.zeros(len(forest.picked), np.int64)

    def offer(candidates: Numbers, threshold: int) -> None:
        for first in range(0, len(candidates), _PICKS_PER_CALL):
            forests.pick(forest, candidates[first : first + _PICKS_PER_CALL], threshold, scores)

    offer(np.flatnonzero(~forest.picked).astype(np.uint32), np.iinfo(np.int64).max)
    floor, picks = max(scores.max() * _STALE_BELOW, 1), []
    while (best := scores.max()) > floor:
        threshold = math.ceil(best * _THRESHOLD_STEP)
        candidates = np.flatnonzero(scores >= threshold).astype(np.uint32)
        candidates = candidates[np.argsort(-scores[candidates], kind="stable")]
        offer(candidates, threshold)
        picks.append(candidates[forest.picked[candidates]])
    return picks

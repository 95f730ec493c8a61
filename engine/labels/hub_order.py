"""The order of the hubs, which decides how large labels get.

Degree suits undirected small worlds. Roads and the directed web gain much from sampled paths, while
grids gain nothing and citations lose. So there, a forecast of the labels decides.
"""

import collections
import dataclasses
import itertools
import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from ..graph.csr import by_falling
from ..graph.lists import Numbers, inverse
from ..kernels import forests
from ..kernels.frontier import empty_frontier
from ..kernels.graph import Adjacency
from ..kernels.weighted_labels import WORDS
from ..runtime.job import Job
from ..runtime.progress import Report
from ..runtime.threads import Reusable, Team, checkpoint
from .budget import Budget, Forecast

BY_DEGREE, BY_PATHS = "degree", "sampled paths"
_STEPS_PER_DEGREE = 16
_BANDS, _FINE_BANDS = 24, 64  # of a forecast
_MOST_FORECASTERS = 4  # threads that each take arrays as long as the core
_ERRORS_OF_DOUBT = 2
_VISITS_PER_ENTRY = 2
_SEARCHES_OVER_STAGE = 3  # in work
_GAIN = 0.7  # a forecast that falls by less may be chance
_FIRST_STAGE, _MOST_ROUNDS = 3, 64  # in rounds
_WORK_PER_NODE = 4  # of scoring it and cutting it
_GROVES = 2  # parts of the forest that grow side by side
_NODES_PER_VERTEX = 4
_MOST_NODES = 1 << 22  # on larger graphs, fewer nodes for each vertex
_VISITS_PER_CALL = 1 << 20
_VISITS_PER_NODE = 2
_VERTICES_PER_PICK = 8  # the rest matter too little to be worth sampling
_PICKS_PER_CALL = 1 << 12
_THRESHOLD_STEP = 0.85
_STALE_BELOW = 0.03  # of the sample's best score; then the trees are too thin, and are sampled again


@dataclasses.dataclass(frozen=True)
class Way:
    """The arcs of a core, or those reversed. Without lengths, each is one hop."""

    arcs: Adjacency
    lengths: NDArray[np.float64] | None = None

    def search(self) -> forests.TreeSearch:
        count = self.arcs.vertex_count()
        hops, attach_to, queue = np.zeros((3, count), np.uint32)
        if self.lengths is None:
            return forests.TreeSearch(self.arcs, hops, attach_to, queue)
        return forests.WeightedTreeSearch(
            self.arcs, hops, attach_to, queue, self.lengths, empty_frontier(count)
        )

    def entry_bytes(self) -> int:
        return 4 if self.lengths is None else 8 * WORDS

    def visit_work(self) -> float:
        """Of one vertex of a search, in entries read."""
        return (4 if self.lengths is None else 24) + len(self.arcs.neighbours) / self.arcs.vertex_count()


def by_degrees(out_degrees: Numbers, in_degrees: Numbers) -> Numbers:
    """A hub serves the pairs of one vertex before it and one after, so the product of its degrees counts.

    Ties are shuffled: in the order of their position, the labels of a path would be quadratic.
    """
    degrees = (np.sqrt((in_degrees + 1.0) * (out_degrees + 1.0)) * _STEPS_PER_DEGREE).astype(np.uint32)
    shuffled = np.random.default_rng(0).permutation(len(degrees)).astype(np.uint32)
    return shuffled[by_falling(degrees[shuffled])]


class HubOrder:
    """`ways` has the arcs of a core reversed and then, if it is directed, as they are.

    In the order `by_degree`, clusters spare the entries of about `in_clusters` first hubs.
    """

    def __init__(
        self, ways: list[Way], by_degree: Numbers, in_clusters: int, job: Job, budget: Budget
    ) -> None:
        self._ways, self._in_clusters, self._job, self._budget = ways, in_clusters, job, budget
        self._team = Team(min(job.threads, _MOST_FORECASTERS))
        self._by_degree = self.vertices = by_degree
        count = len(by_degree)
        self._nodes = count + max(count, min(_NODES_PER_VERTEX * count, _MOST_NODES))  # of each grove
        per_node = _VISITS_PER_NODE * ways[-1].visit_work() + _WORK_PER_NODE
        self._round_work = int(_GROVES * self._nodes * per_node)
        # Bands of high degrees are narrow, so that a small dense part is not overlooked.
        self._bands = count * np.linspace(0, 1, _BANDS + 1) ** 2

    def choose(self, is_long: bool) -> tuple[Numbers, str]:
        """The order and its name. Raises TooCostly if optional labels would pass their allowance in it."""
        forecast = self._forecast_of(self.vertices, self._bands)
        if is_long or len(self._ways) > 1:
            with self._job.progress.phase("Ordering") as report:
                most = int(min(self._budget.allowance.sampling / self._round_work, _MOST_ROUNDS))
                forecast = self._sample(itertools.islice(self._rounds(report), most), forecast, is_long)
        self._budget.approve(self._settled(forecast))
        return self.vertices, BY_DEGREE if self.vertices is self._by_degree else BY_PATHS

    def _sample(self, rounds: Iterator[Numbers], best: Forecast, is_long: bool) -> Forecast:
        """Double the rounds in each stage, while that saves much and costs little beside the searches."""
        stage, share = _FIRST_STAGE, 0.0
        while share <= _GAIN and _SEARCHES_OVER_STAGE * stage * self._round_work <= best.work:
            if (vertices := _last(itertools.islice(rounds, stage))) is None:
                break
            forecast = self._forecast_of(vertices, self._bands)
            share = forecast.work / best.work
            if share <= (1 if is_long else _GAIN):
                self.vertices, best, stage = vertices, forecast, 2 * stage
        return best

    def _settled(self, rough: Forecast) -> Forecast:
        """If its error could turn the verdict, forecast again in bands that are finest where the work is."""
        if abs(self._budget.work_left() - rough.work) >= _ERRORS_OF_DOUBT * rough.error:
            return rough
        weights = np.cumsum([0, *(rough.works + rough.works.mean())])
        return self._forecast_of(
            self.vertices, np.interp(np.linspace(0, weights[-1], _FINE_BANDS + 1), weights, self._bands)
        )

    def _forecast_of(self, vertices: Numbers, bands: NDArray[np.float64]) -> Forecast:
        """Measure one label from each band of degrees, the same ones for every order."""
        ways, ranks = self._ways, inverse(vertices, len(vertices))
        middles = self._by_degree[((bands[:-1] + bands[1:]) / 2).astype(int)].tolist()
        searches, spared = (
            [Reusable(way.search) for way in ways],
            self._in_clusters * (vertices is self._by_degree),
        )

        def measure(band: int) -> int:
            side = band % len(ways)
            with searches[side].borrowed() as search:
                length, visited = forests.label_length(search, ranks, spared, middles[band])
            self._budget.spend(int(visited * ways[side].visit_work()))
            return length

        lengths = np.array(self._team.map(measure, range(len(middles))))
        entries = len(ways) * np.diff(bands) * lengths
        # Each entry is tested against the label so far, and leads to visits that are pruned.
        works = entries * (lengths + _VISITS_PER_ENTRY * ways[0].visit_work())
        return Forecast(works, float(entries.sum()) * ways[0].entry_bytes())

    def _rounds(self, report: Report) -> Iterator[Numbers]:
        """The order after each round of sampling: first the vertices that cover most paths, then the rest."""
        everyone, random = self._by_degree, np.random.default_rng(0)
        picked, wanted = np.zeros(len(everyone), bool), len(everyone) // _VERTICES_PER_PICK
        columns = [np.zeros(1 + _GROVES * self._nodes, np.uint32) for _ in range(6)]
        heads = np.zeros((_GROVES, len(everyone)), np.uint32)
        forest = forests.Forest(*columns, heads, picked)  # type: ignore[call-arg]
        firsts = range(1, len(forest.size), self._nodes)
        groves = [
            dataclasses.replace(forest, size=forest.size[: first + self._nodes], first_of_vertex=own)
            for first, own in zip(firsts, heads, strict=True)
        ]
        searches, order = [self._ways[-1].search() for _ in range(_GROVES)], []
        while np.count_nonzero(picked) < wanted:
            self._budget.spend(self._round_work)
            roots = np.array_split(random.permutation(_unset(picked)), _GROVES)
            self._team.map(
                lambda task: _sample_trees(*task), list(zip(groves, searches, roots, firsts, strict=True))
            )
            if not (picks := _pick_greedily(forest)):
                return
            order += picks
            report(math.log(np.count_nonzero(picked) + 1), math.log(wanted + 1))
            yield np.concatenate([*order, everyone[~picked[everyone]]])


def _last(orders: Iterator[Numbers]) -> Numbers | None:
    return next(iter(collections.deque(orders, 1)), None)


def _unset(flags: NDArray[np.bool_]) -> Numbers:
    return np.flatnonzero(~flags).astype(np.uint32)


def _sample_trees(forest: forests.Forest, search: forests.TreeSearch, roots: Numbers, node: int) -> None:
    forest.first_of_vertex[:] = forests.NONE
    visits = _VISITS_PER_NODE * (len(forest.size) - node)
    while len(roots) and visits > 0:
        checkpoint()
        used, node, visited = forests.grow_trees(forest, search, roots, node, min(visits, _VISITS_PER_CALL))
        roots, visits = roots[used:], visits - visited if used else 0


def _pick_greedily(forest: forests.Forest) -> list[Numbers]:
    """Scores only fall, so only a vertex whose last score reached the threshold needs a new one."""
    scores = np.zeros(len(forest.picked), np.int64)

    def offer(candidates: Numbers, threshold: int) -> None:
        for first in range(0, len(candidates), _PICKS_PER_CALL):
            checkpoint()
            forests.pick(forest, candidates[first : first + _PICKS_PER_CALL], threshold, scores)

    offer(_unset(forest.picked), np.iinfo(np.int64).max)
    floor, picks = max(scores.max() * _STALE_BELOW, 1), []
    while (best := scores.max()) > floor:
        threshold = math.ceil(best * _THRESHOLD_STEP)
        candidates = np.flatnonzero(scores >= threshold).astype(np.uint32)
        candidates = candidates[np.argsort(-scores[candidates], kind="stable")]
        offer(candidates, threshold)
        picks.append(candidates[forest.picked[candidates]])
    return picks

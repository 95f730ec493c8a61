"""Betweenness of vertices and of edges: exact, from a sample of sources, or between two sets.

Vertices are numbers here. `ascending` lists them in the order of their ids, and samples are drawn by
place in it, so that a seed means the same however the vertices are numbered.
"""

import functools
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..graph.lists import Numbers
from ..kernels.betweenness import Network, Totals
from ..kernels.graph import Graph
from ..runtime.limits import check_flag
from ..runtime.threads import Team
from . import brandes
from .arrangement import in_groups
from .census import Census, counting
from .contraction import Contraction
from .distribution import checked_sampling
from .forest import Floats

_LONG = 1e10  # arcs times sources: several seconds


def vertex_betweenness(
    census: Census,
    ascending: Numbers,
    *,
    normalized: bool = False,
    samples: int | None = None,
    seed: int | None = None,
    sources: Numbers | None = None,
    targets: Numbers | None = None,
) -> Floats:
    """For each vertex, the shortest paths between others that pass through it, each pair counting 1."""
    scale = _scale(census.graph, len(ascending) - 1, normalized)
    pairs = _Pairs.chosen(census, ascending, samples, seed, sources, targets)
    if pairs is None:
        return np.zeros(len(ascending))
    contraction, totals = _search(census, pairs, with_flows=False)
    return contraction.of_vertices(totals) * scale


def edge_betweenness(
    census: Census,
    ascending: Numbers,
    tails: Numbers,
    heads: Numbers,
    *,
    normalized: bool = False,
    samples: int | None = None,
    seed: int | None = None,
    sources: Numbers | None = None,
    targets: Numbers | None = None,
) -> Floats:
    """The same for some edges, all of which the graph has."""
    scale = _scale(census.graph, len(ascending), normalized)
    pairs = _Pairs.chosen(census, ascending, samples, seed, sources, targets)
    if pairs is None:
        return np.zeros(len(tails))
    contraction, totals = _search(census, pairs, with_flows=True)
    ends = (heads, tails) if pairs.is_reversed else (tails, heads)
    return contraction.of_arcs(totals, *ends) * scale


def _scale(graph: Graph, ends: int, normalized: bool) -> float:
    """What an ordered pair counts, if paths may run between so many vertices."""
    if check_flag("normalized", normalized):
        return 1 / max(ends * (ends - 1), 1)
    return 1 if graph.directed else 0.5


@dataclass(frozen=True)
class _Pairs:
    """The pairs that count, in a form that is small enough to send with every task."""

    sources: NDArray[np.uint8]  # a bit for each vertex
    targets: NDArray[np.uint8]
    drawn: NDArray[np.uint8]  # the sources that are searched from
    is_reversed: bool  # searches start from the targets, which are fewer
    is_small_world: bool
    scale: float  # the sources that each drawn one stands for

    @staticmethod
    def chosen(
        census: Census,
        ascending: Numbers,
        samples: int | None,
        seed: int | None,
        sources: Numbers | None,
        targets: Numbers | None,
    ) -> "_Pairs | None":
        """None if there are none."""
        samples, seed = checked_sampling(samples, seed)
        starts, ends = np.zeros((2, len(ascending)), bool)
        starts[ascending if sources is None else sources] = True
        ends[ascending if targets is None else targets] = True
        candidates, drawn = ascending[starts[ascending]], starts
        if not (starts.any() and ends.any()):
            return None
        if samples is not None and samples < len(candidates):
            drawn = np.zeros_like(starts)
            drawn[np.random.default_rng(seed).choice(candidates, samples, replace=False)] = True
        is_reversed, scale = bool(ends.sum() < drawn.sum()), len(candidates) / int(drawn.sum())
        bits = np.packbits(starts), np.packbits(ends), np.packbits(drawn)
        return _Pairs(*bits, is_reversed, census.is_small_world, scale)

    def contraction(self, graph: Graph, team: Team) -> tuple[Contraction, Network]:
        """With the network to search."""
        sources, targets, drawn = (
            np.unpackbits(bits, count=graph.vertex_count()).astype(np.float64)
            for bits in (self.sources, self.targets, self.drawn)
        )
        drawn *= self.scale
        if self.scale > 1 and not graph.directed and np.array_equal(sources, targets):
            contraction = Contraction(graph, sources, targets, self.is_small_world, team)
            return contraction, contraction.sampled(drawn)
        if self.is_reversed:  # `stage` is never read, so it need not be reversed
            graph = Graph(graph.backward, graph.forward, graph.component, graph.component, graph.directed)
            drawn, targets = targets, drawn
        contraction = Contraction(graph, drawn, targets, self.is_small_world, team)
        return contraction, contraction.network


def _search(census: Census, pairs: _Pairs, with_flows: bool) -> tuple[Contraction, Totals]:
    contraction, network = pairs.contraction(census.graph, census.team)
    has_arcs = network.outward.stops > network.outward.starts[:-1]
    sources = np.flatnonzero(has_arcs & (network.sources > 0)).astype(np.uint32)
    sources = in_groups(contraction.graph, sources, brandes.LANES)
    is_long = pairs.scale == 1 and len(sources) * len(network.outward.neighbours) > _LONG
    with census.progress.phase("Betweenness" + is_long * " (samples= estimates it sooner)") as show:
        report = counting(lambda done: show(done, len(sources)))
        if census.client is None:
            return contraction, brandes.search(network, sources, with_flows, census.team, report)
        totals = brandes.blank_totals(network, with_flows)
        tasks = [sources[first:stop] for first, stop in census.shares(len(sources), brandes.LANES)]
        with census.from_workers(functools.partial(_search_part, pairs, with_flows), tasks) as results:
            for task, columns in results:
                brandes.add(totals, columns)
                report(len(task))
        return contraction, totals


def _search_part(pairs: _Pairs, with_flows: bool, graph: Graph, team: Team, sources: Numbers) -> list[Any]:
    _, network = pairs.contraction(graph, team)
    return brandes.columns(brandes.search(network, sources, with_flows, team, lambda done: None))

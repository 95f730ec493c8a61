"""Driving Brandes' algorithm: batches of sources on threads, each thread with its own scratch and totals."""

from collections.abc import Callable

import numpy as np

from ..graph.lists import Numbers, arc_count
from ..kernels import betweenness
from ..kernels.betweenness import OVERFLOWED, STATUS_FIELDS, Batch, Network, Totals
from ..runtime import memory
from ..runtime.threads import Reusable, Team, checkpoint, slices

LANES = 16
_FEWEST_LANES = 2  # where memory is short
_ARCS_PER_CALL = 1 << 21
_BYTES_PER_LANE, _BYTES_PER_VERTEX, _BYTES_PER_FLOW = 14, 37, 8
_SHARE_OF_MEMORY = 0.5  # the rest is for the results, and for scales if counts overflow


def blank_totals(network: Network, with_flows: bool) -> Totals:
    through, reached, reaching = np.zeros((3, len(network.sizes)))
    return Totals(through, reached, reaching, np.zeros(arc_count(network.outward) * with_flows))


def columns(totals: Totals) -> list[np.ndarray]:
    return [totals.through, totals.reached, totals.reaching, totals.flows]


def add(totals: Totals, more: list[np.ndarray]) -> None:
    for column, values in zip(columns(totals), more, strict=True):
        column += values


def search(
    network: Network, sources: Numbers, with_flows: bool, team: Team, report: Callable[[int], None]
) -> Totals:
    """The totals over some distinct sources. It is quickest if each `LANES` of them lie close together."""
    lanes, threads = _affordable(network, with_flows, team.threads)
    searchers = Reusable(lambda: _Searcher(network, lanes, with_flows))

    def run(piece: tuple[int, int]) -> None:
        with searchers.borrowed() as searcher:
            searcher.run(sources[slice(*piece)])
        report(piece[1] - piece[0])

    Team(threads).map(run, slices(len(sources), lanes))
    totals = searchers.take().totals
    while searchers.idle:
        add(totals, columns(searchers.take().totals))
    return totals


def _affordable(network: Network, with_flows: bool, threads: int) -> tuple[int, int]:
    """The lanes and threads whose scratch space fits in memory."""

    def size(lanes: int) -> int:
        for_vertices = len(network.sizes) * (lanes * _BYTES_PER_LANE + _BYTES_PER_VERTEX)
        return for_vertices + with_flows * arc_count(network.outward) * _BYTES_PER_FLOW

    if memory.fits(int(threads * size(LANES) / _SHARE_OF_MEMORY)):
        return LANES, threads
    memory.require(size(_FEWEST_LANES), "betweenness", "free some, or ask it of a subgraph")
    room = int(memory.available() * _SHARE_OF_MEMORY)
    lanes = LANES if size(LANES) <= room else _FEWEST_LANES
    return lanes, min(max(room // size(lanes), 1), threads)


class _Searcher:
    def __init__(self, network: Network, lanes: int, with_flows: bool) -> None:
        self._network, self._lanes, self._arcs = network, lanes, arc_count(network.inward)
        self.totals = blank_totals(network, with_flows)
        self._batch = self._blank_batch(scaled=False)

    def run(self, sources: Numbers) -> None:
        self._count(sources)
        if self._batch.status[OVERFLOWED]:  # the next sources would most likely overflow too
            del self._batch
            self._batch = self._blank_batch(scaled=True)
            self._count(sources)
        while not betweenness.share_paths(self._batch, _ARCS_PER_CALL):
            checkpoint()

    def _count(self, sources: Numbers) -> None:
        betweenness.start(self._batch, sources, self._arcs)
        while not betweenness.count_paths(self._batch, _ARCS_PER_CALL):
            checkpoint()

    def _blank_batch(self, scaled: bool) -> Batch:
        count, lanes = len(self._network.sizes), self._lanes
        entries = count * lanes + 1  # a list of candidates writes one place past its end
        return Batch(
            lanes=lanes,
            scaled=scaled,
            network=self._network,
            totals=self.totals,
            counts=memory.zeros(count * lanes, np.float64),
            scales=memory.zeros(count * lanes * scaled, np.float64),
            supplies=memory.zeros(lanes, np.float64),
            seen=np.zeros(count, np.uint16),
            frontier=np.zeros(count, np.uint16),
            listed=np.zeros(count, np.uint8),
            vertices=np.empty(entries, np.uint32),
            masks=np.empty(entries, np.uint16),
            round_starts=np.zeros(count + 2, np.int64),
            status=memory.zeros(STATUS_FIELDS, np.int64),
        )

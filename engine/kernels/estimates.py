"""The landmarks' estimates for many pairs at once, with few branches and few loads."""

from .graph import UNREACHABLE
from .machine import Record, Span, largest, prefetch, step
from .machine.vectors import bits_of, least
from .oracle import FAR, NEAR
from .tables import Landmarks

_PAIR_BITS = 11
PAIRS_AT_ONCE = 1 << _PAIR_BITS
BLOCK = 32  # clusters of width 8, whose subsets are as long as a cache line
DOUBTS = 512  # blocks that wait to be read


class Estimator(Record):
    landmarks: Landmarks
    blocks: Landmarks  # the same, with BLOCK lanes
    estimates: Span  # PAIRS_AT_ONCE of them
    doubts: Span  # room for DOUBTS, and one more for each block

    def estimate_all(self, us: Span, vs: Span) -> None:
        table = self.landmarks.to
        if table.clusters and table.diameter == 2 and largest(table.subsets) == 0xFF:
            _by_blocks(self, us, vs)
        else:
            _one_by_one(self, us, vs)


@step
def _one_by_one(estimator: Estimator, us: Span, vs: Span) -> None:
    landmarks, last = estimator.landmarks, len(us) - 1
    for i in range(len(us)):
        far, near = min(i + FAR, last), min(i + NEAR, last)
        landmarks.prefetch_deltas(us[far], vs[far])
        landmarks.prefetch_subsets(us[near], vs[near])
        estimator.estimates[i] = landmarks.bound(us[i], vs[i])


@step
def _by_blocks(estimator: Estimator, us: Span, vs: Span) -> None:
    """The first block of clusters holds the hubs, so its walk is often the shortest.

    Any other block whose Δ leave that in doubt is listed, and read later with those of other pairs.
    So no branch depends on a pair, and most subsets are never loaded.
    """
    blocks, estimates, doubts = estimator.blocks, estimator.estimates, estimator.doubts
    last, count = len(us) - 1, 0
    for i in range(len(us)):
        u, v, coming = us[i], vs[i], min(i + FAR, last)
        blocks.prefetch_deltas(us[coming], vs[coming])
        _prefetch_block(blocks, us[coming], vs[coming], 0)
        estimates[i] = estimate = least(blocks.star_walks(u, v, 0)) * (u != v)
        for first in range(BLOCK, blocks.to.clusters, BLOCK):
            doubts[count] = first << _PAIR_BITS | i
            count += bits_of(blocks.sums(u, v, first) < estimate) != 0
        if count >= DOUBTS or i == last:
            _settle(estimator, us, vs, doubts[:count])
            count = 0
    for i in range(len(us)):
        estimates[i] = UNREACHABLE if estimates[i] == least(blocks.never()) else estimates[i]


@step
def _settle(estimator: Estimator, us: Span, vs: Span, doubts: Span) -> None:
    blocks, estimates = estimator.blocks, estimator.estimates
    for place in range(len(doubts)):
        doubt, coming = doubts[place], doubts[min(place + 2 * FAR, len(doubts) - 1)]
        i, j = doubt & PAIRS_AT_ONCE - 1, coming & PAIRS_AT_ONCE - 1
        _prefetch_block(blocks, us[j], vs[j], coming >> _PAIR_BITS)
        estimates[i] = min(estimates[i], least(blocks.star_walks(us[i], vs[i], doubt >> _PAIR_BITS)))


@step
def _prefetch_block(blocks: Landmarks, u: int, v: int, first: int) -> None:
    for subsets in (blocks.to.subsets_from(u, first), blocks.back.subsets_from(v, first)):
        prefetch(subsets, 0)
        prefetch(subsets, blocks.star_words - 1)

"""Which of some centres is nearest to each vertex."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..kernels import voronoi
from ..kernels.rules import Arcs
from ..runtime.limits import MAX_COUNT
from ..runtime.threads import checkpoint
from .arcs import NOBODY
from .bfs import ARCS_PER_CALL
from .lists import Numbers

Tally = tuple[NDArray[Any], Numbers]  # a zero for each vertex, and room to list those that are touched
_FIRST_STRIDE = 256  # arcs, after which a search first looks whether it has found all that are wanted


def empty_tally(count: int) -> Tally:
    return np.zeros(count, np.int64), np.empty(count + 1, np.uint32)


def nearest_centres(
    ways: tuple[Arcs, Arcs],
    arc_count: int,
    centres: Numbers,
    wanted: Numbers,
    tally: Tally,
    limit: int = MAX_COUNT,
    avoided: Numbers = NOBODY,
) -> tuple[NDArray[np.float32], NDArray[np.int64]]:
    """For each wanted vertex, its hops and the place of its first nearest centre. `ways` go out and back."""
    (words, queue), (distinct, places) = tally, np.unique(centres, return_index=True)
    hop_bits = len(centres).bit_length()
    if len(words) + 2 << hop_bits < 2**31:  # narrow words take half the cache
        words = words.view(np.int32)[: len(words)]
    words[avoided] = voronoi.AVOIDED
    words[distinct], queue[: len(distinct)] = np.iinfo(words.dtype).max - places, distinct
    status: Any = np.zeros(voronoi.STATUS_FIELDS, np.int64)
    status[voronoi.STOP] = status[voronoi.TAIL] = len(distinct)
    status[voronoi.UNSEEN_ARCS] = ways[0].lists() * arc_count
    cells, are_few = (
        voronoi.Cells(ways[0], ways[1], words, hop_bits, queue, status),
        8 * len(wanted) < len(words),
    )
    stride = max(len(wanted), _FIRST_STRIDE) if are_few else ARCS_PER_CALL
    while not voronoi.spread(cells, limit, stride):
        checkpoint()
        stride = max(stride, min(4 * stride, ARCS_PER_CALL))
        if are_few and words[wanted].all():  # the rest of this round may still find earlier centres
            limit = min(limit, int(status[voronoi.HOPS]) + 1)
    hops, which = np.empty(len(wanted), np.float32), np.empty(len(wanted), np.int64)
    voronoi.read_cells(cells, wanted, hops, which)
    reached = queue[: status[voronoi.TAIL]]
    words[reached if 8 * len(reached) < len(words) else slice(None)] = words[avoided] = 0
    return hops, which

"""Plain breadth-first search: what lies around some vertices."""

import dataclasses

import numpy as np
from numpy.typing import NDArray

from ..kernels import bfs
from ..kernels.rules import Arcs
from ..runtime.limits import MAX_COUNT
from ..runtime.threads import checkpoint
from .arcs import NOBODY
from .lists import Numbers

ARCS_PER_CALL = 1 << 22
_FIRST_STRIDE = 256


class Explorer:
    """A breadth-first search whose scratch space serves one query after another."""

    def __init__(self, arcs: Arcs) -> None:
        count = arcs.first.vertex_count()
        queue, parents = np.empty((2, count), np.uint32)
        self.ball = bfs.Ball(arcs, np.zeros(count, np.uint32), queue, parents, np.zeros(2, np.int64))
        self._avoided = NOBODY

    def follow(self, arcs: Arcs, avoided: Numbers = NOBODY) -> "Explorer":
        """Let the next searches follow these arcs, and enter an avoided vertex only as a centre."""
        if len(avoided) or len(self._avoided):
            bfs.restart(self.ball, NOBODY)
            self.ball.ring[self._avoided] = 0
            self.ball.ring[avoided] = bfs.AVOIDED
            self._avoided = avoided
        if arcs is not self.ball.arcs:
            self.ball = dataclasses.replace(self.ball, arcs=arcs)
        return self

    def start(self, centres: int | Numbers) -> None:
        bfs.restart(self.ball, np.array(centres, np.uint32, ndmin=1))

    def grow(self, hops: int = MAX_COUNT) -> None:
        while not bfs.grow(self.ball, hops, ARCS_PER_CALL):
            checkpoint()

    def around(self, centres: int | Numbers, hops: int = MAX_COUNT) -> tuple[Numbers, Numbers]:
        """The vertices within some hops, nearest first, and their distances."""
        self.start(centres)
        self.grow(hops)
        reached = self.reached().copy()
        return reached, self.ball.ring.take(reached) - 1

    def reached(self) -> Numbers:
        return self.ball.queue[: self.ball.status[bfs.TAIL]]

    def seek(self, wanted: Numbers, count: int, hops: int, allowance: float) -> NDArray[np.bool_] | None:
        """Grow until the `count` nearest of the wanted are known, ties included, or `hops` is reached.

        Returns which those are, or None if that takes more than about `allowance` arcs.
        """
        ball, stride = self.ball, max(len(wanted), _FIRST_STRIDE)
        while allowance > 0:
            is_done = bfs.grow(ball, hops, stride)
            allowance, stride = allowance - stride, max(stride, min(4 * stride, ARCS_PER_CALL))
            head, tail = ball.status.tolist()
            is_done = is_done or head == tail
            rings = ball.ring.take(wanted)  # an avoided vertex is above MAX_COUNT
            settled = (rings > 0) & (rings <= (MAX_COUNT if is_done else ball.ring[ball.queue[head]]))
            if is_done or np.count_nonzero(settled) >= min(count, len(wanted)):
                return settled
        return None

"""What lies around a vertex."""

import numpy as np

from ..kernels import bfs
from ..kernels.graph import Adjacency
from ..runtime.limits import MAX_COUNT
from .csr import Numbers

ARCS_PER_CALL = 1 << 22


class Explorer:
    """A breadth-first search whose scratch space serves one query after another."""

    def __init__(self, arcs: Adjacency) -> None:
        count = arcs.vertex_count()
        self.ball = bfs.Ball(
            arcs, np.zeros(count, np.uint32), np.empty(count, np.uint32), np.zeros(2, np.int64)
        )

    def around(self, centre: int, hops: int = MAX_COUNT) -> tuple[Numbers, Numbers]:
        """The vertices within some hops, nearest first, and their distances."""
        bfs.restart(self.ball, centre)
        while not bfs.grow(self.ball, hops, ARCS_PER_CALL):
            pass
        reached = self.ball.queue[: self.ball.status[bfs.TAIL]].copy()
        return reached, self.ball.ring[reached] - 1

    def nearest(
        self, centre: int, candidates: Numbers, count: int, arcs: int
    ) -> tuple[Numbers, Numbers] | None:
        """At least the `count` nearest candidates, ties included, with their distances.

        It gives up, and returns None, after following about `arcs` arcs.
        """
        ball, stride = self.ball, max(len(candidates), 256)
        bfs.restart(ball, centre)
        while arcs > 0:
            exhausted = bfs.grow(ball, MAX_COUNT, stride)
            arcs, stride = arcs - stride, min(2 * stride, ARCS_PER_CALL)
            head, tail = ball.status.tolist()
            complete = MAX_COUNT if exhausted or head == tail else ball.ring[ball.queue[head]]
            rings = ball.ring[candidates]
            settled = (rings > 0) & (rings <= complete)
            if complete == MAX_COUNT or np.count_nonzero(settled) >= min(count, len(candidates)):
                return candidates[settled], rings[settled] - 1
        return None

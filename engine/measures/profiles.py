"""What the census says of each source."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..graph.lists import Numbers
from ..kernels import measures
from ..kernels.measures import BALL_LEVELS


@dataclass
class Profiles:
    """An element for each source, and `counts`: the pairs at each distance, over all of them."""

    reached: NDArray[np.int64]  # others
    total: NDArray[np.int64]  # of the distances
    harmonic: NDArray[np.float64]
    eccentricity: NDArray[np.int64]
    balls: Numbers  # the others within 1, 2, ... hops
    counts: NDArray[np.int64]

    @staticmethod
    def of(rings: NDArray[Any], repeats: NDArray[Any]) -> "Profiles":
        """`rings[d, i]` vertices lie at distance d from source i, which was asked for `repeats[i]` times."""
        size, counts = len(repeats), np.empty(len(rings), np.int64)
        (reached, total, eccentricity), harmonic = np.zeros((3, size), np.int64), np.zeros(size)
        measures.sum_rings(rings, repeats.astype(np.int64), reached, total, harmonic, eccentricity, counts)
        balls = np.cumsum(rings[: BALL_LEVELS + 1, :size], axis=0, dtype=np.uint32) - 1
        levels = np.minimum(np.arange(1, BALL_LEVELS + 1), len(balls) - 1)
        return Profiles(reached, total, harmonic, eccentricity, balls[levels].T, counts)

    @staticmethod
    def joined(parts: "list[Profiles]", order: Any = slice(None)) -> "Profiles":
        parts = [Profiles.of(np.ones((1, 0), np.uint32), np.empty(0, np.int64)), *parts]
        counts = np.zeros(max(len(part.counts) for part in parts), np.int64)
        for part in parts:
            counts[: len(part.counts)] += part.counts
        fields = [name for name in vars(parts[0]) if name != "counts"]
        columns = {name: np.concatenate([vars(part)[name] for part in parts])[order] for name in fields}
        return Profiles(**columns, counts=counts[: max(1, np.count_nonzero(counts))])

    def closeness(self, vertex_count: int, harmonic: bool) -> NDArray[np.float64]:
        return self.harmonic if harmonic else closeness_of(self.reached, self.total, vertex_count)


def closeness_of(reached: NDArray[Any], total: NDArray[Any], vertex_count: int) -> NDArray[np.float64]:
    return reached / np.maximum(total, 1) * (reached / max(vertex_count - 1, 1))

"""The shape of a cluster table."""

import dataclasses
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..kernels.tables import Table
from ..runtime import memory

DELTA_SIZES = (1, 2, 4)
Allocator = Callable[[str, tuple[int, ...], np.dtype], NDArray[Any]]  # takes a name, a shape and a type


def _in_memory(_: str, shape: tuple[int, ...], dtype: np.dtype) -> NDArray[Any]:
    return memory.allocate(shape, dtype)


@dataclass(frozen=True)
class Layout:
    width: int
    diameter: int  # 0 for plain landmarks
    clusters: int
    delta_bytes: int = 1

    @property
    def cluster_bytes(self) -> int:
        return self.delta_bytes + self.diameter * self.width // 8

    @property
    def row_bytes(self) -> int:
        return self.clusters * self.cluster_bytes

    @property
    def subset_bytes(self) -> int:
        return max(self.width // 8, 1)

    @property
    def never(self) -> int:
        """The Δ of a vertex that no member reaches."""
        return 256**self.delta_bytes - 1

    def line(self, bits: int) -> "Layout":
        """The layout of the clusters that fit in a line."""
        return dataclasses.replace(self, clusters=bits // self.width)

    def table(self, vertices: int, allocate: Allocator = _in_memory) -> Table:
        shape = vertices, self.clusters
        deltas = allocate("delta", shape, np.dtype(f"<u{self.delta_bytes}"))
        subsets = allocate("subsets", (*shape, self.diameter), np.dtype(f"<u{self.subset_bytes}"))
        return Table(deltas, subsets, self.clusters, self.diameter)

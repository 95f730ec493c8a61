"""The shape of a cluster table."""

import dataclasses
import functools
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .kernels.tables import Table

DELTA_SIZES = (1, 2, 4)


@dataclass(frozen=True)
class Layout:
    width: int
    diameter: int  # 0 for plain landmarks
    clusters: int
    delta_bytes: int = 1
    padding: int = 0  # unused bytes that end each row

    @property
    def cluster_bytes(self) -> int:
        return self.delta_bytes + self.diameter * self.width // 8

    @property
    def subset_bytes(self) -> int:
        return max(self.width // 8, 1)

    @property
    def never(self) -> int:
        """The Δ of a vertex that no member reaches."""
        return 256**self.delta_bytes - 1

    @functools.cached_property
    def row_dtype(self) -> np.dtype:
        fields: list[Any] = [("delta", f"<u{self.delta_bytes}", (self.clusters,))]
        if self.diameter:
            fields.insert(0, ("subsets", f"<u{self.subset_bytes}", (self.diameter, self.clusters)))
        if self.padding:
            fields.append(("padding", "u1", (self.padding,)))
        return np.dtype(fields)

    def line(self, bits: int) -> "Layout":
        """The layout of the clusters that fit in a line."""
        return dataclasses.replace(self, clusters=bits // self.width, padding=0)

    def table(self, rows: NDArray[Any]) -> Table:
        row_bytes = self.row_dtype.itemsize
        return Table(
            self.subset_bytes, self.delta_bytes, rows.view(np.uint8), row_bytes, self.clusters, self.diameter
        )

"""The options that decide a database's indexes."""

import warnings
from dataclasses import dataclass

from cbfs.storage.errors import InputError

from ..runtime.limits import MAX_BUDGET, MAX_LABEL_CLUSTERS, check_flag, check_integer
from ..traversal.tables import Request

WIDTHS = (1, 8, 16, 32, 64)
DEFAULT_BUDGET = 1024
DEFAULT_TABLE_BYTES = 4 << 30


@dataclass
class IndexOptions:
    budget: int | None
    width: int
    diameter: int
    pll: bool
    pll_clusters: int

    def __post_init__(self) -> None:
        if isinstance(self.width, bool | float) or self.width not in WIDTHS:
            raise InputError(f"width must be 1, 8, 16, 32 or 64, not {self.width!r}")
        self.width, self.pll = int(self.width), check_flag("pll", self.pll)
        self.budget = None if self.budget is None else check_integer("budget", self.budget, 0, MAX_BUDGET)
        self.diameter = check_integer("diameter", self.diameter, 2, 6)
        self.pll_clusters = check_integer("pll_clusters", self.pll_clusters, 0, MAX_LABEL_CLUSTERS)

    def landmarks(self, vertex_count: int) -> Request:
        default = min(DEFAULT_BUDGET, DEFAULT_TABLE_BYTES // max(vertex_count, 1))
        budget = default if self.budget is None else self.budget
        return Request(self.width, self.diameter, budget, most=budget)


def warn_of_unused_budget(request: Request) -> None:
    message = f"a budget of {request.budget} bytes holds no cluster of width {request.width} on this graph"
    warnings.warn(f"{message}, so there are no landmarks and estimates are exact", stacklevel=5)

"""The options that decide a database's indexes. None leaves a choice to the build."""

import dataclasses
from dataclasses import dataclass
from typing import Any

from cbfs.storage.errors import InputError
from cbfs.storage.manifest import Manifest

from ..graph.batches import is_single
from ..landmarks.clusters import SELECTIONS
from ..landmarks.tables import Request
from ..runtime.limits import (
    MAX_BUDGET,
    MAX_LABEL_CLUSTERS,
    MAX_WEIGHTS,
    check_choice,
    check_flag,
    check_integer,
)

WIDTHS = (1, 8, 16, 32, 64)
DEFAULT_BUDGET = 1024
DEFAULT_TABLE_BYTES = 4 << 30
_MAY_BE_AUTOMATIC = ("budget", "pll", "selection")


@dataclass
class IndexOptions:
    budget: int | None
    width: int
    diameter: int
    pll: bool | None
    pll_clusters: int
    selection: str | None
    weights: Any = None  # columns, as a list once it is checked

    def __post_init__(self) -> None:
        for name in _MAY_BE_AUTOMATIC:
            if isinstance(value := getattr(self, name), str) and value == "auto":
                setattr(self, name, None)
        if isinstance(self.width, bool | float) or self.width not in WIDTHS:
            raise InputError(f"width must be 1, 8, 16, 32 or 64, not {self.width!r}")
        self.width = int(self.width)
        self.pll = None if self.pll is None else check_flag("pll", self.pll)
        self.budget = None if self.budget is None else check_integer("budget", self.budget, 0, MAX_BUDGET)
        self.diameter = check_integer("diameter", self.diameter, 2, 6)
        self.pll_clusters = check_integer("pll_clusters", self.pll_clusters, 0, MAX_LABEL_CLUSTERS)
        if self.selection is not None:
            check_choice("selection", self.selection, SELECTIONS)
        wishes = [self.weights] if is_single(self.weights) else self.weights
        self.weights = [] if self.weights is None else list(dict.fromkeys(wishes))
        if len(self.weights) > MAX_WEIGHTS:
            raise InputError(
                f"at most {MAX_WEIGHTS} weights can be indexed; `weight=` takes other kept columns too"
            )

    @staticmethod
    def of(manifest: Manifest) -> "IndexOptions":
        options = {
            "selection": manifest["selection"],
            **manifest["options"],
            **dict.fromkeys(manifest["automatic"]),
        }
        return IndexOptions(**options, weights=[weight["column"] for weight in manifest["weights"]])

    def but(self, named: dict[str, Any]) -> "IndexOptions":
        return dataclasses.replace(
            self, **{name: value for name, value in named.items() if value is not None}
        )

    def describe(self, has_labels: bool) -> dict[str, Any]:
        """Format 1 fixes the keys and types under "options", so later ones stand beside it."""
        options = dataclasses.asdict(self) | {"pll": has_labels if self.pll is None else self.pll}
        del options["selection"], options["weights"]
        automatic = [name for name in _MAY_BE_AUTOMATIC[1:] if getattr(self, name) is None]
        return {"options": options, "automatic": automatic}

    @property
    def weighs_labels(self) -> bool:
        """Whoever states a budget has said how large the index may be."""
        return self.pll is None and self.budget is None

    def landmarks(self, vertex_count: int) -> Request:
        default = min(DEFAULT_BUDGET, DEFAULT_TABLE_BYTES // max(vertex_count, 1))
        budget = default if self.budget is None else self.budget
        return Request(self.width, self.diameter, budget, budget, self.selection or "degree")

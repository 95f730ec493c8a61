"""A path with what the shell shows of it: which way each arc points, and the sum of its weights."""

import itertools
import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from . import layout
from .parts import schema_of
from .screen import Screen

if TYPE_CHECKING:
    from cbfs import Database

_TURNS = {"out": [False], "in": [True], "both": [False, True]}  # whether a step may run against its arc


class Route:
    def __init__(self, db: "Database", vertices: list[Any], narrowing: dict[str, Any]) -> None:
        self.vertices, self.column = vertices, narrowing.get("weight") or narrowing.get("tie_break")
        turns = _TURNS[narrowing.get("direction", "out") if db.directed else "out"]
        steps = list(itertools.pairwise(vertices))
        taken = [(0.0, turns[0])] * len(steps)
        if self.column or len(turns) > 1:
            ways = [[(step[::-1] if turn else step, turn) for turn in turns] for step in steps]
            arcs = {arc for way in ways for arc, _ in way}.difference(narrowing.get("avoid_edges", ()))
            weights = _least_weights(db, list(arcs), self.column)
            taken = [min((weights.get(arc, math.inf), turn) for arc, turn in way) for way in ways]
        self.backwards, self.weight = [turn for _, turn in taken], sum(weight for weight, _ in taken)

    def lines(self, screen: Screen, label: str = "") -> Iterator[str]:
        total = f"({self.column} {layout.text_of(self.weight)})" if self.column else ""
        return layout.chain(screen, self.vertices, self.backwards, label, total)


def _least_weights(db: "Database", arcs: list[Any], column: str | None) -> dict[Any, float]:
    """Those of the arcs that the graph has. Without a column, each weighs 0."""
    source, target, *kept = (each.to_pylist() for each in db.edge_table(arcs).columns)
    weights = kept[schema_of(db, "edge").names.index(column)] if column else [0] * len(source)
    least: dict[Any, float] = {}
    for u, v, weight in zip(source, target, weights, strict=True):
        for arc in [(u, v)] if db.directed else [(u, v), (v, u)]:
            least[arc] = min(least.get(arc, math.inf), float(weight))
    return least

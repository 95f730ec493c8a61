"""How far apart vertices are."""

import math
from collections.abc import Iterator
from typing import Any

from .. import flags, layout
from ..registry import question
from ..results import Result, Row
from ..screen import Screen
from ..shell import Shell

Id = int | str
PAIR_COLUMNS = ("source", "target", "distance")


def hops(distance: float) -> int | float:
    """An element of a distance array, as a single query would give it."""
    return math.inf if distance == math.inf else int(distance)


def as_distance(distance: float, narrowing: dict[str, Any]) -> int | float:
    return float(distance) if "weight" in narrowing else hops(distance)


@question("dist A B", "dist Paris Rome", "distance", flags=flags.FOR_PAIRS)
def dist(shell: Shell, source: Id, target: Id, **narrowing: Any) -> Result:
    """The exact distance from A to B.

    It counts hops or adds up a weight, and is inf when there is no path.
    """
    return Result(PAIR_COLUMNS, [(source, target, shell.graph.distance(source, target, **narrowing))])


@question("matrix A,B C,D", 'matrix Paris,Rome Oslo,"New York"', flags=flags.REACH)
def matrix(shell: Shell, sources: list[Id], targets: list[Id], **narrowing: Any) -> Result:
    """The distances from one list to another.

    Each list is any number of vertices, joined by commas. CSV and JSON have a row for each pair.
    """
    distances = shell.graph.distance_matrix(sources, targets, **narrowing)

    def pairs() -> Iterator[Row]:
        for source, row in zip(sources, distances, strict=True):
            yield from (
                (source, target, as_distance(cell, narrowing))
                for target, cell in zip(targets, row, strict=True)
            )

    def view(screen: Screen) -> Iterator[str]:
        rows = [[source, *row] for source, row in zip(sources, distances.tolist(), strict=True)]
        return layout.grid(screen, ["from \\ to", *targets], rows)

    return Result(PAIR_COLUMNS, pairs(), view)

"""How far apart vertices are."""

import math
from collections.abc import Iterator
from typing import Any

from cbfs.runtime.units import counted, duration

from .. import flags, layout
from ..registry import command
from ..results import Result, Row
from ..screen import Screen
from ..shell import Shell

Id = int | str
PAIR_COLUMNS = ("source", "target", "distance")
_METHODS = {
    "identity": "nothing: the two vertices are one",
    "components": "the components, which rule out a path",
    "labels": "the exact labels",
    "landmarks": "the landmarks",
    "search": "a bidirectional search",
}


def hops(distance: float) -> int | float:
    """An element of a distance array, as a single query would give it."""
    return math.inf if distance == math.inf else int(distance)


@command("dist A B", "dist Paris Rome", "distance", flags=flags.NARROWING)
def dist(shell: Shell, source: Id, target: Id, **narrowing: Any) -> Result:
    """The exact distance from A to B.

    It counts hops, and is inf when there is no path.
    """
    return Result(PAIR_COLUMNS, [(source, target, shell.db.distance(source, target, **narrowing))])


@command("estimate A B [SEARCH]", "estimate Paris Rome 64")
def estimate(shell: Shell, source: Id, target: Id, search: int = 0) -> Result:
    """A distance from the landmarks, never too small.

    SEARCH adds a search of that many vertices from each end, which can only improve it.
    `accuracy` shows how close estimates are.
    """
    return Result(PAIR_COLUMNS, [(source, target, shell.db.estimate(source, target, search))])


@command("bounds A B", "bounds Paris Rome")
def bounds(shell: Shell, source: Id, target: Id) -> Result:
    """The landmarks' lower and upper bound.

    An upper bound of inf over a finite lower one means that no landmark joins the two.
    """
    row = source, target, *shell.db.bounds(source, target)
    return Result(("source", "target", "lower", "upper"), [row])


@command("matrix A,B C,D", 'matrix Paris,Rome Oslo,"New York"', flags=[flags.DIRECTION, flags.MAX_HOPS])
def matrix(shell: Shell, sources: list[Id], targets: list[Id], **narrowing: Any) -> Result:
    """The distances from one list to another.

    Each list is any number of vertices, joined by commas. CSV and JSON have a row for each pair.
    """
    distances = shell.db.distance_matrix(sources, targets, **narrowing)

    def pairs() -> Iterator[Row]:
        for source, row in zip(sources, distances, strict=True):
            yield from ((source, target, hops(cell)) for target, cell in zip(targets, row, strict=True))

    def view(screen: Screen) -> Iterator[str]:
        rows = [[source, *map(hops, row)] for source, row in zip(sources, distances.tolist(), strict=True)]
        return layout.grid(screen, ["from \\ to", *targets], rows)

    return Result(PAIR_COLUMNS, pairs(), view)


@command("explain A B", "explain Paris Rome")
def explain(shell: Shell, source: Id, target: Id) -> Result:
    """How the distance from A to B is found.

    It shows the index that answered, the landmarks' bounds, the landmark or hub that the path passes,
    the vertices searched and the time.
    """
    found = shell.db.explain(source, target)
    return Result(list(found), [list(found.values())], lambda screen: layout.facts(screen, _in_words(found)))


def _in_words(found: dict[str, Any]) -> list[tuple[str, str]]:
    unknown = found["lower"] < found["upper"] == math.inf
    method = found["method"]
    proof = "; a search found nothing shorter" if method == "landmarks" and found["searched"] else ""
    lines = [
        ("distance", str(found["distance"])),
        ("answered by", _METHODS[method] + proof),
        ("bounds", f"{found['lower']} to {'unknown' if unknown else found['upper']}"),
    ]
    if found["via"] is not None:
        lines.append(("via hub" if method == "labels" else "via landmark", layout.text_of(found["via"])))
    return [*lines, ("searched", counted(found["searched"], "vertex")), ("time", duration(found["seconds"]))]

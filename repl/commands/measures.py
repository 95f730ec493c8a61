"""Exact measures of the whole graph, and of a vertex's place in it."""

from typing import Any

from .. import distribution, flags
from ..registry import command
from ..results import Result, flattened
from ..shell import Shell
from .distances import Id


@command("stats", "stats", flags=[flags.EXACT])
def stats(shell: Shell, exact: bool = False) -> Result:
    """The diameter, the distances and the centre.

    Figures are exact where that is cheap, and otherwise sampled. JSON gives the object of `cbfs stats`.
    """
    found = shell.db.stats(exact=exact, progress=shell.console.interactive)
    return Result(
        ("name", "value"), flattened(found), lambda screen: distribution.report(screen, found), document=found
    )


@command("diameter", "diameter")
def diameter(shell: Shell) -> Result:
    """The greatest distance in the graph.

    It is exact, and counts only the pairs that a path joins.
    """
    return Result(("diameter",), [(shell.db.diameter(progress=shell.console.interactive),)])


@command("central [K]", "central 3", flags=[flags.DIRECTION, flags.HARMONIC])
def central(shell: Shell, count: int = 10, **how: Any) -> Result:
    """The K vertices of greatest closeness.

    There are 10 by default. The ranking is exact.
    """
    ranked = shell.db.most_central(count, progress=shell.console.interactive, **how)
    return _scores(ranked, how)


@command("closeness A", "closeness Paris", flags=[flags.DIRECTION, flags.HARMONIC])
def closeness(shell: Shell, vertex: Id, **how: Any) -> Result:
    """How near A is to the other vertices.

    It is 1 over the mean distance to those that A reaches, times their share of all the others.
    """
    return _scores([(vertex, float(shell.db.closeness([vertex], **how)[0]))], how)


@command("eccentricity A", "eccentricity Paris", flags=[flags.DIRECTION])
def eccentricity(shell: Shell, vertex: Id, **how: Any) -> Result:
    """The greatest distance from A.

    It counts only the vertices that A reaches.
    """
    return Result(("vertex", "eccentricity"), [(vertex, int(shell.db.eccentricity([vertex], **how)[0]))])


def _scores(ranked: list[Any], how: dict[str, Any]) -> Result:
    measure = "harmonic" if how.get("harmonic") else "closeness"
    return Result(("vertex", measure), ranked, lambda screen: distribution.ranking(screen, ranked, measure))

"""Measures of the whole graph, and of the place of a vertex or a group in it."""

from typing import Any

from cbfs.runtime.units import counted

from .. import distribution, flags
from ..registry import question
from ..results import Result, flattened
from ..shell import Shell
from .distances import Id


@question("stats", "stats", flags=[flags.EXACT, flags.DIRECTION])
def stats(shell: Shell, **how: Any) -> Result:
    """The diameter, the distances and the centre.

    Figures are exact where that is cheap, and otherwise sampled. JSON gives the object of `cbfs stats`.
    """
    found = shell.graph.stats(progress=shell.console.interactive, **how)
    return Result(
        ("name", "value"), flattened(found), lambda screen: distribution.report(screen, found), document=found
    )


@question("diameter", "diameter", flags=[flags.DIRECTION])
def diameter(shell: Shell, **how: Any) -> Result:
    """The greatest distance in the graph.

    It is exact, and counts only the pairs that a path joins.
    """
    return Result(("diameter",), [(shell.graph.diameter(progress=shell.console.interactive, **how),)])


@question("central [K]", "central 3", flags=[flags.DIRECTION, flags.HARMONIC])
def central(shell: Shell, count: int = 10, **how: Any) -> Result:
    """The K vertices of greatest closeness.

    There are 10 by default. The ranking is exact.
    """
    ranked = shell.graph.most_central(count, progress=shell.console.interactive, **how)
    return _scores(ranked, how)


@question("brokers [K]", "brokers 3", flags=[*flags.BETWEENNESS, flags.EDGES, flags.DIRECTION])
def brokers(shell: Shell, count: int = 10, edges: bool = False, **how: Any) -> Result:
    """The K vertices that most shortest paths pass.

    There are 10 by default, by their betweenness. That takes a search from every vertex, unless you sample.
    """
    graph, progress = shell.graph, shell.console.interactive
    if edges:
        ranked = distribution.greatest(graph.edges(), graph.edge_betweenness(progress=progress, **how), count)
        columns, rows = ["source", "target", "betweenness"], [[*edge, score] for edge, score in ranked]
    else:
        scores = graph.betweenness(progress=progress, **how)
        columns, rows = ["vertex", "betweenness"], distribution.greatest(graph.vertices, scores, count)
    note = f"Estimated from {counted(how['samples'], 'source')}." if "samples" in how else ""
    return Result(columns, rows, lambda screen: distribution.ranking(screen, columns, rows), note)


@question("groups A,B C,D", "groups Paris,Rome Oslo,Lima", flags=[flags.MEASURE, *flags.REACH])
def groups(
    shell: Shell, group: list[Id], other: list[Id], measure: str | None = None, **narrowing: Any
) -> Result:
    """How far apart two groups of vertices are.

    `least` and `mean` are over all pairs, and `closest` is the mean distance from A,B to the nearest of C,D.
    `separation` is below 0 where the groups lie nearer to each other than their own members do.
    """
    measures = [measure] if measure else flags.MEASURE.choices
    return Result(
        measures,
        [[float(shell.graph.set_distances([group], [other], each, **narrowing)[0]) for each in measures]],
    )


@question("closeness A", "closeness Paris", flags=[flags.DIRECTION, flags.HARMONIC])
def closeness(shell: Shell, vertex: Id, **how: Any) -> Result:
    """How near A is to the other vertices.

    It is 1 over the mean distance to those that A reaches, times their share of all the others.
    """
    return _scores([(vertex, float(shell.graph.closeness([vertex], **how)[0]))], how)


@question("eccentricity A", "eccentricity Paris", flags=[flags.DIRECTION])
def eccentricity(shell: Shell, vertex: Id, **how: Any) -> Result:
    """The greatest distance from A.

    It counts only the vertices that A reaches.
    """
    return Result(("vertex", "eccentricity"), [(vertex, int(shell.graph.eccentricity([vertex], **how)[0]))])


def _scores(ranked: list[Any], how: dict[str, Any]) -> Result:
    columns = "vertex", "harmonic" if how.get("harmonic") else "closeness"
    return Result(columns, ranked, lambda screen: distribution.ranking(screen, columns, ranked))

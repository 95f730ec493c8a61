"""Paths: a shortest one, all of them, their number, and the longer ones."""

import itertools
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from cbfs.export.formats import distinct_names
from cbfs.export.output import check_target
from cbfs.runtime.units import counted

from .. import flags, layout
from ..lexer import quote
from ..registry import question
from ..results import Result, Row, rows_of_table
from ..routes import Route
from ..screen import Screen
from ..shell import Shell
from .distances import Id

_NUMBERED = ("path", "hop", "vertex")


@question("path A B", "path Paris Rome --skip-direct", flags=flags.FOR_PATHS)
def path(shell: Shell, source: Id, target: Id, **narrowing: Any) -> Result:
    """A shortest path from A to B.

    It is the same one each time, with the kept rows of each step. CSV and JSON have a row for each vertex, or
    for each kept row that leads to it, and none without a path.
    """
    graph = shell.graph
    rows = graph.path_edges(source, target, **narrowing) if shell.columns("edge") else None
    found = graph.path(source, target, **narrowing)
    if found is None:
        return _no_path(shell, ("hop", "vertex"), source, target, narrowing)
    route = Route(graph, found, narrowing)
    return (
        Result(("hop", "vertex"), enumerate(found), route.lines) if rows is None else _with_rows(route, rows)
    )


def _with_rows(route: Route, table: Any) -> Result:
    """`table` has step, source, target, the kept columns, and backwards."""
    steps, kept = list(rows_of_table(table)), table.column_names[3:]
    rows = [(0, route.vertices[0], *[None] * len(kept))]
    rows += [(step, route.vertices[step], *values) for step, _, _, *values in steps]

    def view(screen: Screen) -> Iterator[str]:
        yield from route.lines(screen)
        if steps:
            yield from ["", *layout.table(screen, table.column_names[:-1], [row[:-1] for row in steps])]

    return Result(distinct_names(["hop", "vertex", *kept]), rows, view)


@question("paths A B [LIMIT]", "paths Paris Rome 50", flags=flags.BY_HOPS)
def paths(shell: Shell, source: Id, target: Id, limit: int = 10, **narrowing: Any) -> Result:
    """The paths with the fewest hops from A to B.

    It lists the first LIMIT, 10 by default, and says how many there are if that is not all.
    """
    total = shell.graph.count_paths(source, target, **narrowing)
    if not total:
        return _no_path(shell, _NUMBERED, source, target, narrowing)
    note = f"{limit:,} of {counted(total, 'shortest path')}; a larger LIMIT shows more." * (total > limit)
    return _numbered(
        shell, shell.graph.paths(source, target, **narrowing), min(limit, total), narrowing, note
    )


@question("routes A B [K]", "routes Paris Oslo 3", flags=flags.REACH)
def routes(shell: Shell, source: Id, target: Id, limit: int = 10, **narrowing: Any) -> Result:
    """Ways from A to B, the shortest first.

    It lists the first K paths that repeat no vertex, 10 by default.
    """
    found = shell.graph.simple_paths(source, target, **narrowing)
    if (first := next(found, None)) is None:
        return _no_path(shell, _NUMBERED, source, target, narrowing)
    return _numbered(shell, itertools.chain([first], found), limit, narrowing)


def _numbered(
    shell: Shell, found: Iterator[list[Id]], limit: int, narrowing: dict[str, Any], note: str = ""
) -> Result:
    """The paths are found only as they are printed."""
    graph, numbered = shell.graph, enumerate(itertools.islice(shell.stopwatch.over(found), limit), 1)

    def view(screen: Screen) -> Iterator[str]:
        for number, vertices in numbered:
            yield from Route(graph, vertices, narrowing).lines(screen, f"{number:>{len(str(limit))}}  ")

    def rows() -> Iterator[Row]:
        for number, vertices in numbered:
            total = [Route(graph, vertices, narrowing).weight] if is_weighted else []
            yield from ((number, hop, vertex, *total) for hop, vertex in enumerate(vertices))

    is_weighted = "weight" in narrowing
    return Result([*_NUMBERED, *["distance"] * is_weighted], rows(), view, note)


@question("count A B", "count Paris Rome", flags=flags.BY_HOPS)
def count(shell: Shell, source: Id, target: Id, **narrowing: Any) -> Result:
    """The number of shortest paths from A to B.

    They are those with the fewest hops. The number is exact, however large.
    """
    return Result(
        ("source", "target", "paths"),
        [(source, target, shell.graph.count_paths(source, target, **narrowing))],
    )


@question("draw A B FILE", "draw Paris Oslo paths.svg", flags=flags.BY_HOPS)
def draw(shell: Shell, source: Id, target: Id, file: Path, **narrowing: Any) -> None:
    """A picture of the shortest paths, in a file.

    FILE ends in .svg, for a browser, or in .dot, for Graphviz. Past a few hundred vertices it shows a part.
    """
    check_target(file, shell.inputs)
    shell.console.say(f"Wrote {file}: {shell.graph.draw(source, target, file, **narrowing).caption}.")


def _no_path(
    shell: Shell, columns: tuple[str, ...], source: Id, target: Id, narrowing: dict[str, Any]
) -> Result:
    backward = shell.graph.directed and shell.graph.path(target, source, **narrowing)
    note = f"No {'such ' * shell.leaves_out(narrowing)}path from {quote(source)} to {quote(target)}"
    return Result(columns, [], lambda _: [], note + ("; there is one the other way." if backward else "."))

"""Shortest paths: one, several, or their number."""

import itertools
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from cbfs.export.output import check_target

from .. import flags, layout
from ..lexer import quote
from ..registry import command
from ..results import Result
from ..screen import Screen
from ..shell import Shell
from .distances import Id


@command("path A B", "path Paris Rome --skip-direct", flags=flags.NARROWING)
def path(shell: Shell, source: Id, target: Id, **narrowing: Any) -> Result:
    """A shortest path from A to B.

    It is the same one each time. CSV and JSON have a row for each vertex, and none without a path.
    """
    columns, found = ("hop", "vertex"), shell.db.path(source, target, **narrowing)
    if found is None:
        return _no_path(shell, columns, source, target, narrowing)
    return Result(
        columns,
        enumerate(found),
        lambda screen: layout.chain(screen, found, _backwards(shell, found, narrowing)),
    )


@command("paths A B [LIMIT]", "paths Paris Rome 50", flags=flags.DETOURS)
def paths(shell: Shell, source: Id, target: Id, limit: int = 10, **narrowing: Any) -> Result:
    """The shortest paths from A to B.

    It lists the first LIMIT, 10 by default, and says how many there are if that is not all.
    """
    columns, total = ("path", "hop", "vertex"), shell.db.count_paths(source, target, **narrowing)
    if not total:
        return _no_path(shell, columns, source, target, narrowing)
    numbered = enumerate(
        itertools.islice(shell.stopwatch.over(shell.db.paths(source, target, **narrowing)), limit), 1
    )
    digits = len(str(min(limit, total)))

    def view(screen: Screen) -> Iterator[str]:
        for number, found in numbered:
            yield from layout.chain(
                screen, found, _backwards(shell, found, narrowing), f"{number:>{digits}}  "
            )

    rows = ((number, hop, vertex) for number, found in numbered for hop, vertex in enumerate(found))
    note = f"{limit:,} of {total:,} shortest paths; a larger LIMIT shows more." if total > limit else ""
    return Result(columns, rows, view, note)


@command("count A B", "count Paris Rome", flags=flags.DETOURS)
def count(shell: Shell, source: Id, target: Id, **narrowing: Any) -> Result:
    """The number of shortest paths from A to B.

    It is exact, however large.
    """
    return Result(
        ("source", "target", "paths"), [(source, target, shell.db.count_paths(source, target, **narrowing))]
    )


@command("draw A B FILE", "draw Paris Oslo paths.svg")
def draw(shell: Shell, source: Id, target: Id, file: Path) -> None:
    """A picture of the shortest paths, in a file.

    FILE ends in .svg, for a browser, or in .dot, for Graphviz. Past a few hundred vertices it shows a part.
    """
    check_target(file, shell.inputs)
    shell.console.say(f"Wrote {file}: {shell.db.draw(source, target, file).caption}.")


def _backwards(shell: Shell, path: list[Id], narrowing: dict[str, Any]) -> list[bool]:
    """For each step, whether it runs against its arc."""
    direction = narrowing.get("direction", "out") if shell.db.directed else "out"
    if direction != "both":
        return [direction == "in"] * (len(path) - 1)
    cut = narrowing.get("avoid_edges", ())
    return (shell.db.distances(path[:-1], path[1:], max_hops=1, avoid_edges=cut) > 1).tolist()


def _no_path(
    shell: Shell, columns: tuple[str, ...], source: Id, target: Id, narrowing: dict[str, Any]
) -> Result:
    backward = shell.db.directed and shell.db.path(target, source, **narrowing)
    note = f"No {'such ' * bool(narrowing)}path from {quote(source)} to {quote(target)}"
    return Result(columns, [], lambda _: [], note + ("; there is one the other way." if backward else "."))

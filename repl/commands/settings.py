"""The commands that start with a dot: they set how the shell asks and answers."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from cbfs import InputError
from cbfs.export import summary
from cbfs.export.output import check_target

from .. import flags
from ..executor import execute_script
from ..modes import MODES
from ..parts import Tests
from ..preview import previewed, report
from ..registry import COMMANDS, command
from ..results import Result
from ..shell import Shell

_DEEPEST_SCRIPT = 50


@command(f".mode [{'|'.join(MODES)}]", ".mode csv")
def mode(shell: Shell, name: str | None = None) -> None:
    """Set the format of results, or show it.

    json and jsonl are both JSON Lines: an object for each row, with null for inf.
    """
    if name is None:
        shell.console.say(f"The mode is {shell.console.mode}.")
    else:
        shell.console.mode = name


@command(".timer [on|off]", ".timer on")
def timer(shell: Shell, state: str | None = None) -> None:
    """Show how long each command takes.

    The time leaves out printing. Without a word, it switches between on and off.
    """
    shell.timer = not shell.timer if state is None else state == "on"
    shell.console.confirm(f"The timer is {'on' if shell.timer else 'off'}.")


@command(".where [TEST]...", ".where km<500 airline=AF,KL", flags=[flags.WHERE_VERTEX])
def where(shell: Shell, *written: list[str], where_vertex: Sequence[str] = ()) -> None:
    """Ask only about the part that passes some tests.

    They replace the earlier ones, so a bare `.where` ends that. A test of a column that only the vertices
    have is one of vertices. `add` and `remove` still change the whole graph, and the part follows.
    """
    given = [test for (test,) in written if test != "off"]
    own = set(shell.columns("vertex")).difference(shell.columns("edge"))
    of_vertices = [test for test in given if re.split("[!=<>]", test)[0].strip() in own]
    tests = Tests(tuple(test for test in given if test not in of_vertices), (*of_vertices, *where_vertex))
    size = summary.size_of(shell.part(tests).info())
    shell.tests = tests
    shell.console.confirm(f"Questions are about {'a part' if any(tests) else 'the whole graph'}: {size}.")


@command(".weight [COLUMN]", ".weight km")
def weight(shell: Shell, column: str | None = None) -> None:
    """Add up a kept column, in place of counting hops.

    It holds for the commands that take --weight; the others still count hops. A bare `.weight` ends it, and
    `--weight off` does for one command.
    """
    if column is not None:
        shell.db.distances([], [], weight=column)  # refuses a column that holds no weights
    shell.weight = column
    names = [name for name, entry in COMMANDS.items() if flags.WEIGHT in entry.flags]
    adding = f"{column} is added up by {', '.join(names)}. Other commands count hops."
    shell.console.confirm(adding if column else "Distances count hops.")


@command(".output [FILE]", ".output results.csv")
def output(shell: Shell, path: Path | None = None) -> None:
    """Send results to a file, or to the screen again.

    FILE is replaced, unless it is a database or an input of the shell. `.mode` sets the format.
    """
    if path is None or str(path) in ("-", "stdout"):
        shell.console.redirect(None)
        shell.console.confirm("Results go to the screen.")
    else:
        check_target(path, shell.inputs)
        shell.console.redirect(path)
        shell.console.confirm(
            f"Results go to {path} until a bare `.output`; `.mode` is {shell.console.mode}."
        )


@command(".read FILE", ".read queries.txt")
def read(shell: Shell, path: Path) -> None:
    """Run the commands in a file.

    It has one on each line, in UTF-8; a line that starts with # is a comment. The first error stops it.
    """
    try:
        script = path.open(encoding="utf-8-sig", errors="surrogateescape")
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}; check its name") from None
    with script:
        if path.resolve() in shell.scripts or len(shell.scripts) == _DEEPEST_SCRIPT:
            raise InputError(f"{path} reads itself, or is nested too deeply; remove that `.read`")
        shell.inputs.add(path.absolute())
        shell.scripts.append(path.resolve())
        try:
            execute_script(shell, script, str(path))
        finally:
            shell.scripts.pop()


@command(".open FILE [directed]", ".open links.tsv directed", flags=flags.BUILDING)
def open_(shell: Shell, path: Path, direction: str | None = None, **reading: Any) -> None:
    """Switch to another database or graph file.

    A graph file is indexed in memory; `directed` makes its edges one-way.
    If FILE cannot be opened, the present database stays.
    """
    shell.open(path, directed=bool(direction) or None, **reading)
    shell.console.confirm(f"Opened {summary.headline(path.name, shell.info)}.")


@command(".preview FILE", ".preview links.tsv", flags=flags.READING)
def preview(shell: Shell, path: Path, **reading: Any) -> Result:
    """Show how a graph file would be read.

    It gives the format, the columns, the first edges and the reader's notes, and builds nothing.
    """
    found = previewed(path.absolute(), reading)
    return Result(("source", "target"), found["edges"], lambda screen: report(screen, found), document=found)

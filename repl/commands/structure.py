"""How vertices are joined: degrees, components and edges."""

from typing import Any

from cbfs.runtime.units import counted

from .. import flags
from ..registry import command
from ..results import Result
from ..shell import Shell
from .distances import Id


@command("degree A", "degree Paris", flags=[flags.DIRECTION])
def degree(shell: Shell, vertex: Id, **narrowing: Any) -> Result:
    """The number of neighbours of A.

    In a directed graph they are those that A points to.
    """
    return Result(("vertex", "degree"), [(vertex, int(shell.db.degrees([vertex], **narrowing)[0]))])


@command("component A", "component Paris", flags=[flags.STRONG])
def component(shell: Shell, vertex: Id, strong: bool = False) -> Result:
    """The component that holds A, and its size.

    Components are numbered from 0, the largest. They ignore the direction of arcs.
    """
    number = int(shell.db.components([vertex], strong=strong)[0])
    size = int((shell.db.components(strong=strong) == number).sum())
    return Result(("vertex", "component", "vertices"), [(vertex, number, size)])


@command("edges [A,B]", "edges Paris,Parma,Rome")
def edges(shell: Shell, vertices: list[Id] | None = None) -> Result:
    """The edges among some vertices, or all.

    For a whole large graph, `cbfs export` is much faster.
    """
    found = shell.db.edges(vertices)
    return Result(("source", "target"), (row.tolist() for row in found), tally=counted(len(found), "edge"))

"""How vertices are joined: degrees, components, edges and their data."""

from typing import Any

from cbfs.runtime.units import counted

from .. import flags
from ..registry import question
from ..results import Result, rows_of_table
from ..shell import Shell
from .distances import Id


@question("degree A", "degree Paris", flags=[flags.DIRECTION])
def degree(shell: Shell, vertex: Id, **narrowing: Any) -> Result:
    """The number of neighbours of A.

    In a directed graph they are those that A points to.
    """
    return Result(("vertex", "degree"), [(vertex, int(shell.graph.degrees([vertex], **narrowing)[0]))])


@question("component A", "component Paris", flags=[flags.STRONG])
def component(shell: Shell, vertex: Id, strong: bool = False) -> Result:
    """The component that holds A, and its size.

    Components are numbered from 0, the largest. They ignore the direction of arcs.
    """
    number = int(shell.graph.components([vertex], strong=strong)[0])
    size = int((shell.graph.components(strong=strong) == number).sum())
    return Result(("vertex", "component", "vertices"), [(vertex, number, size)])


@question("edges [A,B]", "edges Paris,Parma,Rome")
def edges(shell: Shell, vertices: list[Id] | None = None) -> Result:
    """The edges among some vertices, or all.

    With kept columns, an edge has a line for each of its rows. For a large graph, `cbfs export` is
    much faster.
    """
    found = None if vertices is None else shell.graph.edges(vertices)
    return _listed(shell, shell.graph.edge_table(found))


@question("data A [B]", "data Paris Rome")
def data(shell: Shell, source: Id, target: Id | None = None) -> Result:
    """The kept values of A, or the rows from A to B.

    `cbfs ingest` keeps columns with --edge-columns and --node-columns, and `info` lists them.
    """
    if target is not None:
        return _listed(shell, shell.graph.edge_table([(source, target)]))
    table = shell.graph.vertex_table([source])
    note = "" if shell.columns("vertex") else "No column of the vertices is kept; see `help data`."
    return Result(table.column_names, rows_of_table(table), note=note)


def _listed(shell: Shell, table: Any) -> Result:
    tally = counted(len(table), "row" if shell.columns("edge") else "edge")
    return Result(table.column_names, rows_of_table(table), tally=tally)

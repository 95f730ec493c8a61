"""Filling a table on a Dask cluster: each task is a line of clusters, and only the coordinator writes.

A task depends on nothing but the published graph, so Dask can repeat one whose worker has died.
"""

import contextlib
import dataclasses
import functools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from numpy.typing import NDArray

from cbfs.storage.reader import Stored

from ..graph.lists import Numbers
from ..graph.stored import load_graph
from ..kernels.tables import Table
from ..runtime import workers
from ..runtime.sharing import SharedBuild
from ..runtime.threads import Team, slices, usable_cores
from ..traversal.layout import Layout
from ..traversal.recorders import ROWS_PER_SLICE
from ..traversal.tabulation import Tabulation, Tabulator, tabulate
from ..traversal.traverser import TooFar

_Columns = tuple[NDArray[Any], NDArray[Any]]  # Δ and subsets


@dataclass(frozen=True)
class _Line:
    """The clusters from `column` on, as a table of their own."""

    column: int
    layout: Layout
    members: Numbers
    against_arcs: bool


def tabulator_on(client: Any, stored: Stored) -> Tabulator:
    """A tabulator for the graph in `stored`, whose file the client's workers must see."""
    return functools.partial(_gather, workers.checked(client), SharedBuild.of(stored))


def _gather(
    client: Any,
    build: SharedBuild,
    work: Tabulation,
    table: Table,
    team: Team,
    on_share: Callable[[float], None],
) -> int:
    farthest = 0
    with contextlib.closing(
        workers.results(client, _tabulate_line, build, _lines(work), "the build")
    ) as results:
        for line, (columns, reach) in results:
            if columns is None:
                raise TooFar
            team.over(len(table.deltas), ROWS_PER_SLICE, functools.partial(_copy_rows, columns, table, line))
            del columns  # before the next arrive
            farthest = max(farthest, reach)
            on_share(line.layout.clusters / work.layout.clusters)
    return farthest


def _copy_rows(columns: _Columns, table: Table, line: _Line, first: int, stop: int) -> None:
    for source, target in zip(columns, (table.deltas, table.subsets), strict=True):
        target[first:stop, line.column : line.column + line.layout.clusters] = source[first:stop]


def _lines(work: Tabulation) -> list[_Line]:
    line = work.line()
    return [
        _Line(
            first,
            dataclasses.replace(line, clusters=stop - first),
            work.members[first:stop],
            work.against_arcs,
        )
        for first, stop in slices(work.layout.clusters, line.clusters)
    ]


def _tabulate_line(build: SharedBuild, line: _Line, threads: int) -> tuple[_Columns | None, int]:
    """A worker's task: the line's columns (None if Δ is too narrow), and the greatest distance."""
    graph = load_graph(build.read(with_labels=False).arrays)
    table = line.layout.table(graph.vertex_count())
    work = Tabulation(graph, line.layout, line.members, line.against_arcs)
    try:
        farthest = tabulate(work, table, Team(min(threads, usable_cores())), lambda share: None)
    except TooFar:  # no fault, but Dask would log it as one
        return None, 0
    return (table.deltas, table.subsets), farthest

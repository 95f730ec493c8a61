"""Filling a table on a Dask cluster: each task is a line of clusters, and only the coordinator writes.

A task depends on nothing but the published graph, so Dask can repeat one whose worker has died.
"""

import contextlib
import dataclasses
import functools
import warnings
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import CancelledError
from dataclasses import dataclass
from typing import Any

from numpy.typing import NDArray

from cbfs.storage.errors import DatabaseError, InputError, LimitError
from cbfs.storage.reader import Stored

from ..graph.lists import Numbers
from ..graph.stored import load_graph
from ..kernels.tables import Table
from ..runtime.optional import is_instance
from ..runtime.sharing import SharedBuild
from ..runtime.threads import Team, slices, usable_cores
from ..traversal.layout import Layout
from ..traversal.tabulation import Tabulation, Tabulator, tabulate
from ..traversal.traverser import ROWS_PER_SLICE, TooFar

_Columns = tuple[NDArray[Any], NDArray[Any]]  # Δ and subsets
_SPARE_TASKS = 2  # beyond one for each thread, so that none idles while a result is fetched


@dataclass(frozen=True)
class _Line:
    """The clusters from `column` on, as a table of their own."""

    column: int
    layout: Layout
    members: Numbers
    against_arcs: bool


def tabulator_on(client: Any, stored: Stored) -> Tabulator:
    """A tabulator for the graph in `stored`, whose file the client's workers must see."""
    if not is_instance(client, "distributed", "Client") or client.asynchronous:
        raise InputError(f"client must be a blocking distributed.Client, not {client!r:.80}")
    return functools.partial(_gather, client, SharedBuild.of(stored))


def _gather(
    client: Any,
    build: SharedBuild,
    work: Tabulation,
    table: Table,
    team: Team,
    on_share: Callable[[float], None],
) -> int:
    farthest = 0
    with _failures_explained(client), contextlib.closing(_finished(client, build, _lines(work))) as finished:
        for line, future in finished:
            columns, reach = future.result()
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


def _finished(
    client: Any, build: SharedBuild, lines: list[_Line]
) -> Generator[tuple[_Line, Any], None, None]:
    """Each line with its future, as they finish. Few are out at once, so results cannot pile up."""
    from distributed import as_completed

    waiting = lines[::-1]
    out: dict[Any, _Line] = {}
    arrivals = as_completed(loop=client.loop)  # without a loop it would look for a default client
    if not client.nthreads():
        warnings.warn("the Dask cluster has no workers yet; the build waits for one", stacklevel=2)
    try:
        while waiting or out:
            workers = list(client.nthreads().values()) or [1]  # asked each time, since they come and go
            threads = max(1, min(sum(workers) // len(lines), *workers))
            while waiting and len(out) < sum(workers) + _SPARE_TASKS:
                line = waiting.pop()
                future = client.submit(_tabulate_line, build, line, threads, pure=False)
                out[future] = line
                arrivals.add(future)
            future = next(arrivals)
            yield out[future], future
            del out[future]
            future.release()
    finally:
        for future in out:
            future.release()


def _tabulate_line(build: SharedBuild, line: _Line, threads: int) -> tuple[_Columns | None, int]:
    """A worker's task: the line's columns (None if Δ is too narrow), and the greatest distance."""
    graph = load_graph(build.read(with_labels=False).arrays)
    table = line.layout.table(len(graph.component))
    work = Tabulation(graph, line.layout, line.members, line.against_arcs)
    try:
        farthest = tabulate(work, table, Team(min(threads, usable_cores())), lambda share: None)
    except TooFar:  # no fault, but Dask would log it as one
        return None, 0
    return (table.deltas, table.subsets), farthest


@contextlib.contextmanager
def _failures_explained(client: Any) -> Iterator[None]:
    from distributed import KilledWorker

    try:
        yield
    except KilledWorker as error:
        raise LimitError(
            "each Dask worker that took one part of the build died, most likely for lack of memory; "
            "give the workers more memory, or fewer threads"
        ) from error
    except (CancelledError, OSError) as error:
        raise DatabaseError(
            f"the Dask cluster dropped the build ({error}); the database is unchanged, so run it again"
        ) from error

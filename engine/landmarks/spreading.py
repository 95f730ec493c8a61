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

import numpy as np
from numpy.typing import NDArray

from cbfs.storage.errors import DatabaseError, InputError, LimitError
from cbfs.storage.reading import Stored

from .. import memory
from ..contents import load_graph
from ..graph import Numbers
from ..ingest.tables import is_instance
from ..layout import Layout
from ..sharing import SharedBuild
from ..threads import Team, slices, thread_count
from ..traversal import TooFar
from .tabulating import Tabulation, Tabulator, copy_columns, tabulate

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
    rows: NDArray[Any],
    team: Team,
    on_share: Callable[[float], None],
) -> int:
    table, farthest = work.layout.table(rows), 0
    with _failures_explained(client), contextlib.closing(_finished(client, build, _lines(work))) as finished:
        for line, future in finished:
            columns, reach = future.result()
            if columns is None:
                raise TooFar
            copy_columns(line.layout.table(columns), table, line.column, team)
            del columns  # before the next arrive
            farthest = max(farthest, reach)
            on_share(line.layout.clusters / work.layout.clusters)
    return farthest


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


def _tabulate_line(build: SharedBuild, line: _Line, threads: int) -> tuple[NDArray[np.uint8] | None, int]:
    """A worker's task: the bytes of the line's table (None if Δ is too narrow), and the greatest distance."""
    graph = load_graph(build.read(with_labels=False).arrays)
    rows = memory.allocate(len(graph.component), line.layout.row_dtype)
    work = Tabulation(graph, line.layout, line.members, line.against_arcs)
    try:
        farthest = tabulate(work, rows, Team(min(threads, thread_count(None))), lambda share: None)
    except TooFar:  # no fault, but Dask would log it as one
        return None, 0
    return rows.view(np.uint8), farthest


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

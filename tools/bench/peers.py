"""Our queries and other libraries', in turn on the same pairs."""

from collections.abc import Callable, Iterator
from functools import partial
from importlib.util import find_spec
from typing import Any

import numpy as np

import cbfs

from ..extras import install_command
from .checking import check_exact
from .results import Chart, Table
from .rivals import RIVALS, hops
from .timing import Paced, in_turn
from .workload import Workload

US = "cbfs"
_EXACT_PAIRS = 100_000
_MATRIX_CELLS = 10**8
_CHECKED_ROWS = 8
# NetworKit's labels take a minute to build at this size, hours beyond it, and cannot be interrupted.
_LABEL_VERTICES, _LABEL_EDGES = 100_000, 500_000

Contest = dict[str, Paced]


def run(work: Workload) -> Iterator[Table]:
    table = Table("peers", "Against other libraries", Chart("task", ("speedup",), "peer"))
    peers = {name: rival(work) for name, rival in RIVALS.items() if find_spec(rival.module)}
    if missing := [name for name in RIVALS if name not in peers]:
        table.notes.append(f"Not installed: {', '.join(missing)}. Run {install_command('bench')}.")
    if peers:
        with work.build() as db:
            for task, contest in _contests(work, db, peers):
                _race(table, task, contest, work.effort.rounds)
        table.notes.append(
            "Times are for one pair, or one row of a matrix. `done` counts those that the peer had time for."
        )
    if "NetworKit" in peers:
        if work.quick or len(work.db) > _LABEL_VERTICES or work.edge_count > _LABEL_EDGES:
            table.notes.append("NetworKit's labels are left out: they build too slowly for this run.")
        else:
            with table.if_it_fits("labels"):
                _race(table, "labels, one call", _label_calls(work, peers["NetworKit"]), work.effort.rounds)
    yield table


def _race(table: Table, task: str, contest: Contest, rounds: int) -> None:
    times = in_turn(contest, rounds) if len(contest) > 1 else {US: 0.0}
    ours = times.pop(US)
    for peer, theirs in times.items():
        done = contest[peer].done
        table.add(
            task=task, peer=peer, done=done, peer_seconds=theirs, cbfs_seconds=ours, speedup=theirs / ours
        )


def _contests(work: Workload, db: cbfs.Database, peers: dict[str, Any]) -> Iterator[tuple[str, Contest]]:
    def offering(method: str) -> dict[str, Any]:
        return {name: getattr(peer, method) for name, peer in peers.items() if hasattr(peer, method)}

    searches = {name: work.call_by_call(ask, who=name) for name, ask in offering("distance").items()}
    yield "distances, in bulk", {US: work.in_bulk(db.distances, count=_EXACT_PAIRS), **searches}
    yield "distance, one call", {US: work.call_by_call(db.distance), **searches}

    paths = {US: db.path, **offering("path")}
    yield "path", {name: work.call_by_call(ask, who=name, read=hops) for name, ask in paths.items()}

    matrices = {US: db.distance_matrix, **offering("matrix")}
    shuffled = np.random.default_rng(0).permutation(len(db))
    for rows, targets in (100, shuffled[-1000:]), (min(1000, max(1, _MATRIX_CELLS // len(db))), None):
        sources = shuffled[:rows]
        shape = f"{len(sources)} × {'all' if targets is None else len(targets)}"
        yield f"matrix, {shape}", _matrix_contest(work, matrices, sources, targets)


def _matrix_contest(
    work: Workload, sides: dict[str, Callable[..., Any]], sources: Any, targets: Any
) -> Contest:
    columns = slice(None) if targets is None else targets
    truth = np.array([work.baseline.distances(source)[columns] for source in sources[:_CHECKED_ROWS]])

    def ask(matrix: Callable[..., Any], part: slice) -> Any:
        return matrix(sources[part], targets)

    def check(who: str, part: slice, rows: Any) -> None:
        if len(known := truth[part]):
            check_exact(who, rows[: len(known)], known)

    # The peers search from one source at a time, so their rows cost the same in any number. Ours do not.
    return {
        who: Paced(partial(ask, matrix), partial(check, who), len(sources), work.effort.seconds, first)
        for who, matrix in sides.items()
        for first in [len(sources) if who == US else 1]
    }


def _label_calls(work: Workload, networkit: Any) -> Contest:
    db = work.build(budget=0, pll=True)
    theirs = work.call_by_call(networkit.labels(), who="NetworKit", read=lambda d: d if d < 2**32 else np.inf)
    return {US: work.call_by_call(db.distance), "NetworKit": theirs}

"""Our queries and other libraries', in turn on the same pairs."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

import cbfs

from .checking import check_exact
from .race import US, Contest, Races
from .results import Table
from .rivals import hops
from .timing import Paced
from .workload import Workload

_EXACT_PAIRS = 100_000
_MATRIX_CELLS = 10**8
_CHECKED_ROWS = 8
# NetworKit's labels take a minute to build at this size, hours beyond it, and cannot be interrupted.
_LABEL_VERTICES, _LABEL_EDGES = 100_000, 500_000


def run(work: Workload) -> Iterator[Table]:
    note = "Times are for one pair, or one row of a matrix. `done` counts those that the peer had time for."
    races = Races(work, "peers", "Against other libraries", note)
    with work.build() as db:
        for task, contest in _contests(work, db, races.offering):
            races.run(task, contest)
    if work.quick or len(work.db) > _LABEL_VERTICES or work.edge_count > _LABEL_EDGES:
        races.table.notes.append("NetworKit's labels are left out: they build too slowly for this run.")
    else:
        with races.table.if_it_fits("labels"):
            races.run("labels, one call", _label_calls(work, races.offering("labels")))
    yield races.table


def _contests(work: Workload, db: cbfs.Database, offering: Any) -> Iterator[tuple[str, Contest]]:
    searches = {name: work.call_by_call(ask, who=name) for name, ask in offering("distance").items()}
    yield "distances, in bulk", {US: work.in_bulk(db.distances, pairs=work.pairs[:_EXACT_PAIRS]), **searches}
    yield "distance, one call", {US: work.call_by_call(db.distance), **searches}

    paths = {US: db.path, **offering("path")}
    yield "path", {name: work.call_by_call(ask, who=name, read=hops) for name, ask in paths.items()}

    matrices = {US: db.distance_matrix, **offering("matrix")}
    shuffled = np.random.default_rng(0).permutation(len(db))
    for rows, targets in (100, shuffled[-1000:]), (min(1000, max(1, _MATRIX_CELLS // len(db))), None):
        sources = shuffled[:rows]
        shape = f"{len(sources)} × {'all' if targets is None else len(targets)}"
        yield f"matrix, {shape}", matrix_contest(work, matrices, sources, targets, rows)


def matrix_contest(
    work: Workload, sides: dict[str, Callable[..., Any]], sources: Any, targets: Any, at_once: int
) -> Contest:
    truth = work.rows_by_search(sources[:_CHECKED_ROWS], targets)

    def ask(matrix: Callable[..., Any], part: slice) -> Any:
        return matrix(sources[part], targets)

    def check(who: str, part: slice, rows: Any) -> None:
        if len(known := truth[part]):
            check_exact(who, rows[: len(known)], known)

    # The peers search from one source at a time, so their rows cost the same in any number. Ours do not.
    return {
        who: Paced(partial(ask, matrix), partial(check, who), len(sources), work.effort.seconds, first)
        for who, matrix in sides.items()
        for first in [at_once if who == US else 1]
    }


def _label_calls(work: Workload, peers: dict[str, Any]) -> Contest:
    theirs = {
        who: work.call_by_call(build(), who=who, read=lambda d: d if d < 2**32 else np.inf)
        for who, build in peers.items()
    }
    return {US: work.call_by_call(work.build(budget=0, pll=True).distance), **theirs}

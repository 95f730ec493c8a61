"""Distances between groups, against other libraries, and the time of a suggestion."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

import cbfs

from .checking import check_exact
from .race import US, Races
from .results import Chart, Table
from .timing import Paced, spread, timed
from .workload import AUTOMATIC, Workload

_SMALL, _LARGE = (200, 5), (100, 50)  # groups, and the members of each
_CHECKED, _ASKED = 4, 1000


def run(work: Workload) -> Iterator[Table]:
    with work.build(**AUTOMATIC) as db:
        yield _between_groups(work, db)
        yield _suggestions(work, db)


def _between_groups(work: Workload, db: cbfs.Database) -> Table:
    title = "Each of {} groups of {} against each of {} groups of {}".format(*_SMALL, *_LARGE)
    races = Races(
        work, "groups", title, "The peer searches from the members of `done` small groups, and is scaled."
    )
    rng, linked = np.random.default_rng(0), np.flatnonzero(db.components(strong=True) == 0)
    small, large = (
        np.array([rng.choice(linked, min(size, len(linked)), replace=False) for _ in range(groups)])
        for groups, size in (_SMALL, _LARGE)
    )

    def ours(part: slice) -> Any:
        return db.set_distances(small[part].repeat(len(large), 0), np.tile(large, (len(small[part]), 1)))

    def by_matrix(matrix: Any, part: slice) -> Any:
        hops = matrix(small[part].ravel(), large.ravel()).reshape(*small[part].shape, *large.shape)
        return hops.min(axis=3).mean(axis=1)

    def check(who: str, part: slice, values: Any) -> None:
        check_exact(who, values.reshape(-1, len(large))[: len(truth[part])], truth[part])

    truth = by_matrix(work.rows_by_search, slice(_CHECKED))
    peers = {who: partial(by_matrix, ask) for who, ask in races.offering("matrix", only="SciPy").items()}
    contest = {
        who: Paced(ask, partial(check, who), len(small), work.effort.seconds, len(small) if who == US else 1)
        for who, ask in ({US: ours} | peers).items()
    }
    races.run("set_distances", contest, len(small))
    return races.table


def _suggestions(work: Workload, db: cbfs.Database) -> Table:
    table = Table("groups-suggest", "Time for `suggest`", Chart("of", ("median_seconds", "worst_seconds")))
    anyone, hub = work.pairs.targets[:_ASKED].tolist(), int(db.degrees().argmax())
    for vertex in anyone[:_CHECKED]:
        found = [other for other, _ in db.suggest(vertex)]
        check_exact(US, work.baseline.distances(vertex)[found], np.full(len(found), 2.0))
    for name, asked in {
        "a random vertex": anyone,
        "the greatest hub and its neighbours": [hub, *db.neighbors(hub)],
    }.items():
        table.add(of=name, **spread([timed(partial(db.suggest, vertex))[0] for vertex in asked[:_ASKED]]))
    return table

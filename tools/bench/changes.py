"""What a change costs, in memory and on disk, and what changes cost later queries."""

import os
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

import cbfs

from .results import Chart, Table
from .timing import in_turn, timed
from .workload import Workload

_EDGES, _PENDING = 300, 10_000
_SIXTEEN_CLUSTERS = {"width": 64, "budget": 16 * 17}


def run(work: Workload) -> Iterator[Table]:
    table = Table("changes", "Changing the graph, without labels", Chart("work", ("seconds",)))
    order = np.random.default_rng(0).permutation(work.edge_count)
    with TemporaryDirectory() as name:
        folder = Path(name)
        places: dict[str, dict[str, Any]] = {
            "in memory, 16 clusters of 64": _SIXTEEN_CLUSTERS,
            "in memory": {},
            "on disk, 16 clusters of 64": _SIXTEEN_CLUSTERS | {"path": folder / "single.h5"},
        }
        for place, index in places.items() if len(order) else ():
            with table.if_it_fits(place), work.build(**index) as db:
                for change, seconds in _one_at_a_time(work, db, work.edges[order[:_EDGES]]).items():
                    table.add(work=f"{change} an edge, {place}", seconds=seconds)
        table.add(work="one sync of that disk", seconds=_sync_seconds(folder))
        for measure in (_queries, partial(_opening, folder=folder)):
            with table.if_it_fits("many changes"):
                for task, seconds in in_turn(measure(work, order), work.effort.rounds).items():
                    table.add(work=task, seconds=seconds)
    table.notes.append(
        f"A change is the mean of {min(_EDGES, len(order))} edges, removed and then added again."
    )
    yield table


def _one_at_a_time(work: Workload, db: cbfs.Database, edges: Any) -> dict[str, float]:
    def each(change: Callable[..., Any]) -> float:
        seconds, counts = timed(lambda: [change([edge]) for edge in pairs])
        if sum(map(sum, counts)) != len(pairs):
            raise cbfs.Error("a change was lost; please report this, with the graph")
        return seconds / len(pairs)

    pairs = list(map(tuple, edges.tolist()))
    trials = {"remove": partial(each, db.remove_edges), "add": partial(each, db.add_edges)}
    in_turn(trials, 1)  # compiles
    times = in_turn(trials, work.effort.rounds)
    work.in_bulk(db.distances, pairs=work.pairs.known())()
    return times


def _changed(work: Workload, chosen: Any, **index: Any) -> tuple[cbfs.Database, Workload]:
    """A database that has gained half of the chosen edges and lost the rest, and the graph that it now is."""
    gained, lost = np.array_split(chosen, 2)
    db = work.builder(**index)(work.input_of(np.delete(work.edges, gained, axis=0)))
    db.update(add=work.edges[gained], remove=work.edges[lost])
    return db, work.with_edges(~np.isin(np.arange(work.edge_count), lost))


def _queries(work: Workload, order: Any) -> dict[str, Any]:
    db, after = _changed(work, order[: len(order) // 100])
    return {
        "a pair, after 1% of the edges changed": after.in_bulk(db.distances),
        "a pair, in a fresh build of that graph": after.in_bulk(after.build().distances),
    }


def _opening(work: Workload, order: Any, folder: Path) -> dict[str, Any]:
    def first_answer(path: Path) -> float:
        def ask() -> cbfs.Database:
            db = cbfs.open(path, threads=work.threads)
            db.distance(0, 0)
            return db

        seconds, db = timed(ask)
        with db:
            after.in_bulk(db.distances, pairs=after.pairs.known())()
        return seconds

    db, after = _changed(work, order[:_PENDING], path=folder / "changed.h5")
    with db, after.build(path=folder / "fresh.h5"):
        return {
            f"opening, with {db.info()['changes']:,} changes pending": partial(
                first_answer, folder / "changed.h5"
            ),
            "opening a fresh build": partial(first_answer, folder / "fresh.h5"),
        }


def _sync_seconds(folder: Path) -> float:
    def append() -> None:
        file.write(bytes(64))
        os.fsync(file.fileno())

    with open(folder / "sync", "wb", buffering=0) as file:
        return median(timed(append)[0] for _ in range(25))

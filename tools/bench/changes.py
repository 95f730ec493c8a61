"""What a change costs, in memory and on disk, and what changes cost later queries."""

import os
import warnings
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

import cbfs
from cbfs.runtime.cgroups import number_in

from .results import Chart, Table
from .timing import Whole, in_new_process, in_turn, spread, timed
from .workload import AUTOMATIC, Workload

_EDGES, _REHEARSED, _FIRST_CHANGES = 300, 20, 3
_SIXTEEN_CLUSTERS = {"width": 64, "budget": 16 * 17}
Change = dict[str, Any]  # the keywords of an `update`


def run(work: Workload) -> Iterator[Table]:
    chart = Chart("work", ("seconds", "worst_seconds"))
    table = Table("changes", "Changing the graph, without labels", chart)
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
                for change, times in _one_at_a_time(work, db, work.edges[order[:_EDGES]]).items():
                    table.add(work=f"{change} an edge, {place}", **spread(times))
        table.add(work="one sync of that disk", **spread(_syncs(folder)))
        with table.if_it_fits("many changes"):
            for task, seconds in in_turn(_queries(work, order), work.effort.rounds).items():
                table.add(work=task, seconds=seconds)
        table.notes.append(
            f"{min(_EDGES, len(order))} edges are removed and then added again, in each round."
        )
        yield table
        title = f"A default build in service: {work.effort.changes:,} random changes, one a call"
        table = Table("changes-service", title, chart)
        with table.if_it_fits("a default build"):
            _in_service(work, order, folder, table)
        yield table


def _one_at_a_time(work: Workload, db: cbfs.Database, edges: Any) -> dict[str, list[float]]:
    times: dict[str, list[float]] = {"remove": [], "add": []}
    for _ in range(1 + work.effort.rounds):
        for name, change in ("remove", db.remove_edges), ("add", db.add_edges):
            seconds, counts = zip(*(timed(partial(change, [(u, v)])) for u, v in edges.tolist()), strict=True)
            if sum(map(sum, counts)) != len(edges):
                raise cbfs.Error("a change was lost; please report this, with the graph")
            times[name] += seconds
    work.in_bulk(db.distances, pairs=work.pairs.known())()
    return {name: seconds[len(edges) :] for name, seconds in times.items()}  # the first round compiles


def _queries(work: Workload, order: Any) -> dict[str, Any]:
    """A database that has gained half of the chosen edges and lost the rest, and the graph that it now is."""
    gained, lost = np.array_split(order[: len(order) // 100], 2)
    db = work.builder(auto_fold=False)(work.input_of(np.delete(work.edges, gained, axis=0)))
    db.update(add=work.edges[gained], remove=work.edges[lost])
    after = work.of_edges(np.delete(work.edges, lost, axis=0))
    return {
        "a pair, after 1% of the edges changed": after.in_bulk(db.distances),
        "a pair, in a fresh build of that graph": after.in_bulk(after.build().distances),
    }


def _in_service(work: Workload, order: Any, folder: Path, table: Table) -> None:
    """Changes take turns: one removes an edge of the graph, and the next joins two random vertices."""
    gained = np.random.default_rng(1).integers(
        len(work.db), size=(min(5 * work.effort.changes, len(order)), 2)
    )
    gained = gained[work.db.distances(*gained.T) > 1]
    lost = order[: len(gained)]
    after = work.of_edges(np.concatenate([np.delete(work.edges, lost, axis=0), gained]))
    changes: list[Change] = []
    for (u, v), (x, y) in zip(work.edges[lost].tolist(), gained.tolist(), strict=True):
        changes += [{"remove": [(u, v)]}, {"add": [(x, y)]}]
    fresh, served, pending = (folder / f"{name}.h5" for name in ("fresh", "served", "pending"))
    with work.build(path=fresh, **AUTOMATIC) as db:
        db.backup(served)
        db.backup(pending)
    with cbfs.open(pending, threads=work.threads, auto_fold=False) as db:
        for change in changes:
            db.update(**change)
        table.notes.append(f"{db.info()['changes']:,} changes are pending.")

    def first_answer(path: Path) -> None:
        with cbfs.open(path, threads=work.threads, auto_fold=False) as db:
            db.distance(0, 0)

    for task, path in ("opening, with changes pending", pending), ("opening a fresh build", fresh):
        table.add(work=task, seconds=work.median(Whole(partial(first_answer, path), lambda _: None)))
    with cbfs.open(pending, auto_fold=False) as db:
        after.in_bulk(db.distances, pairs=after.pairs.known())()
    table.rows[:0] = in_new_process(_serve, fresh, served, changes[: work.effort.changes], work.threads)


def _serve(spare: Path, path: Path, changes: list[Change], threads: int) -> list[dict[str, Any]]:
    """A writer, and a reader that refreshes after each change. A `spare` copy first loads the kernels."""

    def note_memory(when: str) -> None:
        if kib := number_in(Path("/proc/self/status"), "RssAnon:"):
            memory.append({"work": f"both handles, {when}", "private_bytes": 1024 * kib})

    warnings.simplefilter("ignore", cbfs.LabelsWarning)
    with cbfs.open(spare, threads=threads, auto_fold=False) as db:
        for change in changes[:_REHEARSED]:
            db.update(**change)
    memory: list[dict[str, Any]] = []
    writes, refreshes = [], []
    with cbfs.open(path, threads=threads) as writer, cbfs.open(path, threads=threads) as reader:
        note_memory("at first")
        for change in changes:
            writes.append(timed(partial(writer.update, **change))[0])
            refreshes.append(timed(reader.refresh)[0])
            if len(writes) in (_FIRST_CHANGES, len(changes)):
                note_memory(f"after {len(writes):,} changes")
    return [
        {"work": name, **spread(times)}
        for name, times in (("write", writes), ("refresh", refreshes))
        if times
    ] + memory


def _syncs(folder: Path) -> list[float]:
    def append() -> None:
        file.write(bytes(64))
        os.fsync(file.fileno())

    with open(folder / "sync", "wb", buffering=0) as file:
        return [timed(append)[0] for _ in range(25)]

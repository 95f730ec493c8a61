"""Weighted distances, with their index and without, against other libraries."""

import copy
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from importlib.util import find_spec
from typing import Any

import numpy as np

from cbfs.runtime.units import human_size

from .peers import matrix_contest
from .race import US, Races
from .results import Table
from .rivals import SciPy
from .timing import Whole
from .workload import COLUMN, Workload

_SIDE, _PATHS, _FIRST_SEARCHES = 1000, 8192, 64
# A contraction hierarchy of any other graph takes hours, and cannot be interrupted.
_ROAD_EDGES_A_VERTEX, _FEW_VERTICES = 1.5, 5000


def run(plain: Workload) -> Iterator[Table]:
    work = copy.copy(plain)
    note = "Times are for one pair, or for the whole index or matrix. Answers are checked against SciPy."
    races = Races(work, "weights", "Weighted distances", note)
    if find_spec(SciPy.module) and work.edge_count:
        rows = work.weigh()
        judge = work.baseline = SciPy(work)
        _race(work, races, partial(work.build_from, rows, edge_columns=[COLUMN], budget=0), judge)
    yield races.table


def _race(work: Workload, races: Races, build: Any, judge: SciPy) -> None:
    n = len(work.db)
    built: dict[str, Any] = {}
    suits_hierarchy = work.edge_count < _ROAD_EDGES_A_VERTEX * n or (n <= _FEW_VERTICES and not work.quick)
    hierarchies = races.offering("hierarchy") if suits_hierarchy else {}
    builders = {US: partial(build, weights=[COLUMN]), **hierarchies}
    races.run(
        "building the index",
        {who: Whole(ask, partial(built.__setitem__, who)) for who, ask in builders.items()},
    )
    with built.pop(US) as indexed, build() as bare:
        races.table.notes.append(
            f"The index takes {human_size(indexed.info()['bytes'] - bare.info()['bytes'])}."
        )
        searches = {who: work.call_by_call(ask, who=who) for who, ask in races.offering("least_sum").items()}
        batches = {who: work.in_bulk(peer.distances, who=who) for who, peer in built.items()}
        shuffled = np.random.default_rng(0).permutation(n)
        for name, db, peers in ("index", indexed, searches | batches), ("no index", bare, searches):
            in_bulk = work.in_bulk(partial(db.distances, weight=COLUMN))
            first = in_bulk.first if db is indexed else _FIRST_SEARCHES
            races.run(f"distances, {name}", {US: replace(in_bulk, first=first), **peers})
            races.run(
                f"distance, one call, {name}",
                {US: work.call_by_call(partial(db.distance, weight=COLUMN)), **searches},
            )
            sides: dict[str, Any] = {US: partial(db.distance_matrix, weight=COLUMN), "SciPy": judge.matrix}
            contest = matrix_contest(work, sides, shuffled[:_SIDE], shuffled[-_SIDE:], first)
            races.run(f"matrix, {min(n, _SIDE)} a side, {name}", contest, min(n, _SIDE))
        finders = {US: partial(indexed.batch_paths, weight=COLUMN)} | {
            who: peer.paths for who, peer in built.items()
        }
        paths = partial(work.in_bulk, pairs=work.pairs[:_PATHS], read=judge.length)
        races.run("batch_paths, index", {who: paths(ask, who=who) for who, ask in finders.items()})

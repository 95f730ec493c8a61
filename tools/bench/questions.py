"""Paths in bulk, avoided vertices, skipped edges and the nearest of many sources, against other libraries."""

from collections.abc import Iterator
from functools import partial

import numpy as np

import cbfs

from .baseline import Baseline
from .checking import Pairs, check_exact
from .race import US, Contest, Races
from .results import Table
from .rivals import hops
from .timing import Whole
from .workload import AUTOMATIC, Workload

_PAIRS, _HUBS, _SOURCES = 100_000, 100, 1000
_CHECKED_EDGES = 16  # each takes a graph of its own


def run(work: Workload) -> Iterator[Table]:
    races = Races(work, "questions", "More questions", "Times are for one pair, or for all the targets.")
    with work.build(**AUTOMATIC) as db:
        races.run("batch_paths", _paths(work, db, races))
        races.run("distances, avoiding hubs", _avoiding_hubs(work, db, races))
        if work.edge_count:
            races.run("distances, skip_direct", _skipping_edges(work, db, races))
        races.run("nearest_source", _nearest_source(work, db, races))
    yield races.table


def _paths(work: Workload, db: cbfs.Database, races: Races) -> Contest:
    theirs = {who: work.call_by_call(ask, who=who, read=hops) for who, ask in races.offering("path").items()}
    return {US: work.in_bulk(db.batch_paths, pairs=work.pairs[:_PAIRS], read=hops), **theirs}


def _avoiding_hubs(work: Workload, db: cbfs.Database, races: Races) -> Contest:
    """The peer gets the graph without them."""
    degrees = np.bincount(work.edges.ravel(), minlength=len(db))
    hubs = np.argsort(-degrees, kind="stable")[: min(_HUBS, len(db) // 10)]
    rest = work.of_edges(work.edges[~np.isin(work.edges, hubs).any(axis=1)])
    pairs = rest.pairs[~np.isin(rest.pairs.sources, hubs) & ~np.isin(rest.pairs.targets, hubs)][:_PAIRS]
    searches = races.offering("distance", rest, only="NetworKit")
    theirs = {who: work.call_by_call(ask, who=who, pairs=pairs) for who, ask in searches.items()}
    return {US: work.in_bulk(partial(db.distances, avoid=hubs), pairs=pairs), **theirs}


def _skipping_edges(work: Workload, db: cbfs.Database, races: Races) -> Contest:
    chosen = np.random.default_rng(0).permutation(work.edge_count)[:_PAIRS]
    sources, targets = np.ascontiguousarray(work.edges[chosen].T)
    pairs = Pairs(sources, targets, np.full(len(chosen), np.nan, np.float32))
    for place, edge in enumerate(chosen[:_CHECKED_EDGES]):
        with work.builder(budget=0)(work.input_of(np.delete(work.edges, edge, axis=0))) as without:
            pairs.truth[place] = Baseline(without).distances(sources[place])[targets[place]]
    theirs = {
        who: work.call_by_call(ask, who=who, pairs=pairs) for who, ask in races.offering("detour").items()
    }
    return {US: work.in_bulk(partial(db.distances, skip_direct=True), pairs=pairs), **theirs}


def _nearest_source(work: Workload, db: cbfs.Database, races: Races) -> Contest:
    n = len(db)
    sources = np.random.default_rng(0).permutation(n)[: min(_SOURCES, 1 + n // 10)]
    # One plain BFS from a new vertex, which has an edge to each source.
    entry = np.column_stack([np.full(len(sources), n), sources])
    with work.builder(budget=0)(np.concatenate([work.input, entry])) as joined:
        truth = Baseline(joined).distances(n)[:n] - 1
    sides = {US: lambda sources: db.nearest_source(sources)[0], **races.offering("nearest_source")}
    return {
        who: Whole(partial(ask, sources), partial(check_exact, who, truth=truth))
        for who, ask in sides.items()
    }

"""The measures that bounds can prune: eccentricity, diameter and the most central."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

import cbfs

from .checking import check_exact
from .race import US, Contest, Races
from .results import Table
from .sources import NOTE, of_every_vertex, plain_measure
from .timing import Whole
from .workload import AUTOMATIC, Workload

_TOP = 10


def run(work: Workload) -> Iterator[Table]:
    races = Races(work, "extremes", "Eccentricity, diameter and the most central vertices", NOTE)
    with work.build(**AUTOMATIC) as db:
        peers = races.offering("eccentricity")
        races.run("eccentricity", of_every_vertex(work, "eccentricity", db.eccentricity, peers), len(db))
        races.run("diameter", _diameter(work, db, races))
        for measure in ("closeness", "harmonic"):
            races.run(f"top {_TOP} by {measure}", _most_central(work, db, races, measure))
    yield races.table


def _diameter(work: Workload, db: cbfs.Database, races: Races) -> Contest:
    """NetworKit takes only a connected, undirected graph, so it gets the largest component."""
    eccentricities, is_inside = db.eccentricity(), db.components() == 0
    truth = plain_measure(
        work, "eccentricity", [eccentricities.argmax(), (eccentricities * is_inside).argmax()]
    )
    peers = {} if work.directed else races.offering("diameter_of")
    theirs = {
        who: _whole(who, prepare(np.flatnonzero(is_inside)), truth[1:]) for who, prepare in peers.items()
    }
    return {US: _whole(US, db.diameter, truth[:1]), **theirs}


def _most_central(work: Workload, db: cbfs.Database, races: Races, measure: str) -> Contest:
    """Ties may fall differently, so the scores are compared, and not the vertices."""
    k, harmonic = min(_TOP, len(db)), measure == "harmonic"
    best: list[Any] = []

    def check(who: str, scores: Any) -> None:
        check_exact(who, scores, plain_measure(work, measure, [vertex for vertex, _ in best]))

    def ours() -> list[float]:
        best[:] = db.most_central(k, harmonic=harmonic)
        return [score for _, score in best]

    sides = {US: ours} | {who: partial(ask, k, harmonic) for who, ask in races.offering("top_scores").items()}
    return {who: Whole(ask, partial(check, who)) for who, ask in sides.items()}


def _whole(who: str, ask: Any, truth: Any) -> Whole:
    return Whole(ask, lambda value: check_exact(who, [value], truth))

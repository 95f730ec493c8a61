"""The time of a random pair, by each way of asking."""

from collections.abc import Iterator
from typing import Any

from .results import Chart, Table
from .rivals import hops
from .timing import in_turn
from .workload import Workload


def run(work: Workload) -> Iterator[Table]:
    chart = Chart("query", ("in_bulk_seconds", "one_call_seconds"))
    table = Table("queries", "Time for a random pair, without labels", chart)
    with work.build() as db:
        ways: dict[str, tuple[Any, Any, dict[str, Any]]] = {
            "estimate": (db.estimates, db.estimate, {"exact": False}),
            "distance, with landmarks": (db.distances, db.distance, {}),
            "distance, no index": (work.db.distances, work.db.distance, {}),
            "path, with landmarks": (db.batch_paths, db.path, {"read": hops}),
        }
        for name, (many, one, checks) in ways.items():
            trials = {
                "in_bulk_seconds": work.in_bulk(many, **checks),
                "one_call_seconds": work.call_by_call(one, **checks),
            }
            table.add(query=name, **in_turn(trials, work.effort.rounds))
    yield table

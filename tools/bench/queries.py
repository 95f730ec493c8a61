"""The time of a random pair, by each way of asking."""

from collections.abc import Iterator
from typing import Any

from .results import Chart, Table
from .timing import in_turn
from .workload import Workload


def run(work: Workload) -> Iterator[Table]:
    chart = Chart("query", ("in_bulk_seconds", "one_call_seconds"))
    table = Table("queries", "Time for a random pair, without labels", chart)
    with work.build() as db:
        ways: dict[str, tuple[Any, Any, bool]] = {
            "estimate": (db.estimates, db.estimate, False),
            "distance, with landmarks": (db.distances, db.distance, True),
            "distance, no index": (work.db.distances, work.db.distance, True),
        }
        for name, (many, one, exact) in ways.items():
            trials = {
                "in_bulk_seconds": work.in_bulk(many, exact=exact),
                "one_call_seconds": work.call_by_call(one, exact=exact),
            }
            table.add(query=name, **in_turn(trials, work.effort.rounds))
    yield table

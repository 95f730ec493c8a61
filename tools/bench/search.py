"""What a local search of τ vertices adds to an estimate: accuracy, and time."""

from collections.abc import Iterator
from functools import partial

from .results import Chart, Table
from .workload import Workload

_SEARCH_SIZES = (0, 8, 32, 128, 256, 512, 1024, 2048)


def run(work: Workload) -> Iterator[Table]:
    chart = Chart("τ", ("epsilon_percent", "query_seconds"))
    table = Table("search", "Estimates with a local search of τ vertices a side", chart)
    with work.build() as db:
        for size in _SEARCH_SIZES:
            estimates = partial(db.estimates, search=size)
            seconds = work.median(work.in_bulk(estimates, exact=False))
            table.rows.append({"τ": size, "query_seconds": seconds, **work.accuracy(estimates)})
    yield table

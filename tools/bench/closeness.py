"""The measures that need a search from every vertex, against other libraries."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from .checking import check_exact
from .race import US, Races
from .results import Table
from .sources import NOTE, is_affordable, of_every_vertex
from .timing import Whole
from .workload import AUTOMATIC, Workload


def run(work: Workload) -> Iterator[Table]:
    races, n = Races(work, "closeness", "A search from every vertex", NOTE), len(work.db)
    if not is_affordable(work, races.table):
        yield races.table
        return
    with work.build(**AUTOMATIC) as db:
        found: dict[str, Any] = {}

        def harmonic() -> Any:
            found["harmonic"] = db.closeness(harmonic=True)
            return found["harmonic"]

        def check_counts(counts: Any) -> None:
            """The closeness has been checked, and has the same sum."""
            inverses = (counts[1:] / np.arange(1, len(counts))).sum()
            check_exact(US, [counts[0], inverses], np.array([n, found["harmonic"].sum()]))

        contest = of_every_vertex(work, "harmonic", harmonic, races.offering("harmonic"))
        races.run("harmonic closeness", contest, n)
        races.run("distance_counts", {**contest, US: Whole(db.distance_counts, check_counts, n)}, n)
    yield races.table

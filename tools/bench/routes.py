"""The shortest simple paths of a pair, against other libraries."""

from collections.abc import Iterator
from itertools import islice
from typing import Any

from .race import US, Races
from .results import Table
from .rivals import hops
from .timing import Paced
from .workload import AUTOMATIC, Workload

_PATHS, _PAIRS = 100, 8
_MOST_HOPS = 10  # a peer takes minutes for one pair that is much farther apart


def run(work: Workload) -> Iterator[Table]:
    races = Races(work, "routes", f"The first {_PATHS} simple paths of a pair within {_MOST_HOPS} hops")
    pairs = work.pairs[(work.pairs.truth > 0) & (work.pairs.truth <= _MOST_HOPS)][:_PAIRS]

    def trial(who: str, paths: Any) -> Paced:
        paced = work.call_by_call(
            lambda u, v: list(islice(paths(u, v), _PATHS)),
            who=who,
            pairs=pairs,
            read=lambda found: hops(found[0]),
        )
        paced.seconds *= 5  # so that both sides get through the same pairs
        return paced

    with work.build(**AUTOMATIC) as db:
        sides = {US: db.simple_paths, **races.offering("simple_paths")}
        if len(pairs):
            races.run("simple_paths", {who: trial(who, paths) for who, paths in sides.items()})
    yield races.table

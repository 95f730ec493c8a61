"""Random pairs of distinct vertices."""

import itertools
import math
import time
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from cbfs import InputError

if TYPE_CHECKING:
    from cbfs import Database

USUAL_PAIRS, USUAL_SECONDS = 100_000, 3.0
_FIRST_BATCH, _LARGEST_BATCH = 500, 32_000


def pairs(db: "Database", count: int | None) -> Iterator[tuple[Any, Any]]:
    """Batches of sources and targets, the same each time; every pair once if `count` covers them all.

    Without a count there are USUAL_PAIRS, or as many as the caller gets through in USUAL_SECONDS.
    """
    if len(db) < 2:
        raise InputError("the graph has no two vertices to make a pair of")
    if count == 0:
        raise InputError("PAIRS must be 1 or more")
    left = count or USUAL_PAIRS
    if left >= pair_count(db):
        vertices = db.vertices
        yield from ((vertex, vertices[vertices != vertex]) for vertex in vertices)
        return
    deadline = math.inf
    for seed in itertools.count():
        size = min(_FIRST_BATCH << min(seed, 16), _LARGEST_BATCH)
        sources, targets = db.sample(2 * size, seed).reshape(2, size)
        distinct = (sources != targets).nonzero()[0][:left]
        yield sources[distinct], targets[distinct]
        left -= len(distinct)
        if seed == 0 and count is None:  # only now, since the first batch may wait for the compiler
            deadline = time.monotonic() + USUAL_SECONDS
        if not left or time.monotonic() > deadline:
            return


def pair_count(db: "Database") -> int:
    return len(db) * (len(db) - 1)

"""Reading a path off an index: from either end, step to a neighbour that the index puts one hop closer."""

from typing import Any

from .graph import holds
from .machine import Span, step
from .rules import Rules


@step
def descend(index: Any, rules: Rules, u: int, v: int, path: Span) -> bool:
    """Fill a path whose length is the index's bound for u and v. It fails only where the rules bar the way.

    Each step leaves the end with fewer neighbours. If that end is the landmark that the walk goes
    through, none of its neighbours is closer by the landmark's measure, and the other end moves.
    """
    first, last = 0, len(path) - 1
    path[first], path[last] = u, v
    waypoint = index.waypoint(u, v, last)
    failures, forward = 0, False
    while last - first > 1:
        u, v = path[first], path[last]
        forward = not forward if failures else rules.forward.degree(u) <= rules.backward.degree(v)
        arcs, end = (rules.forward, u) if forward else (rules.backward, v)
        for w in arcs.of(end, 0):
            if index.bound_via(
                waypoint, w if forward else u, v if forward else w
            ) == last - first - 1 and not rules.avoids(w):
                first, last = first + forward, last - (not forward)
                path[first if forward else last] = w
                failures = -1
                break
        failures += 1
        if failures == 2:
            return False
    if len(path) == 2 and rules.forbids_direct():
        return False
    return not rules.narrowed or holds(rules.forward.of(path[first], 0), path[last])

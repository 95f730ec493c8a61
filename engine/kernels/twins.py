"""Finding twins: vertices with the same neighbours, each other aside."""

from .graph import Adjacency
from .machine import Span, kernel, step


@step
def _next_live(row: Span, i: int, live: Span, twin: int) -> int:
    while i < len(row) and (row[i] == twin or not live[row[i]]):
        i += 1
    return i


@kernel
def measure_twins(arcs: Adjacency, live: Span, us: Span, vs: Span, gaps: Span) -> None:
    """For each pair, write their distance if they are twins among the live vertices, and 0 if not."""
    for pair in range(len(us)):
        u, v = us[pair], vs[pair]
        a, b = arcs.of(u), arcs.of(v)
        i, j = _next_live(a, 0, live, v), _next_live(b, 0, live, u)
        gap = 2 if i < len(a) else 0
        while i < len(a) and j < len(b) and a[i] == b[j]:
            i, j = _next_live(a, i + 1, live, v), _next_live(b, j + 1, live, u)
        for w in a:
            gap = 1 if w == v else gap
        gaps[pair] = gap if i == len(a) and j == len(b) else 0

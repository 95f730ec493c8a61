"""Building adjacency lists by counting sort.

The kernels that scatter take a range of keys, `low` to `high`, and ignore the others. Threads own
different ranges, so they need no atomics, and every list comes out in the order of the input.
"""

from .graph import Adjacency
from .machine import Span, kernel, prefetch

_LOOKAHEAD = 16


@kernel
def count_keys(keys: Span, values: Span, counts: Span, low: int, high: int) -> None:
    """Count the pairs of each key, self-loops aside."""
    for i in range(len(keys)):
        key = keys[i]
        owned = (low <= key) & (key < high)
        counts[key if owned else low] += owned & (key != values[i])


@kernel
def scatter_pairs(keys: Span, values: Span, cursors: Adjacency, low: int, high: int) -> None:
    """Append each value to the list of its key. The offsets advance as the lists fill."""
    for i in range(len(keys)):
        key = keys[i]
        if i + _LOOKAHEAD < len(keys):
            coming = keys[i + _LOOKAHEAD]
            prefetch(
                cursors.neighbours, cursors.offsets[coming if (low <= coming) & (coming < high) else low]
            )
        if low <= key < high and key != values[i]:
            cursors.neighbours[cursors.offsets[key]] = values[i]
            cursors.offsets[key] += 1


@kernel
def drop_repeats(lists: Adjacency, last_seen_by: Span, degrees: Span, first: int, stop: int) -> None:
    """Move the distinct neighbours of each vertex to the front of its list, and count them."""
    for u in range(first, stop):
        row = lists.of(u)
        kept = 0
        for v in row:
            row[kept] = v
            kept += last_seen_by[v] != u + 1
            last_seen_by[v] = u + 1
        degrees[u] = kept


@kernel
def list_arcs(lists: Adjacency, degrees: Span, order: Span, numbers: Span, tails: Span, heads: Span) -> None:
    """Write the arcs that leave the vertices in `order`, renumbered. Lists are cut at `degrees`."""
    written = 0
    for u in order:
        for v in lists.of(u)[: degrees[u]]:
            tails[written] = numbers[u]
            heads[written] = numbers[v]
            written += 1

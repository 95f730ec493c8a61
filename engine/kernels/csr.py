"""Building adjacency lists by counting sort.

Writing each pair straight to its list would miss the cache every time. So pairs first go to buckets of
neighbouring keys, and each bucket is then sorted within the cache. Each slice of pairs has its own
stretch of every bucket, so threads need no atomics, and every list comes out in the order of the input.
"""

from .graph import Adjacency
from .machine import Record, Span, copy_bytes, kernel, prefetch, step

DROPPED = 0xFFFFFFFF  # as a vertex's new number
BUCKET_BITS = 14
BUCKET_KEYS = 1 << BUCKET_BITS
_LOOKAHEAD = 32


@step
def _ahead(values: Span, i: int, stages: int) -> int:
    """The value that a loop will reach after so many stages of prefetching."""
    return values[min(i + stages * _LOOKAHEAD, len(values) - 1)]


@step
def _is_kept(key: int, value: int) -> bool:
    return key != value and key != DROPPED


class Buckets(Record):
    """Pairs by the high bits of their keys. The next one of bucket b goes to `cursors[b]`."""

    cursors: Span
    low_keys: Span
    values: Span


@kernel
def count_keys(keys: Span, values: Span, shift: int, counts: Span) -> None:
    """Count the pairs of each `key >> shift`."""
    for i in range(len(keys)):
        if _is_kept(keys[i], values[i]):
            counts[keys[i] >> shift] += 1


@kernel
def fill_buckets(keys: Span, values: Span, buckets: Buckets) -> None:
    for i in range(len(keys)):
        key, value = keys[i], values[i]
        if _is_kept(key, value):
            place = buckets.cursors[key >> BUCKET_BITS]
            buckets.cursors[key >> BUCKET_BITS] = place + 1
            buckets.low_keys[place], buckets.values[place] = key & (BUCKET_KEYS - 1), value
            prefetch(buckets.low_keys, place + _LOOKAHEAD)
            prefetch(buckets.values, place + _LOOKAHEAD)


@kernel
def sort_bucket(low_keys: Span, values: Span, start: int, ends: Span, neighbours: Span) -> None:
    """Write a bucket's lists from `start` on, and where each one ends into `ends`, which holds zeros."""
    for key in low_keys:
        ends[key] += 1
    for key in range(len(ends)):
        ends[key], start = start, start + ends[key]
    for i in range(len(values)):
        place = ends[low_keys[i]]
        ends[low_keys[i]], neighbours[place] = place + 1, values[i]


@kernel
def drop_repeats(lists: Adjacency, last_seen_by: Span, degrees: Span, first: int, stop: int) -> None:
    """Move the distinct neighbours of each vertex to the front of its list, and count them."""
    for u in range(first, stop):
        row = lists.of(u)
        kept = 0
        for at in range(lists.starts[u], lists.stops[u]):
            prefetch(last_seen_by, _ahead(lists.neighbours, at, 1))
            row[kept] = v = lists.neighbours[at]
            kept += last_seen_by[v] != u + 1
            last_seen_by[v] = u + 1
        degrees[u] = kept


@kernel
def copy_lists(lists: Adjacency, copies: Adjacency, first: int, stop: int) -> None:
    for v in range(first, stop):
        copy_bytes(copies.of(v), lists.of(v)[: copies.degree(v)])


@kernel
def list_arcs(lists: Adjacency, degrees: Span, order: Span, numbers: Span, tails: Span, heads: Span) -> None:
    """Write the arcs that leave the vertices in `order`, renumbered. Lists are cut at `degrees`."""
    written = 0
    for i in range(len(order)):
        prefetch(degrees, _ahead(order, i, 2))
        prefetch(lists.starts, _ahead(order, i, 2))
        prefetch(numbers, _ahead(order, i, 2))
        lists.prefetch(_ahead(order, i, 1))
        tail = numbers[order[i]]
        for v in lists.of(order[i])[: degrees[order[i]]]:
            tails[written], heads[written] = tail, v
            written += 1
    for i in range(written):
        prefetch(numbers, _ahead(heads[:written], i, 2))
        heads[i] = numbers[heads[i]]


@kernel
def sum_over_neighbours(arcs: Adjacency, weights: Span, sums: Span, first: int, stop: int) -> None:
    """Sums wrap around at 32 bits."""
    for v in range(first, stop):
        total = 0
        for w in arcs.of(v):
            total += weights[w]
        sums[v] = total

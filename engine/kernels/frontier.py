"""The state of Dijkstra's search: the sums so far, and a heap of the vertices that are not yet settled."""

from math import inf

import numpy as np

from .machine import Record, Span, lowest_bit

_WAITING, _REACHED = 0, 1
_CHILDREN = 4


class Frontier(Record):
    """It serves one search after another. Clearing it costs only what the last one reached."""

    sums: Span  # for each vertex, the least sum so far, or infinity
    places: Span  # for each waiting vertex, where it is in the heap
    heap: Span
    keys: Span  # the sums of the heap's vertices, beside them
    touched: Span
    counts: Span

    def waiting(self) -> int:
        return self.counts[_WAITING]

    def reached(self) -> Span:
        return self.touched[: self.counts[_REACHED]]

    def least(self) -> float:
        """The sum of the vertex that is settled next."""
        return self.keys[0] if self.counts[_WAITING] else inf

    def lower(self, v: int, total: float) -> None:
        """Give a vertex a sum below the one that it has."""
        place = self.places[v]
        if self.sums[v] == inf:
            place = self.counts[_WAITING]
            self.touched[self.counts[_REACHED]] = v
            self.counts[_WAITING] += 1
            self.counts[_REACHED] += 1
        self.sums[v] = total
        while place > 0 and self.keys[(place - 1) >> 2] > total:
            parent = (place - 1) >> 2
            self.put(place, self.heap[parent], self.keys[parent])
            place = parent
        self.put(place, v, total)

    def reach(self, v: int, total: float) -> None:
        """As `lower`, for a vertex that never waits."""
        if self.sums[v] == inf:
            self.touched[self.counts[_REACHED]] = v
            self.counts[_REACHED] += 1
        self.sums[v] = total

    def settle(self) -> int:
        """Take out the waiting vertex with the least sum."""
        nearest, last = self.heap[0], self.counts[_WAITING] - 1
        self.counts[_WAITING] = last
        key, place = self.keys[last], 0
        self.keys[last + 1] = self.keys[last + 2] = inf  # so that every parent has all its children
        while _CHILDREN * place + 1 < last:
            first = _CHILDREN * place + 1
            a, b, c, d = self.keys[first], self.keys[first + 1], self.keys[first + 2], self.keys[first + 3]
            lowest = min(min(a, b), min(c, d))
            if lowest >= key:
                break
            child = first + lowest_bit((a == lowest) | (b == lowest) << 1 | (c == lowest) << 2 | 8)
            self.put(place, self.heap[child], lowest)
            place = child
        self.put(place, self.heap[last], key)
        return nearest

    def put(self, place: int, v: int, key: float) -> None:
        self.heap[place], self.keys[place], self.places[v] = v, key, place

    def clear(self) -> None:
        for v in self.reached():
            self.sums[v] = inf
        self.counts[_WAITING] = self.counts[_REACHED] = 0


def empty_frontier(count: int) -> Frontier:
    places, heap, touched = np.empty((3, count), np.uint32)
    return Frontier(np.full(count, inf), places, heap, np.empty(count + 2), touched, np.zeros(2, np.int64))

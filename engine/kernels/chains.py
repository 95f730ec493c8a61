"""Trees and chains, which need no weighted labels: every path out of them passes one of two core vertices.

Each vertex v has two *slots*, 2v and 2v + 1, and the slots form a forest whose roots are those of
the core. On a chain the two climb towards opposite ends. In a tree both climb to where it hangs.
"""

from math import inf

from .graph import Adjacency, WeightedGraph, first_at_least
from .machine import Record, Span, kernel, step

LONGEST_CHAIN = 32  # a query may walk a whole chain, so longer ones keep some vertices in the core


class Climbs(Record):
    """For each slot. A sum is infinite where an arc of the way is missing."""

    anchors: Span  # the number in the core of its root
    parents: Span  # a root is its own
    depths: Span
    to_parent: Span
    from_parent: Span
    to_anchor: Span
    from_anchor: Span

    def meeting(self, source: int, target: int) -> float:
        """The sum between two slots of one root. A difference of their sums to it would lose digits."""
        total = 0.0
        while source != target:
            if self.depths[source] >= self.depths[target]:
                total += self.to_parent[source]
                source = self.parents[source]
            else:
                total += self.from_parent[target]
                target = self.parents[target]
        return total

    def climb(self, slot: int, walk: Span, length: int) -> int:
        """Add the vertices from a slot to its root to a walk, and return its new length."""
        for _ in range(self.depths[slot] + 1):
            walk[length] = slot >> 1
            length += 1
            slot = self.parents[slot]
        return length


@step
def _onward(edges: Adjacency, live: Span, v: int, previous: int) -> int:
    for w in edges.of(v):
        if live[w] and w != previous:
            return w
    return previous


@kernel
def link_chains(edges: Adjacency, live: Span, on_chain: Span, parents: Span, first: int, stop: int) -> None:
    """Set the parents along the chains of a range. A vertex that cuts a chain or a cycle is taken off it."""
    for start in range(first, stop):
        if not on_chain[start] or parents[2 * start] != 2 * start:
            continue
        v, end = start, _onward(edges, live, start, start)
        while on_chain[end] and end != start:
            v, end = end, _onward(edges, live, end, v)
        on_chain[end] = False
        previous, length = end, 0
        while on_chain[v]:
            following = _onward(edges, live, v, previous)
            length += 1
            if length % LONGEST_CHAIN:
                parents[2 * v], parents[2 * v + 1] = 2 * previous, 2 * following + 1
            else:
                on_chain[v] = False
            previous, v = v, following


@step
def _length(arcs: Adjacency, lengths: Span, v: int, w: int) -> float:
    row = arcs.of(v)
    place = first_at_least(row, w)
    return lengths[arcs.starts[v] + place] if place < len(row) and row[place] == w else inf


@kernel
def measure_links(weighted: WeightedGraph, climbs: Climbs, first: int, stop: int) -> None:
    """Write the lengths between some slots and their parents."""
    for slot in range(first, stop):
        v, parent = slot >> 1, climbs.parents[slot] >> 1
        if parent != v:
            climbs.to_parent[slot] = _length(weighted.graph.forward, weighted.forward, v, parent)
            climbs.from_parent[slot] = _length(weighted.graph.backward, weighted.backward, v, parent)

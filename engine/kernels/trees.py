"""The trees that hang from a graph. A leaf has one neighbour, by an arc in either direction or in both."""

from .machine import Record, Span, kernel, step
from .machine.vectors import load, store, total

RATES = 8


class Side(Record):
    """The arcs that leave each vertex, or those that enter it, to or from vertices that are still there."""

    degrees: Span
    sums: Span  # of the neighbours' numbers, in 32 bits. With one neighbour, that is its number

    def drop(self, v: int, neighbour: int, arcs: int) -> None:
        self.degrees[v] -= arcs
        self.sums[v] -= neighbour * arcs


@step
def _only_neighbour(outward: Side, inward: Side, v: int) -> int:
    """The neighbour of a leaf, or else the vertex itself."""
    out, into = outward.degrees[v], inward.degrees[v]
    if max(out, into) != 1 or (out == into and outward.sums[v] != inward.sums[v]):
        return v
    return outward.sums[v] if out else inward.sums[v]


@kernel
def peel(outward: Side, inward: Side, parents: Span, order: Span) -> int:
    """Remove leaves until none is left, and list each before its parent; return their number.

    `parents` starts as each vertex itself. A leaf's degrees go on to say which arcs join it to its parent.
    """
    count = 0
    for first in range(len(parents)):
        v = first
        while parents[v] == v and _only_neighbour(outward, inward, v) != v:
            parent = _only_neighbour(outward, inward, v)
            parents[v], order[count] = parent, v
            count += 1
            outward.drop(parent, v, inward.degrees[v])
            inward.drop(parent, v, outward.degrees[v])
            v = parent
    return count


@kernel
def sum_upwards(order: Span, parents: Span, joined: Span, values: Span) -> None:
    for v in order:
        values[parents[v]] += values[v] * joined[v]


@kernel
def sum_downwards(order: Span, parents: Span, joined: Span, values: Span) -> None:
    for place in range(len(order)):
        v = order[len(order) - 1 - place]
        values[v] = (values[v] + values[parents[v]]) * joined[v]


@kernel
def sum_decayed(
    order: Span, parents: Span, up: Span, down: Span, decays: Span, weights: Span, terms: Span, sums: Span
) -> None:
    """Add `weights * decays ** distance` over the others that a vertex reaches. `terms` start as ones."""
    decay = load(decays, 0, RATES)
    for v in order:
        at = parents[v] * RATES
        store(terms, at, load(terms, at, RATES) + load(terms, v * RATES, RATES) * decay * float(down[v]))
    for place in range(len(order)):
        v = order[len(order) - 1 - place]
        inside = load(terms, v * RATES, RATES)
        outside = load(terms, parents[v] * RATES, RATES) - inside * decay * float(down[v])
        store(terms, v * RATES, inside + outside * decay * float(up[v]))
    for v in range(len(sums)):
        sums[v] += total((load(terms, v * RATES, RATES) - 1.0) * load(weights, 0, RATES))

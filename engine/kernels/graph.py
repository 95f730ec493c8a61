"""The graph as kernels see it: adjacency lists in compressed sparse rows."""

from .machine import Record, Span, prefetch, step

UNREACHABLE = 1 << 40  # above every distance, and safe to add to another


class Adjacency(Record):
    """The sorted neighbours of v are `neighbours[starts[v]:stops[v]]`.

    Stored lists are packed, and then both are views of one array of offsets. A changed list may have moved.
    """

    starts: Span
    stops: Span
    neighbours: Span

    def vertex_count(self) -> int:
        return len(self.stops)

    def of(self, v: int) -> Span:
        return self.neighbours[self.starts[v] : self.stops[v]]

    def degree(self, v: int) -> int:
        return self.stops[v] - self.starts[v]

    def prefetch(self, v: int) -> None:
        prefetch(self.neighbours, self.starts[v])


class Graph(Record):
    """Vertices are numbered from 0, hubs first. An undirected graph has one adjacency under both names.

    `component` ignores direction. No arc leads to a lower `stage`: that is a topological order of
    the strong components, and the same as `component` in an undirected graph. Once the graph has
    changed, either may join what is really apart, so they only ever rule a path out.
    """

    forward: Adjacency
    backward: Adjacency
    component: Span
    stage: Span
    directed: int

    def vertex_count(self) -> int:
        """The numbers that are given out. Until a fold, a removed vertex keeps its own, with no arcs."""
        return len(self.component)

    def may_reach(self, u: int, v: int) -> bool:
        return self.component[u] == self.component[v] and self.stage[u] <= self.stage[v]


class WeightedGraph(Record):
    """A graph whose arcs have lengths: float64, finite and not negative, beside the `neighbours`."""

    graph: Graph
    forward: Span
    backward: Span


@step
def first_at_least(ascending: Span, value: int) -> int:
    start, stop = 0, len(ascending) if value else 0
    while start < stop:
        middle = (start + stop) >> 1
        start, stop = (middle + 1, stop) if ascending[middle] < value else (start, middle)
    return start


@step
def holds(ascending: Span, value: int) -> bool:
    place = first_at_least(ascending, value)
    return place < len(ascending) and ascending[place] == value

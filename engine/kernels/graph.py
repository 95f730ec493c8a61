"""The graph as kernels see it: adjacency lists in compressed sparse rows."""

from .machine import Record, Span, prefetch

UNREACHABLE = 1 << 40  # above every distance, and safe to add to another


class Adjacency(Record):
    """The sorted neighbours of v are `neighbours[offsets[v]:offsets[v + 1]]`."""

    offsets: Span
    neighbours: Span

    def vertex_count(self) -> int:
        return len(self.offsets) - 1

    def of(self, v: int) -> Span:
        return self.neighbours[self.offsets[v] : self.offsets[v + 1]]

    def degree(self, v: int) -> int:
        return self.offsets[v + 1] - self.offsets[v]

    def prefetch(self, v: int) -> None:
        prefetch(self.neighbours, self.offsets[v])


class Graph(Record):
    """Vertices are numbered from 0, hubs first. An undirected graph has one adjacency under both names.

    `component` ignores direction. No arc leads to a lower `stage`: that is a topological order of
    the strong components, and the same as `component` in an undirected graph.
    """

    forward: Adjacency
    backward: Adjacency
    component: Span
    stage: Span
    directed: int

    def may_reach(self, u: int, v: int) -> bool:
        return self.component[u] == self.component[v] and self.stage[u] <= self.stage[v]

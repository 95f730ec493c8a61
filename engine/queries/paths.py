"""Shortest paths: one of them, all of them, and their number."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..graph.bfs import ARCS_PER_CALL, Explorer
from ..graph.csr import Numbers, lists_of, offsets_of
from ..kernels import bfs, paths
from ..kernels.graph import UNREACHABLE, Graph
from ..kernels.labels import Labels
from ..kernels.pairs import Oracle


class PathFinder:
    """One thread's means of finding one path after another."""

    def __init__(self, graph: Graph, oracle: Oracle) -> None:
        self._path = np.empty(len(graph.component), np.uint32)
        self._records = oracle, graph  # the kernel gets only their addresses
        kernel: Any = paths.path_by_labels if isinstance(oracle, Labels) else paths.path_by_search
        self._find = kernel.entry(oracle, graph, 0, 0, self._path)

    def path(self, u: int, v: int) -> Numbers | None:
        """The path is valid until the next call."""
        oracle, graph = self._records
        hops = self._find(oracle.address, graph.address, u, v, self._path)
        return None if hops == UNREACHABLE else self._path[: hops + 1]


@dataclass(frozen=True)
class PathGraph:
    """The vertices on shortest paths, in order of distance from the source, and the arcs between them.

    Places in `vertices` stand for them: the source is the first and the target is the last.
    """

    vertices: Numbers
    offsets: list[int]
    successors: list[int]

    def count(self) -> int:
        ways = [1] + [0] * (len(self.vertices) - 1)
        for place in range(len(ways) - 1):
            mine, ways[place] = ways[place], 0  # the numbers can be huge, so keep few
            for successor in self._after(place):
                ways[successor] += mine
        return ways[-1]

    def walks(self) -> Iterator[list[int]]:
        """Every path, as places. No branch is a dead end, so each comes at once."""
        trail: list[int] = []
        choices = [iter([0])]
        while choices:
            place = next(choices[-1], None)
            if place is None:
                choices.pop()
                del trail[-1:]
            elif place == len(self.vertices) - 1:
                yield [*trail, place]
            else:
                trail.append(place)
                choices.append(iter(self._after(place)))

    def _after(self, place: int) -> list[int]:
        return self.successors[self.offsets[place] : self.offsets[place + 1]]


class PathGrapher:
    """One thread's means of finding one `PathGraph` after another."""

    def __init__(self, graph: Graph) -> None:
        self._forward, self._backward = Explorer(graph.forward).ball, Explorer(graph.backward).ball
        self._layer, self._members, self._place = np.zeros((3, len(graph.component)), np.uint32)

    def between(self, u: int, v: int, hops: int) -> PathGraph:
        bfs.restart(self._forward, u)
        bfs.restart(self._backward, v)
        while not bfs.grow_until_they_touch(self._forward, self._backward, hops, ARCS_PER_CALL):
            pass
        count = bfs.merge_shortest_paths(self._forward, self._backward, self._layer, self._members)
        layer, arcs = self._layer, self._forward.arcs
        vertices = self._members[:count][np.argsort(layer[self._members[:count]], kind="stable")]
        self._place[vertices] = np.arange(count)
        heads, degrees = lists_of(arcs, vertices)
        starts = offsets_of(degrees)
        onward = layer[heads] == np.repeat(layer[vertices] + 1, degrees)
        layer[vertices] = 0
        return PathGraph(vertices, offsets_of(onward)[starts].tolist(), self._place[heads[onward]].tolist())

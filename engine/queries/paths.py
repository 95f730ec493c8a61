"""All the shortest paths between two vertices, as a graph of their own."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..graph.bfs import ARCS_PER_CALL, Explorer
from ..graph.lists import Numbers
from ..kernels import bfs
from ..kernels.rules import Arcs, Rules


@dataclass(frozen=True)
class PathGraph:
    """The vertices on shortest paths, in order of distance from the source, and the arcs between them.

    Places in `vertices` stand for them: the source is the first and the target is the last.
    """

    vertices: Numbers
    layers: Numbers  # the distance of each from the source
    offsets: list[int]
    successors: list[int]
    lengths: list[float]  # of those arcs, if the graph has any

    def count(self) -> int:
        ways = [1] + [0] * (len(self.vertices) - 1)
        for place in range(len(ways) - 1):
            mine, ways[place] = ways[place], 0  # the numbers can be huge, so keep few
            for successor in self.after(place):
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
                choices.append(iter(self.after(place)))

    def lightest(self) -> Numbers:
        """The path with the least sum of lengths."""
        sums, parents = [0.0] + [math.inf] * (len(self.vertices) - 1), [0] * len(self.vertices)
        for place, total in enumerate(sums):
            for arc in range(self.offsets[place], self.offsets[place + 1]):
                if total + self.lengths[arc] < sums[successor := self.successors[arc]]:
                    sums[successor], parents[successor] = total + self.lengths[arc], place
        trail = [len(sums) - 1]
        while trail[-1]:
            trail.append(parents[trail[-1]])
        return self.vertices[trail[::-1]]

    def after(self, place: int) -> list[int]:
        return self.successors[self.offsets[place] : self.offsets[place + 1]]


class PathGrapher:
    """One thread's scratch space for finding one `PathGraph` after another."""

    def __init__(self, rules: Rules) -> None:
        self._explorers = Explorer(rules.forward), Explorer(rules.backward)
        self._layer, self._members, self._place = np.zeros((3, rules.forward.first.vertex_count()), np.uint32)

    def between(self, u: int, v: int, hops: int, arcs: Arcs, reverse: Arcs, avoided: Numbers) -> PathGraph:
        avoided = avoided[(avoided != u) & (avoided != v)]
        for explorer, way, end in zip(self._explorers, (arcs, reverse), (u, v), strict=True):
            explorer.follow(way, avoided).start(end)
        forward, backward = (explorer.ball for explorer in self._explorers)
        while not bfs.grow_until_they_touch(forward, backward, hops, ARCS_PER_CALL):
            pass
        count = bfs.merge_shortest_paths(forward, backward, self._layer, self._members)
        vertices = self._members[:count][np.argsort(self._layer[self._members[:count]], kind="stable")]
        self._place[vertices] = np.arange(count)
        room = sum(
            int((lists.stops[vertices] - lists.starts[vertices]).sum()) for lists in (arcs.first, arcs.second)
        )
        steps, lengths = np.empty(room, np.int64), np.empty(room * bool(len(arcs.first_lengths)))
        found = bfs.list_steps(arcs, vertices, self._layer, self._place, steps, lengths)
        steps, lengths = steps[:found], lengths[:found]
        if arcs.lists() == 2:  # a step may be in both lists, and then the shorter counts
            order = np.argsort(lengths) if len(lengths) else np.arange(found)
            steps, firsts = np.unique(steps[order], return_index=True)
            lengths = lengths[order[firsts]] if len(lengths) else lengths
        layers, self._layer[vertices] = self._layer[vertices] - 1, 0
        offsets = np.searchsorted(steps >> 32, np.arange(count + 1))
        return PathGraph(vertices, layers, offsets.tolist(), (steps & 0xFFFFFFFF).tolist(), lengths.tolist())

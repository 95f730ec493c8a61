"""Where to put the vertices of a layered graph: the middle steps of Sugiyama's method."""

import bisect
import itertools
from collections import defaultdict
from collections.abc import Hashable, Iterable
from statistics import fmean

Layers = list[list[Hashable]]
_SWEEPS = 12


class LayeredGraph:
    """Every arc leads to the next layer, and every vertex lies on a path from the first to the last."""

    def __init__(self, layers: Layers, arcs: Iterable[tuple[Hashable, Hashable]]) -> None:
        self.layers, self.arcs = layers, list(arcs)
        self.size = sum(map(len, layers))
        self._before: dict[Hashable, list[Hashable]] = defaultdict(list)
        self._after: dict[Hashable, list[Hashable]] = defaultdict(list)
        for tail, head in self.arcs:
            self._after[tail].append(head)
            self._before[head].append(tail)

    def count_paths(self) -> int:
        counts: dict[Hashable, int] = {}
        for vertex in itertools.chain(*self.layers):
            counts[vertex] = sum(counts[earlier] for earlier in self._before[vertex]) or 1
        return sum(counts[vertex] for layer in self.layers[-1:] for vertex in layer)

    def part(self, most: int) -> "LayeredGraph":
        """Whole paths with at most `most` vertices among them, or one path if even that is longer."""
        if self.size <= most:
            return self
        kept: set[Hashable] = set()
        # The layers take turns, so that the part is as varied at the far end as at the near one.
        turns = (
            vertex for row in itertools.zip_longest(*self.layers) for vertex in row if vertex is not None
        )
        for vertex in turns:
            if vertex not in kept:
                detour = {*self._way(vertex, self._before, kept), *self._way(vertex, self._after, kept)}
                if kept and len(kept) + len(detour) > most:
                    break
                kept |= detour
        layers = [[vertex for vertex in layer if vertex in kept] for layer in self.layers]
        return LayeredGraph(layers, (arc for arc in self.arcs if kept.issuperset(arc)))

    def untangled(self) -> Layers:
        """The order with the fewest crossings that sorting by the neighbours' mean place comes upon."""
        order = best = [list(layer) for layer in self.layers]
        fewest = self.crossings(best)
        for sweep in range(_SWEEPS if fewest else 0):
            neighbours, step = (self._after, -1) if sweep % 2 else (self._before, 1)
            swept = order[::step][:1]
            for layer in order[::step][1:]:
                places = {vertex: place for place, vertex in enumerate(swept[-1])}
                means = {vertex: fmean(places[each] for each in neighbours[vertex]) for vertex in layer}
                swept.append(sorted(layer, key=means.__getitem__))
            order = swept[::step]
            if (count := self.crossings(order)) < fewest:
                best, fewest = order, count
        return best

    def crossings(self, order: Layers) -> int:
        places = {vertex: place for layer in order for place, vertex in enumerate(layer)}
        count = 0
        for layer in order:
            heads: list[int] = []
            for head in (
                head for tail in layer for head in sorted(map(places.__getitem__, self._after[tail]))
            ):
                count += len(heads) - bisect.bisect_right(heads, head)
                bisect.insort(heads, head)
        return count

    def offsets(self) -> dict[Hashable, float]:
        """Each vertex's place across its layer: near its neighbours, and 1 or more from the next vertex."""
        order = self.untangled()
        at = {vertex: place - len(layer) / 2 for layer in order for place, vertex in enumerate(layer)}
        for layer in (order + order[::-1]) * (_SWEEPS // 2) if self.arcs else []:
            wishes = [fmean(at[each] for each in self._before[v] + self._after[v]) for v in layer]
            at.update(zip(layer, _spread(wishes), strict=True))
        least = min(at.values(), default=0)
        return {vertex: offset - least for vertex, offset in at.items()}

    @staticmethod
    def _way(vertex: Hashable, steps: dict[Hashable, list[Hashable]], kept: set[Hashable]) -> list[Hashable]:
        way = [vertex]
        while steps[way[-1]] and kept.isdisjoint(steps[way[-1]]):
            way.append(steps[way[-1]][0])
        return way


def _spread(wishes: list[float]) -> list[float]:
    """The places nearest to the wishes that keep their order, 1 apart. Crowded ones move as a block."""
    blocks: list[list[float]] = []
    for place, wish in enumerate(wishes):
        blocks.append([wish - place])
        while len(blocks) > 1 and fmean(blocks[-2]) > fmean(blocks[-1]):
            blocks[-2:] = [blocks[-2] + blocks[-1]]
    starts = [start for block in blocks for start in [fmean(block)] * len(block)]
    return [start + place for place, start in enumerate(starts)]

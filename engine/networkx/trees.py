"""Lengths and paths between roots and all that they reach, as NetworkX's dicts: nearest first."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..graph.ids import Vertex
from ..graph.lists import Numbers
from ..queries.narrowing import Question, Reach
from ..runtime.limits import MAX_COUNT
from .graphs import Indexed, Node, Path

Tree = tuple[Numbers, NDArray[Any], Numbers]  # the vertices reached, their distances, their parents' places


def hop_limit(cutoff: float | None) -> int | None:
    """NetworkX takes a further step while it is short of the cutoff, which may be any number."""
    return None if cutoff is None else math.ceil(min(cutoff, MAX_COUNT)) if cutoff > 0 else 0


class Trees:
    """Breadth-first trees of one graph. With `inward`, their paths lead to the roots instead of from them."""

    def __init__(self, graph: Indexed, cutoff: float | None, *, inward: bool = False) -> None:
        self._graph, self._snapshot, self._inward = graph, graph.database._snapshot, inward
        self._hops = hop_limit(cutoff)

    def lengths(self, *roots: Vertex) -> dict[Node, Any]:
        return self._lengths(self._around(roots))

    def paths(self, *roots: Vertex) -> dict[Node, Path]:
        return self._paths(self._around(roots))

    def both(self, *roots: Vertex) -> tuple[dict[Node, Any], dict[Node, Path]]:
        tree = self._around(roots)
        return self._lengths(tree), self._paths(tree)

    def _lengths(self, tree: Tree) -> dict[Node, Any]:
        return dict(zip(self._graph.numbered(tree[0]), tree[1].tolist(), strict=True))

    def _paths(self, tree: Tree) -> dict[Node, Path]:
        nodes, paths = self._graph.numbered(tree[0]), list[Path]()
        for node, parent in zip(nodes, tree[2].tolist(), strict=True):
            before = paths[parent] if parent < len(paths) else []  # a root is its own parent
            paths.append([node, *before] if self._inward else [*before, node])
        return dict(zip(nodes, paths, strict=True))

    def _numbers(self, roots: tuple[Vertex, ...]) -> Numbers:
        return np.array([self._snapshot.ids.number(root) for root in roots], np.uint32)

    def _around(self, roots: tuple[Vertex, ...]) -> Tree:
        rules, hops = self._snapshot.rules, MAX_COUNT if self._hops is None else self._hops
        with self._snapshot.explorers.borrowed() as explorer:
            explorer.follow(rules.backward if self._inward else rules.forward)
            reached, distances = explorer.around(self._numbers(roots), hops)
            return reached, distances, explorer.ball.parents[: len(reached)].copy()


class WeightedTrees(Trees):
    """Trees of least sums, which may not exceed the cutoff."""

    def __init__(self, graph: Indexed, cutoff: float | None, weight: Any, *, inward: bool = False) -> None:
        self._limit, self._column = math.inf if cutoff is None else cutoff, graph.column(weight)
        super().__init__(graph, math.floor(max(0, min(MAX_COUNT, self._limit))), inward=inward)

    def _around(self, roots: tuple[Vertex, ...]) -> Tree:
        if self._column is None or self._limit < 0:
            return super()._around(roots)
        narrowing = {"weight": self._column, "max_weight": self._limit}
        question = Question(self._snapshot, 1, Reach, narrowing)
        assert question.weight
        with question.weight.workplace(question) as workplace:
            side, _ = workplace.around(self._numbers(roots), self._inward)
            reached = side.frontier.reached()
            reached = reached[side.frontier.sums[reached] <= self._limit]
            sums, parents = side.frontier.sums[reached], side.parents[reached]
        by_number = np.argsort(reached)
        parents = by_number[np.searchsorted(reached, parents, sorter=by_number)]
        order = np.lexsort((_depths(parents), sums))  # an edge may weigh nothing, but a parent comes first
        sums = sums.astype(np.int64) if self._graph.has_whole_lengths(self._column) else sums
        return reached[order], sums[order], np.argsort(order).astype(np.uint32)[parents[order]]


def _depths(parents: NDArray[Any]) -> NDArray[Any]:
    """By pointer jumping."""
    depths = (parents != np.arange(len(parents))).astype(np.int64)
    while (above := depths[parents]).any():
        depths, parents = depths + above, parents[parents]
    return depths

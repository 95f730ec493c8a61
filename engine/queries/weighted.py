"""Least sums of a column: from its labels where they hold, and otherwise by Dijkstra's search."""

import contextlib
import functools
import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ..graph.arcs import NOBODY, narrowed_rules
from ..graph.lists import Numbers
from ..kernels import dijkstra
from ..kernels.frontier import empty_frontier
from ..kernels.graph import Graph, WeightedGraph
from ..kernels.rules import Rules
from ..labels.weighted import load_weighted_labels
from ..rows import lengths
from ..runtime.threads import Reusable, checkpoint, slices
from .snapshot import Snapshot

if TYPE_CHECKING:
    from .narrowing import Question

Sums = NDArray[np.float64]
_PAIRS_PER_TASK = 32
_PATH_ROOM = 1 << 16
_ASKED_PER_FOUND = 100  # among more candidates, some are so near that a search is quicker than the labels
_FEW_TARGETS = 4  # for so few, searching from both ends costs less than one search that reaches all


class Workplace:
    """One thread's arrays, and the searches that run in them."""

    def __init__(self, count: int) -> None:
        self._scratch = [(empty_frontier(count), np.empty(count, np.uint32)) for _ in range(2)]
        self.marks, self.buffer = np.zeros(count, np.uint8), np.empty(count + _PATH_ROOM, np.uint32)
        self._promising = np.empty(count, np.uint32)
        self._rules: Rules | None = None

    def under(self, graph: Graph, rules: Rules, limit: float) -> "Workplace":
        if rules is not self._rules:
            forward, backward = (
                dijkstra.Side(arcs, *scratch)
                for arcs, scratch in zip((rules.forward, rules.backward), self._scratch, strict=True)
            )
            status = np.zeros(dijkstra.STATUS_FIELDS, np.int64)
            self.search = dijkstra.PairSearch(
                graph, rules, forward, backward, self.marks, self._promising, status, np.zeros(2)
            )
            self._rules = rules
        self.limit = limit
        return self

    def pairs(
        self, us: Numbers, vs: Numbers, sums: Sums, sizes: Numbers = NOBODY, barred: Numbers = NOBODY
    ) -> list[Numbers]:
        """Fill `sums` and any `sizes`, and return the paths in some runs."""
        self.search.sums[dijkstra.LIMIT] = math.nextafter(self.limit, math.inf)
        first, runs = 0, []
        while first < len(us):
            checkpoint()
            done, written = dijkstra.answer_pairs(
                self.search, us[first:], vs[first:], barred, sums[first:], sizes[first:], self.buffer
            )
            first += done
            runs.append(self.buffer[:written].copy())
        return runs

    def around(
        self, centres: Numbers, is_backwards: bool, wanted: Numbers = NOBODY, count: int = -1
    ) -> tuple[dijkstra.Side, float]:
        """Search up to the limit, or to the nearest `count` of the distinct `wanted`; return how far."""
        side, other = (self.search.forward, self.search.backward)[:: -1 if is_backwards else 1]
        missing, radius = np.array([count]), np.array([self.limit])
        self.marks[wanted] = 1
        dijkstra.begin(side, centres)
        while not dijkstra.grow(side, other.arcs, self.search.rules, self.marks, missing, radius):
            checkpoint()
        self.marks[wanted] = 0
        return side, float(radius[0])


class Weighted:
    """One column of one snapshot. Its lengths are read and checked when a search first needs them."""

    def __init__(self, snapshot: Snapshot, column: Any) -> None:
        rows, count = snapshot.edge_rows, snapshot.graph.vertex_count()
        lengths.check_numeric(rows and rows.schema, column)
        self._source: Any = snapshot.graph, rows, column, snapshot.ids
        self.labels = load_weighted_labels(snapshot.stored, column) if snapshot.has_weighted_labels else None
        self._workplaces = Reusable(lambda: Workplace(count))

    @functools.cached_property
    def graph(self) -> WeightedGraph:
        return lengths.weighted(*self._source)

    def rules_for(self, question: "Question") -> Rules:
        return question.rules_on(self.graph) if question.rules.narrowed else self._plain_rules

    def labels_for(self, question: "Question") -> Any:
        return None if question.rules.narrowed else self.labels

    @contextlib.contextmanager
    def workplace(self, question: "Question", rules: Rules | None = None) -> Iterator[Workplace]:
        graph = self.graph.graph
        if question.direction == "both":  # the stages depend on direction
            graph = Graph(graph.forward, graph.backward, graph.component, graph.component, True)
        with self._workplaces.borrowed() as workplace:
            yield workplace.under(graph, rules or self.rules_for(question), question.max_weight)

    def between(self, question: "Question", u: int, v: int) -> float:
        if labels := self.labels_for(question):
            return total if (total := labels.one(u, v)) <= question.max_weight else math.inf
        return float(self.sums(question, *np.array([[u], [v]], np.uint32))[0])

    def reached_between(self, question: "Question", u: int, v: int) -> int:
        with self.workplace(question) as workplace:
            workplace.pairs(np.array([u], np.uint32), np.array([v], np.uint32), np.empty(1))
            return sum(
                len(side.frontier.reached()) for side in (workplace.search.forward, workplace.search.backward)
            )

    def sums(self, question: "Question", us: Numbers, vs: Numbers) -> Sums:
        if labels := self.labels_for(question):
            return _limited(labels.many(us, vs, question.team), question.max_weight)
        return self._searched(question, us, vs, NOBODY)[0]

    def paths(self, question: "Question", us: Numbers, vs: Numbers) -> tuple[Numbers, Numbers]:
        """The vertices of one path after another, and how many each has."""
        sizes = np.zeros(len(us), np.uint32)
        if labels := self.labels_for(question):
            near = slice(None) if question.max_weight == math.inf else self.sums(question, us, vs) < math.inf
            vertices, sizes[near] = labels.paths(us[near], vs[near], question.team)
            return vertices, sizes
        return self._searched(question, us, vs, sizes)[1], sizes

    def matrix(self, question: "Question", rows: Numbers, columns: Numbers) -> Sums:
        sources, targets = question.ends(rows, columns)
        if labels := self.labels_for(question):
            out = _limited(labels.matrix(sources, targets, question.team), question.max_weight)
        elif max(len(sources), len(targets)) <= _FEW_TARGETS:
            us, vs = np.repeat(sources, len(targets)), np.tile(targets, len(sources))
            out = self.sums(question, us, vs).reshape(len(sources), len(targets))
        else:
            out = self.by_searches(question, sources, targets)
        return np.ascontiguousarray(out.T) if question.is_backwards else out

    def around(
        self, question: "Question", centre: int, wanted: Numbers | None = None, count: int = -1
    ) -> tuple[Numbers, Sums]:
        """The vertices within the question's limit, or the nearest of some, with their sums."""
        centres = np.array([centre], np.uint32)
        with self.workplace(question) as workplace:
            side, radius = workplace.around(
                centres, question.is_backwards, NOBODY if wanted is None else wanted, count
            )
            found = side.frontier.reached() if wanted is None else wanted
            sums = side.frontier.sums[found]
            is_near = (sums <= radius) & (sums < math.inf) & question.allows(found, centres)
            return found[is_near], sums[is_near]

    def nearest(self, question: "Question", centre: int, wanted: Numbers, k: int) -> tuple[Numbers, Sums]:
        """At least the k nearest of some distinct vertices, with their sums."""
        if not k or not len(wanted) or (self.labels_for(question) and len(wanted) < k * _ASKED_PER_FOUND):
            sums = self.matrix(question, np.array([centre], np.uint32), wanted[: len(wanted) * bool(k)])[0]
            return wanted[: len(sums)][sums < math.inf], sums[sums < math.inf]
        return self.around(question, centre, wanted, min(k, len(wanted)))

    def from_nearest(
        self, question: "Question", centres: Numbers, wanted: Numbers
    ) -> tuple[Sums, NDArray[np.int64]]:
        """For each wanted vertex, the sum from the nearest of some distinct centres, and that one's place."""
        distinct, rules = np.unique(wanted), self.rules_for(question)
        with self.workplace(question, rules) as workplace:
            side, _ = workplace.around(centres, question.is_backwards, distinct, len(distinct))
            origins = np.full(len(workplace.marks), -1)
            dijkstra.assign_origins(side, rules, centres, origins, workplace.buffer)
            sums = _limited(side.frontier.sums[wanted], question.max_weight)
        sums[~question.allows(wanted, centres)] = math.inf
        return sums, np.where(sums < math.inf, origins[wanted], -1)

    @functools.cached_property
    def _plain_rules(self) -> Rules:
        return narrowed_rules(self.graph)

    def _searched(
        self, question: "Question", us: Numbers, vs: Numbers, sizes: Numbers
    ) -> tuple[Sums, Numbers]:
        sums, rules = np.empty(len(us)), self.rules_for(question)

        def search(piece: tuple[int, int]) -> list[Numbers]:
            part = slice(*piece)
            with self.workplace(question, rules) as workplace:
                return workplace.pairs(us[part], vs[part], sums[part], sizes[part])

        pieces = slices(len(us), _PAIRS_PER_TASK)
        runs = [search(pieces[0])] if len(pieces) == 1 else question.team.map(search, pieces)
        return sums, np.concatenate([NOBODY, *(run for some in runs for run in some)])

    def by_searches(self, question: "Question", sources: Numbers, targets: Numbers) -> Sums:
        """One search from each vertex of the shorter side."""
        out, rules = np.empty((len(sources), len(targets))), self.rules_for(question)
        from_targets = len(targets) < len(sources)
        roots, others, lines = (targets, sources, out.T) if from_targets else (sources, targets, out)
        distinct = np.unique(others)

        def search(place: int, wanted: Numbers, count: int) -> int:
            with self.workplace(question, rules) as workplace:
                side, _ = workplace.around(roots[place : place + 1], from_targets, wanted, count)
                lines[place] = side.frontier.sums[others]
                return len(side.frontier.reached())

        # If one search must cover most of the graph, the others save more by walking chains than by stopping.
        is_wide = len(roots) and 2 * search(0, distinct, len(distinct)) > self.graph.graph.vertex_count()
        goal = (NOBODY, dijkstra.EVERYONE) if is_wide else (distinct, len(distinct))
        question.team.map(lambda place: search(place, *goal), range(1, len(roots)))
        return _limited(out, question.max_weight)


def weighted_by(snapshot: Snapshot, column: Any) -> Weighted:
    return snapshot.derived(("weight", str(column), type(column)), lambda: Weighted(snapshot, column))


def _limited(sums: Sums, limit: float) -> Sums:
    if limit < math.inf:
        sums[sums > limit] = math.inf
    return sums

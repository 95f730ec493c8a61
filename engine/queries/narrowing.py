"""A question with its keywords: which way it follows arcs, how far, and what it avoids."""

import contextlib
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cbfs.storage.errors import InputError

from ..graph import batches
from ..graph.bfs import NOBODY, Explorer
from ..graph.lists import Numbers
from ..kernels.graph import UNREACHABLE, Graph
from ..kernels.rules import SECOND_LIST, Arcs, Rules
from ..landmarks.tables import NO_TABLES
from ..runtime.limits import MAX_COUNT, check_choice, check_count, check_flag
from ..runtime.threads import Team
from .pairs import PairQueries
from .searchers import SearchSpace
from .snapshot import Snapshot

DIRECTIONS = ("out", "in", "both")
NOTHING = ()
_NO_EDGES = np.empty((2, 0), np.uint32)


class Question:
    """Checks the keywords. While it lives, so does the state of the database that it was asked of.

    A pair that is asked backwards is the same pair with its ends swapped, so `rules` never run backwards.
    """

    def __init__(
        self,
        snapshot: Snapshot,
        threads: int,
        direction: str = "out",
        max_hops: int | None = None,
        avoid: Any = NOTHING,
        avoid_edges: Any = NOTHING,
        skip_direct: bool = False,
    ) -> None:
        self.snapshot, self.ids, self.team = snapshot, snapshot.ids, Team(threads)
        direction = check_choice("direction", direction, DIRECTIONS)
        self.direction = direction if snapshot.graph.directed else "out"
        self.is_backwards = self.direction == "in"
        self.max_hops = MAX_COUNT if max_hops is None else check_count("max_hops", max_hops)
        self.too_far = UNREACHABLE if max_hops is None else self.max_hops + 1
        avoided = (
            NOBODY if avoid is NOTHING else np.unique(self.ids.numbers(_listed("avoid", avoid), self.team))
        )
        cut = _NO_EDGES if avoid_edges is NOTHING else self._edges(avoid_edges)
        skip_direct = skip_direct is not False and check_flag("skip_direct", skip_direct)
        self.rules = snapshot.rules
        if len(avoided) or cut.size or skip_direct or self.direction == "both":
            self.rules = Rules(True, self._arcs(cut, False), self._arcs(cut, True), avoided, skip_direct)
        self.arcs = self.rules.backward if self.is_backwards else self.rules.forward

    def ends(self, sources: Any, targets: Any) -> tuple[Any, Any]:
        return (targets, sources) if self.is_backwards else (sources, targets)

    @contextlib.contextmanager
    def pairs(self) -> Iterator[PairQueries]:
        snapshot, rules = self.snapshot, self.rules
        if not rules.narrowed:
            yield snapshot.exact
            return
        graph, landmarks = snapshot.graph, snapshot.landmarks
        index = snapshot.labels or landmarks
        if self.direction == "both":  # all that the indexes and the stages know depends on direction
            graph = Graph(graph.forward, graph.backward, graph.component, graph.component, True)
            index = landmarks = NO_TABLES.record()
        spaces: list[SearchSpace] = []

        def make_searcher() -> Any:
            spaces.append(space := snapshot.search_spaces.take())
            return space.searcher(graph, landmarks, index, rules, rules.avoided, snapshot.first_leaf)

        yield PairQueries(make_searcher, rules)
        snapshot.search_spaces.idle += spaces

    @contextlib.contextmanager
    def explorer(self) -> Iterator[Explorer]:
        with self.snapshot.explorers.borrowed() as explorer:
            yield explorer.follow(self.arcs, self.rules.avoided)

    def _edges(self, given: Any) -> Numbers:
        """Their tails and their heads."""
        given = _listed("avoid_edges", given)
        if hasattr(given, "to_numpy") or isinstance(given, np.ndarray):
            rows = np.asarray(given)
            if rows.size and rows.shape[1:] != (2,):
                raise InputError(f"avoid_edges must have two columns, not the shape {rows.shape}")
            columns: Any = rows.reshape(-1, 2).T
        else:
            edges = [edge if batches.is_single(edge) else tuple(edge) for edge in given]
            for edge in edges:
                if not isinstance(edge, tuple) or len(edge) != 2:
                    raise InputError(
                        f"avoid_edges must be a list of pairs, as in [(1, 2)]; {edge!r:.80} is no pair"
                    )
            columns = [[edge[side] for edge in edges] for side in (0, 1)]
        return np.array([self.ids.numbers(column, self.team) for column in columns])

    def _arcs(self, cut: Numbers, backward: bool) -> Arcs:
        graph, (tails, heads) = self.snapshot.graph, cut.astype(np.int64)
        first, second = graph.forward, graph.backward
        if backward:
            first, second, tails, heads = second, first, heads, tails
        keys: list[NDArray[np.int64]] = [tails << 32 | heads]
        if self.direction == "both" or not graph.directed:
            keys.append(heads << 32 | SECOND_LIST * graph.directed | tails)
        return Arcs(True, first, second, 1 + (self.direction == "both"), np.unique(np.concatenate(keys)))


def _listed(name: str, value: Any) -> Iterable[Any]:
    """A lone string would pass for a list of its letters."""
    if batches.is_single(value):
        raise InputError(f"{name} must be a list, not {value!r:.80}; put one item in brackets too")
    return value

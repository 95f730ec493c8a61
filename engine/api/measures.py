"""Measures of the whole graph."""

import functools
import logging
import sys
from collections.abc import Callable
from typing import Any, TypeVar, Unpack

import numpy as np
from numpy.typing import NDArray

from cbfs.storage.errors import InputError

from ..changes.history import snapshot_of
from ..graph.ids import Vertex
from ..kernels.graph import Graph
from ..measures import centrality, distribution, eccentricity
from ..measures.census import Census
from ..queries import neighbourhoods
from ..queries.narrowing import (
    Direction,
    Question,
    Vertices,
    narrowed,
)
from ..runtime.limits import check_count, check_flag
from ..runtime.progress import Progress
from ..runtime.sharing import Folded, SharedBuild
from ..runtime.threads import Team
from .handle import Handle

T = TypeVar("T")
_LONG_WORK = 10**10  # vertices times arcs: several seconds


class Measures(Handle):
    def components(self, vertices: Vertices | None = None, strong: bool = False) -> NDArray[np.int64]:
        """The component of each vertex, numbered from the largest. `strong` ones respect direction.

        >>> import cbfs
        >>> cbfs.build([(1, 2), (7, 8), (8, 9)]).components().tolist()
        [1, 1, 0, 0, 0]
        """
        question, strong = self._ask_of_all(), check_flag("strong", strong)
        numbers = neighbourhoods.chosen(question, vertices)
        return question.snapshot.components(strong)[numbers]

    @narrowed
    def eccentricity(
        self,
        vertices: Vertices | None = None,
        *,
        progress: bool = False,
        client: Any = None,
        **narrowing: Unpack[Direction],
    ) -> NDArray[np.int64]:
        """The greatest finite distance from each vertex; by default, from all `vertices`.

        >>> import cbfs
        >>> cbfs.build([(1, 2), (2, 3)]).eccentricity().tolist()
        [2, 1, 2]
        """
        return self._measure(
            narrowing,
            progress,
            client,
            lambda census, question: eccentricity.eccentricities(
                census, neighbourhoods.chosen(question, vertices)
            ),
        )

    @narrowed
    def diameter(self, *, progress: bool = False, client: Any = None, **narrowing: Unpack[Direction]) -> int:
        """The greatest finite distance.

        >>> import cbfs
        >>> cbfs.build([(1, 2), (2, 3), (8, 9)]).diameter()
        2
        """
        return self._measure(narrowing, progress, client, lambda census, _: eccentricity.diameter(census)[0])

    @narrowed
    def closeness(
        self,
        vertices: Vertices | None = None,
        harmonic: bool = False,
        *,
        progress: bool = False,
        client: Any = None,
        **narrowing: Unpack[Direction],
    ) -> NDArray[np.float64]:
        """With r others reached, r / (their distances) × r / (n − 1); if `harmonic`, the sum of 1 / distance.

        >>> import cbfs
        >>> cbfs.build([(1, 2), (2, 3)]).closeness(harmonic=True).tolist()
        [1.5, 2.0, 1.5]
        """
        harmonic = check_flag("harmonic", harmonic)

        def work(census: Census, question: Question) -> NDArray[np.float64]:
            return centrality.closeness(census, neighbourhoods.chosen(question, vertices), harmonic)

        return self._measure(narrowing, progress, client, work)

    @narrowed
    def most_central(
        self,
        k: int = 10,
        harmonic: bool = False,
        *,
        progress: bool = False,
        client: Any = None,
        **narrowing: Unpack[Direction],
    ) -> list[tuple[Vertex, float]]:
        """The k vertices of greatest `closeness`, with it: best first, then ascending.

        >>> import cbfs
        >>> cbfs.build([(1, 2), (2, 3)]).most_central(1)
        [(2, 1.0)]
        """
        k, harmonic = check_count("k", k), check_flag("harmonic", harmonic)

        def work(census: Census, question: Question) -> list[tuple[Vertex, float]]:
            count = min(k, len(question.ids))
            vertices, scores, _ = centrality.most_central(census, count, harmonic)
            return distribution.ranked(question.ids, vertices, scores, count)

        return self._measure(narrowing, progress, client, work)

    @narrowed
    def betweenness(
        self,
        vertices: Vertices | None = None,
        normalized: bool = False,
        samples: int | None = None,
        seed: int | None = None,
        sources: Vertices | None = None,
        targets: Vertices | None = None,
        *,
        progress: bool = False,
        client: Any = None,
        **narrowing: Unpack[Direction],
    ) -> NDArray[np.float64]:
        """For each vertex, its share of the shortest paths between other pairs, summed as NetworkX does.

        `samples` sources give an unbiased estimate. `sources` and `targets` count only the paths between
        two sets. A long exact run shows its progress on a terminal.

        >>> import cbfs
        >>> cbfs.build([(1, 2), (2, 3), (3, 4)]).betweenness().tolist()
        [0.0, 2.0, 2.0, 0.0]
        """
        from ..measures.betweenness import vertex_betweenness

        def work(census: Census, question: Question) -> NDArray[np.float64]:
            chosen, options = neighbourhoods.chosen(question, vertices), _sets(question, sources, targets)
            options |= {"normalized": normalized, "samples": samples, "seed": seed}
            return vertex_betweenness(census, question.ids.ascending, **options)[chosen]

        return self._measure(narrowing, progress, client, work, may_be_long=samples is None)

    @narrowed
    def edge_betweenness(
        self,
        vertices: Vertices | None = None,
        normalized: bool = False,
        samples: int | None = None,
        seed: int | None = None,
        sources: Vertices | None = None,
        targets: Vertices | None = None,
        *,
        progress: bool = False,
        client: Any = None,
        **narrowing: Unpack[Direction],
    ) -> NDArray[np.float64]:
        """As `betweenness`, for each of `edges(vertices)`.

        >>> import cbfs
        >>> cbfs.build([(1, 2), (2, 3), (3, 4)]).edge_betweenness().tolist()
        [3.0, 4.0, 3.0]
        """
        from ..measures.betweenness import edge_betweenness

        def work(census: Census, question: Question) -> NDArray[np.float64]:
            tails, heads = question.ends(*neighbourhoods.edge_ends(question, vertices))
            options = _sets(question, sources, targets)
            options |= {"normalized": normalized, "samples": samples, "seed": seed}
            return edge_betweenness(census, question.ids.ascending, tails, heads, **options)

        return self._measure(narrowing, progress, client, work, may_be_long=samples is None)

    @narrowed
    def distance_counts(
        self,
        samples: int | None = None,
        seed: int | None = None,
        *,
        progress: bool = False,
        client: Any = None,
        **narrowing: Unpack[Direction],
    ) -> NDArray[Any]:
        """The ordered pairs at each distance from 0 on. With `samples`, as estimated from so many sources.

        >>> import cbfs
        >>> cbfs.build([(1, 2), (2, 3)]).distance_counts().tolist()
        [3, 4, 2]
        """
        sampling = distribution.checked_sampling(samples, seed)
        return self._measure(
            narrowing,
            progress,
            client,
            lambda census, question: distribution.distribution(census, question.ids, *sampling),
        ).counts

    @narrowed
    def mean_distance(
        self,
        samples: int | None = None,
        seed: int | None = None,
        *,
        progress: bool = False,
        client: Any = None,
        **narrowing: Unpack[Direction],
    ) -> float:
        """The mean over the ordered pairs of distinct vertices that a path joins; NaN if there are none.

        >>> import cbfs
        >>> cbfs.build([(1, 2), (2, 3), (3, 1)], directed=True).mean_distance()
        1.5
        """
        sampling = distribution.checked_sampling(samples, seed)
        return self._measure(
            narrowing,
            progress,
            client,
            lambda census, question: distribution.mean_distance(census, question.ids, *sampling),
        )

    @narrowed
    def stats(
        self,
        *,
        samples: int | None = None,
        exact: bool = False,
        top: int = 10,
        progress: bool = False,
        client: Any = None,
        **narrowing: Unpack[Direction],
    ) -> dict[str, Any]:
        """The measures that `cbfs stats --json` prints: exact where that is cheap, and otherwise sampled.

        >>> import cbfs
        >>> facts = cbfs.build([(1, 2), (2, 3)]).stats(top=1)
        >>> facts["diameter"], facts["samples"], facts["most_central"]
        (2, None, [[2, 1.0]])
        """
        (samples, _), top = distribution.checked_sampling(samples, None), check_count("top", top)
        if check_flag("exact", exact) and samples is not None:
            raise InputError("exact and samples exclude each other; give only one")
        return self._measure(
            narrowing,
            progress,
            client,
            lambda census, question: distribution.summary(census, question.ids, samples, exact, top),
        )

    def _measure(
        self,
        narrowing: Direction,
        progress: bool,
        client: Any,
        work: Callable[[Census, Question], T],
        may_be_long: bool = False,
    ) -> T:
        snapshot = self._snapshot
        question = Question(snapshot.compact, self._threads, Direction, narrowing)
        graph = question.snapshot.oriented(question.direction, question.team)
        is_long = (
            may_be_long
            and len(question.ids) * snapshot.rough_arc_count > _LONG_WORK
            and sys.stderr
            and sys.stderr.isatty()
        )
        bars = Progress(check_flag("progress", progress) or bool(is_long))
        if client is None:
            return work(Census(graph, question.team, bars), question)
        load = functools.partial(
            _graph_on_worker, SharedBuild.of(snapshot.stored, snapshot.records), question.direction
        )
        try:
            return work(Census(graph, question.team, bars, client, load), question)
        except Folded as error:
            logging.getLogger("cbfs").warning("%s. This process measures alone instead.", error)
        return work(Census(graph, question.team, bars), question)


def _sets(question: Question, sources: Any, targets: Any) -> dict[str, Any]:
    sets = {"sources": sources, "targets": targets}
    return {
        name: None if given is None else neighbourhoods.chosen(question, given)
        for name, given in sets.items()
    }


def _graph_on_worker(build: SharedBuild, direction: str) -> Graph:
    snapshot = snapshot_of(build.read(with_labels=False), Team(1), with_indexes=False)
    return snapshot.compact.oriented(direction, Team(1))

"""How far apart vertices are."""

import functools
import math
from typing import Any, Unpack

import numpy as np
from numpy.typing import NDArray

from ..changes.history import snapshot_of
from ..graph.ids import Vertex
from ..kernels.pairs import NO_PATH
from ..kernels.search import UNCAPPED
from ..queries import explanation, routes
from ..queries.cluster_bfs import ClusterDistances
from ..queries.groups import set_distances
from ..queries.narrowing import ByWeight, ForPairs, Question, Reach, Vertices, narrowed
from ..queries.pairs import PLAIN_INTEGERS
from ..runtime import workers
from ..runtime.limits import check_count, check_flag
from ..runtime.progress import Progress
from ..runtime.sharing import SharedBuild
from ..runtime.threads import Team
from .handle import Distance, Handle


class Distances(Handle):
    @narrowed
    def distance(self, u: Vertex, v: Vertex, **narrowing: Unpack[ForPairs]) -> Distance:
        """The exact number of hops from u to v or, with a `weight`, the least sum.

        >>> import cbfs
        >>> cbfs.build([(1, 2), (2, 3)]).distance(1, 3)
        2
        """
        if narrowing:
            return routes.distance(self._ask(ForPairs, narrowing), u, v)
        snapshot = self._follower.snapshot
        look_up = snapshot.exact.look_up  # every call of Python's here would add a tenth
        if look_up is not None and (type(u) is int is type(v) or {type(u), type(v)} <= PLAIN_INTEGERS):
            try:
                if (hops := look_up(u, v)) >= 0:
                    return hops
                if hops == NO_PATH:
                    return math.inf
            except OverflowError:
                pass
        return snapshot.exact.one(u, v, UNCAPPED)

    @narrowed
    def distances(
        self, us: Vertices, vs: Vertices, *, unknown: str = "error", **narrowing: Unpack[ForPairs]
    ) -> NDArray[Any]:
        """The exact distance of each pair, in order. Either side may be one vertex.

        >>> import cbfs
        >>> cbfs.build([(1, 2), (2, 3)]).distances(1, [1, 2, 3]).tolist()
        [0.0, 1.0, 2.0]
        """
        question = self._ask(ForPairs, narrowing)
        return routes.distances(question, us, vs, unknown)

    @narrowed
    def distance_matrix(
        self,
        sources: Vertices,
        targets: Vertices | None = None,
        *,
        unknown: str = "error",
        **narrowing: Unpack[Reach],
    ) -> NDArray[Any]:
        """The distance from each source (rows) to each target (columns); by default, to all `vertices`.

        >>> import cbfs
        >>> cbfs.build([(1, 2), (2, 3)]).distance_matrix([1, 2]).tolist()
        [[0.0, 1.0, 2.0], [1.0, 0.0, 1.0]]
        """
        return routes.distance_matrix(self._ask(Reach, narrowing), sources, targets, unknown)

    @narrowed
    def set_distances(
        self,
        groups: Any,
        others: Any,
        measure: str = "closest",
        *,
        progress: bool = False,
        client: Any = None,
        **narrowing: Unpack[Reach],
    ) -> NDArray[np.float64]:
        """The distance from each group to the other in its place. Either side may be a list of one group.

        `measure` is "least" or "mean", over all pairs of members; "closest", the mean over a group of the
        distance to the nearest of the other; or "separation" (Menche et al., 2015). A member out of reach
        makes a mean `inf`, and a separation `inf`, `-inf` or NaN. An empty group is refused.

        >>> import cbfs
        >>> cbfs.build([(1, 2), (2, 3), (3, 4)]).set_distances([[1, 2], [3]], [[4]]).tolist()
        [2.5, 1.0]
        """
        question, on_workers = self._ask(Reach, narrowing), None
        if client is not None:
            common = SharedBuild.of(question.snapshot.stored, question.snapshot.records), measure, narrowing
            on_workers = functools.partial(
                workers.results, workers.checked(client), _set_distances_on_worker, common, what="the measure"
            )
        return set_distances(
            question, groups, others, measure, Progress(check_flag("progress", progress)), on_workers
        )

    def estimate(self, u: Vertex, v: Vertex, search: int = 0) -> Distance:
        """A distance from the landmarks: never too small, and `inf` only when there is no path.

        `search` adds a bidirectional search of that many vertices a side, which can only improve it.

        >>> import cbfs
        >>> cbfs.build([(1, 2), (2, 3)]).estimate(1, 3)
        2
        """
        snapshot = self._snapshot
        return snapshot.approximate.one(u, v, check_count("search", search))

    def estimates(
        self, us: Vertices, vs: Vertices, search: int = 0, *, unknown: str = "error"
    ) -> NDArray[np.float32]:
        """The estimate of each pair, in order. Either side may be one vertex.

        >>> import cbfs
        >>> cbfs.build([(1, 2), (2, 3)]).estimates([1, 2], [3, 3], search=64).tolist()
        [2.0, 1.0]
        """
        return routes.distances(self._ask(), us, vs, unknown, check_count("search", search))

    def bounds(self, u: Vertex, v: Vertex) -> tuple[Distance, Distance]:
        """A lower and an upper bound from the landmarks alone. An upper `inf` may mean "unknown".

        >>> import cbfs
        >>> cbfs.build([(1, 2), (2, 3)]).bounds(1, 3)
        (2, 2)
        """
        snapshot = self._snapshot
        return explanation.bounds(snapshot, snapshot.ids.number(u), snapshot.ids.number(v))

    def explain(self, u: Vertex, v: Vertex, *, weight: str | None = None) -> dict[str, Any]:
        """The distance, with the method that found it, the bounds, the landmark or hub passed, and the cost.

        >>> import cbfs
        >>> facts = cbfs.build([(1, 2), (2, 3)], budget=1, width=1).explain(1, 3)
        >>> facts["distance"], facts["method"], facts["via"]
        (2, 'landmarks', 2)
        """
        question = self._ask(ByWeight, {"weight": weight})
        ends = question.ids.number(u), question.ids.number(v)
        return (
            explanation.explain_sum(question, *ends)
            if question.weight
            else explanation.explain(question.snapshot, *ends)
        )

    def cluster_bfs(self, sources: Vertices, diameter: int | None = None) -> ClusterDistances:
        """The distances from a cluster of sources to every vertex, in the paper's compact form.

        The sources' diameter is found; a stated `diameter` only caps it.

        >>> import cbfs
        >>> cbfs.build([(1, 2), (2, 3)]).cluster_bfs([1, 3]).diameter
        2
        """
        snapshot, team = self._snapshot.compact, Team(self._threads)
        cap = None if diameter is None else check_count("diameter", diameter)
        return snapshot.clusters.run(snapshot.ids.numbers(sources, team), cap, team)

    @property
    def landmarks(self) -> NDArray[Any]:
        """The ids of the landmarks, cluster by cluster.

        >>> import cbfs
        >>> cbfs.build([(1, 2), (2, 3)], budget=1, width=1).landmarks.tolist()
        [2]
        """
        snapshot = self._snapshot
        numbers = snapshot.tables.numbers()
        if snapshot.ids.removed_count:
            numbers = numbers[np.isin(numbers, snapshot.ids.present)]
        return snapshot.ids.array(numbers)


def _set_distances_on_worker(
    common: tuple[SharedBuild, str, Reach], task: Any, threads: int
) -> NDArray[np.float64]:
    (build, measure, narrowing), (_, groups, others) = common, task
    question = Question(snapshot_of(build.read(by_ids=True), Team(threads)), threads, Reach, narrowing)
    return set_distances(question, groups, others, measure, Progress(), None)

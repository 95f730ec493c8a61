"""What lies around a vertex."""

from typing import Any, Unpack

import numpy as np
from numpy.typing import NDArray

from ..graph.ids import Vertex
from ..queries import neighbourhoods
from ..queries.narrowing import Avoidance, ByWeight, Direction, Reach, Vertices, narrowed
from ..runtime.limits import check_count
from .handle import Distance, Handle


class Neighbourhoods(Handle):
    @narrowed
    def neighbors(self, u: Vertex, **narrowing: Unpack[Avoidance]) -> list[Vertex]:
        """The vertices one hop from u, ascending.

        >>> import cbfs
        >>> cbfs.build([(1, 2), (2, 3)]).neighbors(2)
        [1, 3]
        """
        return neighbourhoods.neighbors(self._ask(Avoidance, narrowing), u)

    @narrowed
    def degrees(self, vertices: Vertices | None = None, **narrowing: Unpack[Direction]) -> NDArray[np.int64]:
        """The number of `neighbors` of each vertex; by default, of all `vertices`.

        >>> import cbfs
        >>> cbfs.build([(1, 2), (2, 3)]).degrees().tolist()
        [1, 2, 1]
        """
        return neighbourhoods.degrees(self._ask(Direction, narrowing), vertices)

    @narrowed
    def within(self, u: Vertex, hops: float, **narrowing: Unpack[ByWeight]) -> dict[Vertex, Distance]:
        """The vertices at most `hops` from u, with their distances: nearest first, then ascending.

        With a `weight`, `hops` is the greatest sum.

        >>> import cbfs
        >>> cbfs.build([(1, 2), (2, 3), (3, 4)]).within(2, 1)
        {2: 0, 1: 1, 3: 1}
        """
        question = self._ask(ByWeight, narrowing)
        return neighbourhoods.within(question, u, hops)

    @narrowed
    def nearest(
        self, u: Vertex, candidates: Vertices, k: int = 10, **narrowing: Unpack[Reach]
    ) -> list[tuple[Vertex, Distance]]:
        """The k nearest candidates that u reaches, with their distances: nearest first, then ascending.

        >>> import cbfs
        >>> cbfs.build([(1, 2), (2, 3), (3, 4)]).nearest(1, [4, 3, 2], k=2)
        [(2, 1), (3, 2)]
        """
        return neighbourhoods.nearest(self._ask(Reach, narrowing), u, candidates, check_count("k", k))

    @narrowed
    def nearest_source(
        self, sources: Vertices, targets: Vertices | None = None, **narrowing: Unpack[Reach]
    ) -> tuple[NDArray[Any], NDArray[np.int64]]:
        """For each target, the distance from the nearest source, and that one's place in `sources`.

        Ties go to the first source, and the place is -1 without a path. By default, all are targets.

        >>> import cbfs
        >>> hops, which = cbfs.build([(1, 2), (2, 3), (3, 4)]).nearest_source([4, 1])
        >>> hops.tolist(), which.tolist()
        ([0.0, 1.0, 1.0, 0.0], [1, 1, 0, 0])
        """
        return neighbourhoods.nearest_source(self._ask(Reach, narrowing), sources, targets)

    @narrowed
    def suggest(self, u: Vertex, k: int = 10, **narrowing: Unpack[Direction]) -> list[tuple[Vertex, int]]:
        """The k vertices two hops from u that share the most neighbours with it: most first, then ascending.

        >>> import cbfs
        >>> cbfs.build([(1, 2), (1, 3), (2, 4), (3, 4), (3, 5)]).suggest(1)
        [(4, 2), (5, 1)]
        """
        return neighbourhoods.suggest(self._ask(Direction, narrowing), u, check_count("k", k))

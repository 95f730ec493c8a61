"""The ways between two vertices."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Unpack

from ..graph.ids import Vertex
from ..queries import routes
from ..queries.narrowing import ByHops, ByWeight, ForPaths, Reach, Vertices, narrowed
from .handle import Handle, PathLike

if TYPE_CHECKING:
    from ..export.picture import Picture


class Paths(Handle):
    @narrowed
    def path(self, u: Vertex, v: Vertex, **narrowing: Unpack[ForPaths]) -> list[Vertex] | None:
        """A shortest path from u to v, the same one each time; or None.

        With a `weight` it has the least sum. With `tie_break` it has the fewest hops, and then the least sum.

        >>> import cbfs
        >>> cbfs.build([(1, 2), (2, 3)]).path(1, 3)
        [1, 2, 3]
        """
        if narrowing:
            question = self._ask(ForPaths, narrowing)
            return question.ids.listed(routes.numbered_path(question, u, v)) or None
        snapshot = self._follower.snapshot
        ids = snapshot.ids
        return ids.listed(snapshot.exact.path(ids.number(u), ids.number(v))) or None

    @narrowed
    def batch_paths(
        self, us: Vertices, vs: Vertices, *, unknown: str = "error", **narrowing: Unpack[ForPaths]
    ) -> list[list[Vertex] | None]:
        """The `path` of each pair, in order. Either side may be one vertex.

        >>> import cbfs
        >>> cbfs.build([(1, 2), (2, 3), (8, 9)]).batch_paths(1, [3, 9])
        [[1, 2, 3], None]
        """
        question = self._ask(ForPaths, narrowing)
        return routes.batch_paths(question, us, vs, unknown)

    @narrowed
    def paths(self, u: Vertex, v: Vertex, **narrowing: Unpack[ByHops]) -> Iterator[list[Vertex]]:
        """All shortest paths from u to v, lazily.

        >>> import cbfs
        >>> sorted(cbfs.build([(1, 2), (2, 4), (1, 3), (3, 4)]).paths(1, 4))
        [[1, 2, 4], [1, 3, 4]]
        """
        question = self._ask(ByHops, narrowing)
        graph = routes.path_graph(question, u, v)
        if graph is None:
            return iter(())
        ids = question.ids.array(graph.vertices).tolist()
        return ([ids[place] for place in walk] for walk in graph.walks())

    @narrowed
    def count_paths(self, u: Vertex, v: Vertex, **narrowing: Unpack[ByHops]) -> int:
        """The number of shortest paths from u to v, however large.

        >>> import cbfs
        >>> cbfs.build([(1, 2), (2, 4), (1, 3), (3, 4)]).count_paths(1, 4)
        2
        """
        graph = routes.path_graph(self._ask(ByHops, narrowing), u, v)
        return 0 if graph is None else graph.count()

    @narrowed
    def simple_paths(
        self, u: Vertex, v: Vertex, max_hops: int | None = None, **narrowing: Unpack[ByWeight]
    ) -> Iterator[list[Vertex]]:
        """Every path from u to v without a repeated vertex, lazily and shortest first.

        The iterator keeps the state in which it was made, while changes go on.

        >>> import cbfs
        >>> list(cbfs.build([(1, 2), (2, 3), (1, 3)]).simple_paths(1, 3))
        [[1, 3], [1, 2, 3]]
        """
        from ..queries.simple_paths import simple_paths

        return simple_paths(self._ask(Reach, {**narrowing, "max_hops": max_hops}), u, v)

    @narrowed
    def draw(
        self, u: Vertex, v: Vertex, path: PathLike | None = None, **narrowing: Unpack[ByHops]
    ) -> "Picture":
        """All shortest paths from u to v as a picture, which a notebook shows. `path` is a .svg or .dot file.

        >>> import cbfs
        >>> picture = cbfs.build([(1, 2), (2, 4), (1, 3), (3, 4)]).draw(1, 4, "paths.svg")
        >>> "<svg" in open("paths.svg").read()
        True
        """
        from ..export.picture import Picture, step_labels

        question = self._ask(ByHops, narrowing)
        layers, steps, arcs = routes.layers_and_arcs(question, u, v)
        labels = None
        if question.snapshot.edge_rows:
            from ..queries.tables import edge_table

            labels = step_labels(edge_table(question, arcs))
        backwards = set(steps) - set(arcs)
        picture = Picture(layers, steps, bool(question.snapshot.graph.directed), labels, backwards)
        if path is not None:
            picture.write(path)
        return picture

"""The paper's primitive: the distances from one cluster of any size to every vertex."""

import dataclasses
import functools
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cbfs.storage.errors import InputError

from ..graph.ids import Ids
from ..graph.lists import Numbers
from ..kernels import results
from ..kernels.graph import Graph
from ..kernels.tables import Table
from ..runtime import memory
from ..runtime.limits import check_not_rounded
from ..runtime.threads import Reusable, Team, slices
from ..runtime.workspace import Workspace
from ..traversal.layout import Layout
from ..traversal.recorders import ROWS_PER_SLICE, TableRecording
from ..traversal.tabulation import Tabulation, tabulate
from ..traversal.traverser import NO_SOURCE, WIDE_DELTAS, WORD_BITS, TooFar, Traverser, with_narrowest

_STAR = Layout(width=WORD_BITS, diameter=2, clusters=1)
_CELLS_PER_SLICE = 1 << 22


@dataclass(frozen=True, eq=False)
class ClusterDistances:
    """The result of `Database.cluster_bfs`, with a row for each of `db.vertices`.

    `delta[v]` is the least distance from a source, as float32, and `inf` if there is no path.
    Bit i of `subsets[v, j]` (uint64 words, lowest first) says that `sources[i]` is at `delta[v] + j`.

    >>> import cbfs
    >>> result = cbfs.build([(0, 1), (1, 2)]).cluster_bfs([0, 1])
    >>> result.diameter, result.delta.tolist(), result.subsets[2, :, 0].tolist()
    (1, [0.0, 0.0, 1.0], [2, 1])
    """

    sources: NDArray[Any]
    diameter: int
    delta: NDArray[np.float32]
    subsets: NDArray[np.uint64]

    def distances(self) -> NDArray[np.float32]:
        """The distance from each source (rows) to each vertex (columns).

        >>> import cbfs
        >>> cbfs.build([(0, 1), (1, 2)]).cluster_bfs([0, 1]).distances().tolist()
        [[0.0, 1.0, 2.0], [1.0, 0.0, 1.0]]
        """
        shape = len(self.sources), len(self.delta)
        memory.require(
            4 * shape[0] * shape[1], f"a matrix of {shape[0]} × {shape[1]} distances", "use the subsets"
        )
        out, packed = np.full(shape, np.inf, np.float32), _packed(self)
        for piece in slices(shape[1], 1 + _CELLS_PER_SLICE // shape[0]):
            results.expand_subsets(packed, out, *piece)
        check_not_rounded(out, shape[1])
        return out


class ClusterSearches:
    def __init__(self, graph: Graph, ids: Ids) -> None:
        self._graph, self._ids = graph, ids
        self._stars = Reusable(functools.partial(_star_traverser, graph))

    def run(self, sources: Numbers, cap: int | None, team: Team) -> ClusterDistances:
        self._check(sources)
        if len(sources) <= WORD_BITS:  # most clusters are stars, and then one traversal does it all
            with self._stars.borrowed() as traverser:
                result = self._as_star(traverser, sources, cap, team)
            if result is not None:
                return result
        return with_narrowest(
            WIDE_DELTAS, lambda delta_bytes: self._in_general(sources, cap, delta_bytes, team)
        )

    def _as_star(
        self, traverser: Traverser[TableRecording], sources: Numbers, cap: int | None, team: Team
    ) -> ClusterDistances | None:
        try:
            diameter = traverser.run(sources, team, watched=sources, patience=_STAR.diameter).watch_round
        except TooFar:
            return None
        if diameter is None or diameter > _STAR.diameter:
            return None
        self._check_diameter(len(sources), diameter, cap)
        return self._unpack(traverser.recording.table, sources, diameter, team)

    def _in_general(
        self, sources: Numbers, cap: int | None, delta_bytes: int, team: Team
    ) -> ClusterDistances:
        """Each word of sources is a cluster of its own, and their results are merged."""
        members = np.append(sources, np.full(-len(sources) % WORD_BITS, NO_SOURCE, np.uint32)).reshape(
            -1, WORD_BITS
        )
        work = Tabulation(
            self._graph, Layout(WORD_BITS, 0, len(members), delta_bytes), members, against_arcs=False
        )
        outcomes = work.each_line(
            team, lambda traverser, line, _, crew: traverser.run(line, crew, sources, -1)
        )
        diameter = max(outcome.watch_round or 0 for outcome in outcomes)
        self._check_diameter(len(sources), diameter, cap)
        layout = dataclasses.replace(work.layout, diameter=diameter)
        table = layout.table(self._graph.vertex_count())
        tabulate(dataclasses.replace(work, layout=layout), table, team, lambda share: None)
        return self._unpack(table, sources, diameter, team)

    def _unpack(self, table: Table, sources: Numbers, diameter: int, team: Team) -> ClusterDistances:
        count = self._graph.vertex_count()
        subsets = np.empty((count, diameter + 1, table.clusters), np.uint64)
        result = ClusterDistances(self._ids.array(sources), diameter, np.empty(count, np.float32), subsets)
        packed, order = _packed(result), self._ids.ascending
        team.over(
            count, ROWS_PER_SLICE, lambda first, stop: results.merge_words(table, order, packed, first, stop)
        )
        check_not_rounded(result.delta, count)
        return result

    def _check(self, sources: Numbers) -> None:
        if not len(sources):
            raise InputError("a cluster needs at least one source")
        ordered = np.sort(sources)
        if len(repeats := ordered[1:][ordered[1:] == ordered[:-1]]):
            raise InputError(
                f"the source {self._ids.one(repeats[0])!r} is repeated; sources must be distinct"
            )
        stages = self._graph.stage[sources]
        if len(apart := sources[stages != stages[0]]):
            first, other = self._ids.one(sources[0]), self._ids.one(apart[0])
            raise InputError(
                f"the sources {first!r} and {other!r} cannot reach each other; a cluster lies in one "
                f"{'strongly ' if self._graph.directed else ''}connected component "
                "(distance_matrix takes any sources)"
            )

    def _check_diameter(self, sources: int, diameter: int, cap: int | None) -> None:
        if cap is not None and diameter > cap:
            raise InputError(f"the sources have diameter {diameter}, more than the stated {cap}")
        size = 8 * self._graph.vertex_count() * (diameter + 1) * -(-sources // WORD_BITS)
        what = f"a cluster of {sources} sources and diameter {diameter}"
        memory.require(3 * size, what, "use fewer or closer sources, or distance_matrix")


def _star_traverser(graph: Graph) -> Traverser[TableRecording]:
    workspace = Workspace()
    return Traverser(
        graph, WORD_BITS, lambda: TableRecording(graph.vertex_count(), _STAR, workspace), workspace
    )


def _packed(result: ClusterDistances) -> results.Unpacked:
    count = len(result.sources)
    everyone = np.packbits(np.arange(count + -count % WORD_BITS) < count, bitorder="little").view(np.uint64)
    shape = len(result.delta), result.diameter + 1, len(everyone)
    if (result.subsets.shape, result.subsets.dtype, result.delta.dtype) != (shape, np.uint64, np.float32):
        raise InputError(f"subsets must be uint64 of shape {shape}, and delta float32")
    return results.Unpacked(result.delta, result.subsets, result.diameter, everyone)

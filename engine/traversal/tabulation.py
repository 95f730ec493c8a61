"""Filling a table with the distances of all vertices to given clusters, a line of clusters at a time."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeVar

from ..graph.lists import Numbers, arc_count
from ..graph.skeleton import Skeleton, skeleton_of
from ..graph.small_world import is_small_world
from ..kernels.graph import Graph
from ..kernels.tables import Table
from ..runtime.threads import Reusable, Team
from ..runtime.workspace import Workspace
from .layout import Layout
from .recorders import TableRecording
from .traverser import LINE_BITS, NO_SOURCE, WORD_BITS, TooFar, Traverser, blank_lines

T = TypeVar("T")
R = TypeVar("R")
_SCRATCH_FOR_SPEED = 1 << 30  # beyond this, threads share one traversal instead of running one each
_STAR_LINE_BITS = 1024  # stars need no scratch for subsets, so their lines can be longer
_MOST_WORDS_APART = 2  # a line costs about what this many single words do
_NARROWED_FROM = 1 << 20  # vertices; with fewer, another width takes longer to compile than it saves
_SKELETON_FROM = 1 << 16  # arcs; a smaller graph is done before the skeleton's kernels have loaded


def side_by_side(
    items: Sequence[T],
    make: Callable[[], Traverser[Any]],
    scratch: int,
    room: int,
    team: Team,
    task: Callable[[Traverser[Any], T, Team], R],
) -> list[R]:
    """Call `task(traverser, item, threads)` for each item. A traverser takes `scratch` bytes."""
    traversers = Reusable(make)

    def run(item: T, crew: Team) -> R:
        with traversers.borrowed() as traverser:
            return task(traverser, item, crew)

    crews = max(
        1, min(team.threads, len(items), 1 + _SCRATCH_FOR_SPEED // (scratch + 1), room // (scratch + 1))
    )
    even = len(items) - len(items) % crews
    results = Team(crews).map(lambda item: run(item, Team(team.threads // crews)), items[:even])
    return results + [run(item, team) for item in items[even:]]


@dataclass(frozen=True)
class Tabulation:
    """The traversals behind one table. `members` has a row for each cluster."""

    graph: Graph
    layout: Layout
    members: Numbers
    against_arcs: bool
    workspace: Workspace = field(default_factory=Workspace)

    def line(self) -> Layout:
        """The longest, unless sources are few, memory is short, or they would seldom share a round."""
        narrow = self.layout.line(WORD_BITS)
        many = self.layout.clusters > _MOST_WORDS_APART * narrow.clusters
        scattered = many and self.layout.delta_bytes > 1 and not is_small_world(self.graph.forward)
        widest = _STAR_LINE_BITS if self.layout.diameter == 2 else LINE_BITS
        bits = widest if many and not scattered else WORD_BITS
        count, sources = self.graph.vertex_count(), self.layout.clusters * self.layout.width
        while bits > WORD_BITS and count > _NARROWED_FROM and bits >= 2 * sources:
            bits //= 2
        # Only the lines are read at random. A recording goes in order, so it may spill.
        narrowest = WORD_BITS if count > _NARROWED_FROM else LINE_BITS
        while bits > narrowest and count * bits // 4 > self.workspace.room(scattered=True):
            bits //= 2
        return self.layout.line(bits)

    def each_line(
        self,
        team: Team,
        task: Callable[[Traverser[TableRecording], Numbers, int, Team], T],
        for_writing: bool = False,
    ) -> list[T]:
        """Call `task(traverser, sources, first column, threads)` for each line of clusters.

        `for_writing` promises that the task only has the recording `write` its result.
        """
        line, count = self.line(), self.graph.vertex_count()
        bits = line.clusters * line.width
        in_lines = for_writing and line.diameter == 2

        def make() -> Traverser[TableRecording]:
            lines = blank_lines(count, bits, self.workspace)
            recording = TableRecording(count, line, self.workspace, lines=lines if in_lines else None)
            return Traverser(self.graph, bits, lambda: recording, self.workspace, self.against_arcs, lines)

        return side_by_side(
            range(0, self.layout.clusters, line.clusters),
            make,
            count * (bits // 4 + (line.clusters * line.delta_bytes if in_lines else line.row_bytes)),
            self.workspace.room(),
            team,
            lambda traverser, at, crew: task(
                traverser, self.members[at : at + line.clusters].reshape(-1), at, crew
            ),
        )


# Fills the table, reports each share of the work as it is done, and returns a bound on its distances.
Tabulator = Callable[[Tabulation, Table, Team, Callable[[float], None]], int]


def tabulate(work: Tabulation, table: Table, team: Team, on_share: Callable[[float], None]) -> int:
    graph, members, diameter = work.graph, work.members.copy(), work.layout.diameter
    present = members != NO_SOURCE
    is_large = members.size > WORD_BITS and arc_count(graph.forward) >= _SKELETON_FROM
    skeleton = (
        skeleton_of(graph, members[present], team, work.workspace) if is_large else Skeleton.whole(graph)
    )
    embedding = skeleton.forward if work.against_arcs else skeleton.backward
    members[present] = embedding.rows[members[present]]

    def fill(traverser: Traverser[TableRecording], sources: Numbers, column: int, crew: Team) -> int:
        traverser.run(sources, crew)
        farthest = traverser.recording.write(table, column, embedding, crew) + diameter
        if farthest + 1 >= work.layout.never:  # the Δ of a dominated vertex, a hop farther, must fit too
            raise TooFar
        on_share(len(sources) / members.size)
        return farthest

    reduced = Tabulation(skeleton.graph, work.layout, members, work.against_arcs, work.workspace)
    return max(reduced.each_line(team, fill, for_writing=True))

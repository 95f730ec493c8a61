"""Filling a table with the distances of all vertices to given clusters, a line of clusters at a time."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

from ..graph.lists import Numbers
from ..graph.small_world import is_small_world
from ..kernels.graph import Graph
from ..kernels.tables import Table
from ..runtime import memory
from ..runtime.threads import Reusable, Team
from .layout import Layout
from .traverser import LINE_BITS, WORD_BITS, Traverser

T = TypeVar("T")
_SCRATCH_FOR_SPEED = 1 << 30  # beyond this, threads share one traversal instead of running one each
_MOST_WORDS_APART = 2  # a line costs about what this many single words do


@dataclass(frozen=True)
class Tabulation:
    """The traversals behind one table. `members` has a row for each cluster."""

    graph: Graph
    layout: Layout
    members: Numbers
    against_arcs: bool

    def line(self) -> Layout:
        """Whole cache lines, unless sources are few, memory is short, or they would seldom share a round."""
        wide, narrow = self.layout.line(LINE_BITS), self.layout.line(WORD_BITS)
        many = self.layout.clusters > _MOST_WORDS_APART * narrow.clusters
        scattered = many and self.layout.delta_bytes > 1 and not is_small_world(self.graph.forward)
        if many and not scattered and memory.fits(2 * Traverser.scratch_bytes(self.graph, wide)):
            return wide
        memory.require(
            Traverser.scratch_bytes(self.graph, narrow), "a traversal of this graph", "free some memory"
        )
        return narrow

    def each_line(self, team: Team, task: Callable[[Traverser, Numbers, int, Team], T]) -> list[T]:
        """Call `task(traverser, sources, first column, threads)` for each line of clusters."""
        line = self.line()
        columns = range(0, self.layout.clusters, line.clusters)
        traversers = Reusable(lambda: Traverser(self.graph, line, against_arcs=self.against_arcs))

        def run(column: int, crew: Team) -> T:
            with traversers.borrowed() as traverser:
                return task(
                    traverser, self.members[column : column + line.clusters].reshape(-1), column, crew
                )

        scratch = Traverser.scratch_bytes(self.graph, line)
        crews = min(team.threads, len(columns), 1 + _SCRATCH_FOR_SPEED // scratch)
        crews = crews if memory.fits(2 * crews * scratch) else 1
        side_by_side = len(columns) - len(columns) % crews
        results = Team(crews).map(lambda c: run(c, Team(team.threads // crews)), columns[:side_by_side])
        return results + [run(column, team) for column in columns[side_by_side:]]


# Fills the table, reports each share of the work as it is done, and returns the greatest distance.
Tabulator = Callable[[Tabulation, Table, Team, Callable[[float], None]], int]


def tabulate(work: Tabulation, table: Table, team: Team, on_share: Callable[[float], None]) -> int:
    def fill(traverser: Traverser, sources: Numbers, column: int, crew: Team) -> int:
        outcome = traverser.run(sources, crew)
        traverser.copy_into(table, column, crew)
        on_share(len(sources) / work.members.size)
        return outcome.farthest

    return max(work.each_line(team, fill))

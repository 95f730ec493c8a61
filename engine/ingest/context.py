"""What all the readers of one call share: the options, the edges so far, and the report."""

from collections.abc import Callable
from enum import Enum, auto
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cbfs.storage.errors import InputError, warn_of_input

from ..runtime.units import counted
from ..runtime.workspace import Workspace
from .collector.edges import Collector
from .collector.order import memory_for_text
from .ids import PLAIN, SIDES, Spelling
from .limits import check_vertex_count
from .options import Options
from .streams import Stream
from .text import Text


class Goal(Enum):
    """What the rows are."""

    EDGES = auto()
    PAIRS = auto()  # to look up in a graph
    VERTICES = auto()


class Context:
    def __init__(
        self,
        options: Options,
        workspace: Workspace,
        *,
        directed: bool = True,
        goal: Goal = Goal.EDGES,
        is_vertex: Callable[[str], bool] | None = None,
        keep_columns: bool = False,
    ) -> None:
        self.options, self.goal, self.is_vertex, self.keep_columns = options, goal, is_vertex, keep_columns
        self.edges = Collector(directed, workspace, self.note)
        self.workspace = workspace
        self.report: dict[str, Any] = {
            "format": None,
            "columns": None,
            "comment_lines": 0,
            "skipped_lines": 0,
            "notes": [],
        }
        self.columns: Any = None  # of the table that is being read
        self.has_new_names = False  # an attribute of the vertices replaces their ids
        self.spellings: dict[str, Spelling] = {}  # of the id columns, by the kind of thing that they name
        self.earlier_ends: dict[tuple[str, ...] | int, tuple[int, int]] = {}  # by header, or else by width
        self.earlier_header: list[str] | None = None  # of the last file that had one
        self.earlier_kind: str | None = None  # that the last delimited file declared
        self._topics: set[str] = set()

    @property
    def for_graph(self) -> bool:
        return self.goal is Goal.EDGES

    def sides(self, are_declared: bool) -> tuple[Spelling, Spelling]:
        """How to spell sources and targets, where the input does or does not declare two kinds of vertex."""
        are_apart = are_declared if self.options.bipartite is None else self.options.bipartite
        return SIDES if are_apart else (PLAIN, PLAIN)

    def refuse_sides(self, what: str) -> None:
        if self.options.bipartite:
            raise InputError(
                f"--bipartite is for tables and matrices, and {what} lists its own vertices; leave it out"
            )

    def text(self, stream: Stream) -> Text:
        return Text(stream, self.options.encoding, lambda sentence: self.note(sentence, "encoding"))

    def note(self, sentence: str, topic: str | None = None) -> None:
        """Tell the user something, once for each topic."""
        if (topic or sentence) not in self._topics:
            self._topics.add(topic or sentence)
            self.report["notes"].append(sentence)

    def warn(self) -> None:
        for note in self.report["notes"]:
            warn_of_input(note)

    def declare_vertices(self, count: int, place: str, *, are_named: bool = False) -> None:
        """Refuse a declared number of vertices that is too large, before anything is allocated for it."""
        check_vertex_count(count, place)
        self.workspace.set_aside(count, memory_for_text(are_named * count * len(f"L{count}")))

    def found_format(self, name: str) -> None:
        earlier = self.report["format"].split(", ") if self.report["format"] else []
        self.report["format"] = ", ".join(dict.fromkeys([*earlier, name]))

    def found_direction(self, name: str) -> None:
        if not self.edges.directed:
            self.note(
                f"{name} declares itself directed, but direction was ignored; pass --directed to keep it.",
                "direction",
            )

    def found_weights(self, what: str = "Weights") -> None:
        if self.for_graph:
            self.note(f"{what} were ignored: distances count hops.", "weights")

    def reject(self, bad: NDArray[np.bool_], describe: Callable[[int], str]) -> None:
        """Stop at the first bad row, or count them all as skipped."""
        if not bad.any():
            return
        first = describe(int(bad.argmax()))
        if not self.options.skip_bad_lines:
            raise InputError(f"{first}; correct it, or pass --skip-bad-lines to leave such rows out")
        self.note(f"The first row skipped was {first}.", "skipped")
        self.report["skipped_lines"] += int(bad.sum())

    def reject_one(self, description: str) -> None:
        self.reject(np.ones(1, np.bool_), lambda _: description)

    def check_count(self, name: str, line: int, declared: int, found: int) -> None:
        """Compare the entries that a header promises with those that came."""
        if found == declared:
            return
        problem = f"{name}, line {line}: {counted(declared, 'edge')} declared, but {found:,} found"
        if not self.options.skip_bad_lines:
            cause = "cut off" if found < declared else "damaged"
            raise InputError(
                f"{problem}, so the file seems {cause}; get a whole copy, "
                "or pass --skip-bad-lines to take it as it is"
            )
        self.note(f"{problem}.")

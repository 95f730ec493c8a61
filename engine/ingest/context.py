"""What all the readers of one call share: the options, the edges so far, and the report."""

import itertools
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cbfs.storage.errors import InputError, Option, warn_of_input, with_flags

from ..runtime.units import counted
from ..runtime.workspace import Workspace
from .collector.edges import Collector
from .collector.kept import attributes
from .collector.order import memory_for_text
from .containers import TableChoice
from .ids import PLAIN, SIDES, Spelling
from .limits import check_vertex_count
from .options import Goal, Request
from .plan import Plan
from .streams import Stream
from .text import Text

_NAMED = {"source_column": Option.SOURCE, "target_column": Option.TARGET, "input_format": Option.FORMAT}
_NAMED |= {name: Option[name.upper()] for name in ("header", "comment", "delimiter", "table")}


class Context:
    def __init__(self, request: Request, workspace: Workspace | None = None, directed: bool = True) -> None:
        self.request, self.options, self.goal = request, request.options, request.goal
        self.stored = request.plan  # of the database that is being changed or asked
        self.for_graph = self.goal is Goal.EDGES
        self.is_vertex = None if self.for_graph else request.is_vertex  # a change may well bring new vertices
        self.workspace = workspace or Workspace()
        self.edges = Collector(request, directed, self.workspace, self.note)
        self.report: dict[str, Any] = {"format": None, "columns": None}
        self.report |= {"comment_lines": 0, "skipped_lines": 0, "notes": []}
        self.table = TableChoice(self.options.table, self.note)
        self.has_table = False  # rather than attributes, whose loss causes no warning
        self.plan: Plan | None = None  # of the table that is being read, which the next part follows
        self.has_new_names = False  # an attribute of the vertices replaces their ids
        self.earlier_kind: str | None = None  # that the last delimited file declared
        self.documents = itertools.count(1)  # numbers those that have blank nodes of their own
        self._topics: set[str] = set()
        self.warnings: list[str] = []

    def sides(self, are_declared: bool) -> tuple[Spelling, Spelling]:
        """How to spell sources and targets, where the input does or does not declare two kinds of vertex."""
        are_apart = are_declared if self.options.bipartite is None else self.options.bipartite
        return SIDES if are_apart else (PLAIN, PLAIN)

    def refuse_sides(self, what: str) -> None:
        if self.options.bipartite:
            raise InputError(
                f"{Option.BIPARTITE} is for tables and matrices, and {what} lists its own vertices; "
                "leave it out"
            )

    def note_unused(self, what: str, *options: str) -> None:
        for option in options:
            if getattr(self.options, option) is not None:
                self.note(f"{_NAMED[option]} does not apply to {what}, and was ignored.")

    def text(self, stream: Stream) -> Text:
        return Text(stream, self.options.encoding, lambda sentence: self.note(sentence, "encoding"))

    def note(self, sentence: str, topic: str | None = None, *, is_quiet: bool = False) -> None:
        """Tell the user something, once for each topic. Unless quiet, a note is also a warning."""
        if (topic or sentence) not in self._topics:
            self._topics.add(topic or sentence)
            self.report["notes"].append(with_flags(sentence))
            self.warnings += [] if is_quiet else [sentence]

    def warn(self) -> None:
        for note in self.warnings:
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
                f"{name} declares itself directed, but direction was ignored; "
                f"pass {Option.DIRECTED} to keep it.",
                "direction",
            )

    def weights(self, name: str, read: Callable[[], Any]) -> dict[str, Any]:
        """The kept columns of edges that have a weight and nothing else."""
        return self.edges.edge_data.read(attributes(name, ["weight"], lambda _: read()))

    def reject(self, bad: NDArray[np.bool_], describe: Callable[[int], str]) -> None:
        """Stop at the first bad row, or count them all as skipped."""
        if not bad.any():
            return
        first = describe(int(bad.argmax()))
        if not self.options.skip_bad_lines:
            if 3 * (count := int(bad.sum())) > len(bad) and count > 2 and self.plan:
                raise InputError(
                    f"{first}, and {count:,} of {len(bad):,} rows are as bad, so the table seems misread; "
                    "fill in empty cells that stand for the one above, "
                    f"or check {Option.DELIMITER} and the columns"
                )
            raise InputError(f"{first}; correct it, or pass {Option.SKIP} to leave such rows out")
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
                f"or pass {Option.SKIP} to take it as it is"
            )
        self.note(f"{problem}.")

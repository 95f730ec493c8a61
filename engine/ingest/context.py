"""What all the readers of one call share: the request, the edges so far, and the report."""

import itertools
from collections.abc import Callable
from enum import Enum
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cbfs.storage.errors import InputError, Option, warn_of_input, with_flags

from ..runtime.memory import fits
from ..runtime.units import counted, human_size
from ..runtime.workspace import Workspace
from .collector.edges import Collector
from .collector.kept import KeptColumns
from .collector.order import COPIES_OF_NAMES
from .containers import TableChoice
from .faults import InputLimitError, check_vertex_limit
from .options import Options, Wishes
from .plan import Plan
from .records import PLAIN, SIDES, Spelling

Goal = Enum("Goal", "EDGES PAIRS VERTICES")  # what the rows are; the last two are to look up in a graph
_LEAST_BYTES_PER_VERTEX = 64


class Context:
    """`plan`, `is_vertex`, `id_type` and `types` are those of a database that is being changed or asked."""

    def __init__(
        self,
        goal: Goal,
        plan: Plan | None = None,
        is_vertex: Callable[[str], bool] | None = None,
        id_type: str | None = None,  # among names, "1.0" stays as it is written
        types: Any = None,  # an Arrow schema of the kept columns
        directed: bool = True,
        workspace: Workspace | None = None,  # for the edges and the kept columns
        edge_columns: Wishes = None,
        required_columns: Wishes = None,  # the weights, which are kept too
        node_columns: Wishes = None,
        keep_columns: bool = False,  # pairs come with all the cells of their rows
        **options: Any,
    ) -> None:
        self.goal, self.for_graph, self.options = goal, goal is Goal.EDGES, Options(**options)
        self.stored, self.id_type, self.directed, self.keeps_rows = plan, id_type, directed, keep_columns
        self.in_database = is_vertex or (lambda word: False)
        self.can_look_up = bool(is_vertex) and not self.for_graph  # a change may well bring new vertices
        self.is_vertex = self.in_database if self.can_look_up else lambda word: False
        self.workspace = workspace or Workspace()
        wishes = {Option.EDGE_COLUMNS: edge_columns, Option.WEIGHTS: required_columns}
        self.edge_data = KeptColumns(wishes, self.workspace, types)
        self.vertex_data = KeptColumns({Option.NODE_COLUMNS: node_columns}, self.workspace)
        self.edges = Collector(self)
        self.report: dict[str, Any] = {"format": None, "columns": None}
        self.report |= {"comment_lines": 0, "skipped_lines": 0, "notes": []}
        self.warnings: list[str] = []
        self.table = TableChoice(self.options.table, self.note)
        self.has_table = False  # rather than attributes, whose loss causes no warning
        self.plan: Plan | None = None  # of the table that is being read, which the next part follows
        self.earlier_kind: str | None = None  # that the last delimited file declared
        self.documents = itertools.count(1)  # numbers those that have blank nodes of their own
        self._topics: dict[str, str] = {}

    def sides(self, are_declared: bool) -> tuple[Spelling, ...]:
        """How to spell sources and targets, where the input does or does not declare two kinds of vertex."""
        are_apart = are_declared if self.options.bipartite is None else self.options.bipartite
        return SIDES if are_apart else (PLAIN, PLAIN)

    def refuse_sides(self, what: str) -> None:
        if self.options.bipartite:
            fault = f"is for tables and matrices, and {what} lists its own vertices"
            raise InputError(f"{Option.BIPARTITE} {fault}; leave it out")

    def note_unused(self, what: str, *options: Option) -> None:
        for option in options:
            if getattr(self.options, option.value[1].partition("=")[0]) is not None:
                self.note(f"{option} does not apply to {what}, and was ignored.")

    def note(self, sentence: str, topic: str | None = None, *, is_quiet: bool = False) -> None:
        """Tell the user something, once for each topic. Unless quiet, a note is also a warning."""
        if (topic or sentence) not in self._topics:
            self._topics[topic or sentence] = sentence
            self.report["notes"].append(with_flags(sentence))
            self.warnings += [] if is_quiet else [sentence]

    def warn(self) -> None:
        for note in self.warnings:
            warn_of_input(note)

    def declare_vertices(self, count: int, place: str, *, are_named: bool = False) -> None:
        """Refuse a declared number of vertices that is too large, before anything is allocated for it."""
        check_vertex_limit(count, f"{place} declares")
        if not fits(needed := count * _LEAST_BYTES_PER_VERTEX):
            fault = f"{count:,} vertices, which need more memory than is available ({human_size(needed)})"
            raise InputLimitError(f"{place} declares {fault}; check that, or use a larger machine")
        self.workspace.set_aside(count, COPIES_OF_NAMES * are_named * count * len(f"L{count}"))

    def found_format(self, name: str) -> None:
        earlier = self.report["format"].split(", ") if self.report["format"] else []
        self.report["format"] = ", ".join(dict.fromkeys([*earlier, name]))

    def found_direction(self, name: str) -> None:
        if not self.directed:
            advice = f"pass {Option.DIRECTED} to keep it"
            self.note(f"{name} declares itself directed, but direction was ignored; {advice}.", "direction")

    def reject(self, bad: NDArray[np.bool_], describe: Callable[[int], str]) -> None:
        """Stop at the first bad row, or count them all as skipped."""
        if not (count := int(np.count_nonzero(bad))):
            return
        first = describe(int(bad.argmax()))
        if self.options.skip_bad_lines:
            self.report["skipped_lines"] += count
            return self.note(f"The first row skipped was {first}.", "skipped")
        if 3 * count > len(bad) and count > 2 and self.plan:
            fault = f"{first}, and {count:,} of {len(bad):,} rows are as bad, so the table seems misread"
            advice = f"fill in empty cells that stand for the one above, or check {Option.DELIMITER}"
            raise InputError(f"{fault}; {advice} and the columns")
        guess = f". First check a guess: {self._topics['ends']}" if "ends" in self._topics else ""
        raise InputError(f"{first}; correct it, or pass {Option.SKIP} to leave such rows out{guess}")

    def reject_one(self, description: str) -> None:
        self.reject(np.ones(1, np.bool_), lambda _: description)

    def check_count(self, name: str, line: int, declared: int, found: int) -> None:
        """Compare the entries that a header promises with those that came."""
        problem = f"{name}, line {line}: {counted(declared, 'edge')} declared, but {found:,} found"
        if found != declared and self.options.skip_bad_lines:
            self.note(f"{problem}.")
        elif found != declared:
            fault = f"{problem}, so the file seems {'cut off' if found < declared else 'damaged'}"
            raise InputError(f"{fault}; get a whole copy, or pass {Option.SKIP} to take it as it is")

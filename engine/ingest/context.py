"""What all the readers of one call share: the options, the edges so far, and the report."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cbfs.storage.errors import InputError, warn_of_input

from ..runtime.units import counted
from ..runtime.workspace import Workspace
from .collector.edges import Collector
from .collector.order import memory_for_text
from .limits import check_vertex_count
from .options import Options
from .streams import Stream
from .text import Text


class Context:
    def __init__(self, options: Options, directed: bool, workspace: Workspace) -> None:
        self.options = options
        self.edges = Collector(directed, workspace, self.note)
        self.workspace = workspace
        self.report: dict[str, Any] = {
            "format": None,
            "columns": None,
            "comment_lines": 0,
            "skipped_lines": 0,
            "notes": [],
        }
        self.for_pairs = False  # the rows are pairs to look up in a graph, not its edges
        self.is_vertex: Callable[[str], bool] | None = None
        self.earlier_header: list[str] | None = None  # of the last file that had one
        self.earlier_kind: str | None = None  # that the last delimited file declared
        self._topics: set[str] = set()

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
        if not self.for_pairs:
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

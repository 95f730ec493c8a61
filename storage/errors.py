"""The errors that the package raises on purpose, and its warnings."""

import re
import sys
import warnings
from enum import Enum


class Option(Enum):
    """An option that a message can name: its flag in a command, and its argument in Python.

    In an f-string it leaves a mention between control characters, which the input's own text never has
    in a message. The error then spells it for whoever shows it.
    """

    BIPARTITE = "--bipartite", "bipartite=True"
    COMMENT = "--comment", "comment="
    DELIMITER = "--delimiter", "delimiter="
    DIRECTED = "--directed", "directed=True"
    EDGE_COLUMNS = "--edge-columns", "edge_columns="
    ENCODING = "--encoding", "encoding="
    FORMAT = "--input-format", "input_format="
    HEADER = "--header", "header=True"
    MAX_HOPS = "--max-hops", "max_hops"
    MAX_WEIGHT = "--max-weight", "max_weight"
    NAME_COLUMN = "--name-column", "name_column="
    NO_BIPARTITE = "--no-bipartite", "bipartite=False"
    NO_HEADER = "--no-header", "header=False"
    NODE_COLUMNS = "--node-columns", "node_columns="
    NODES = "--nodes", "nodes="
    SKIP = "--skip-bad-lines", "skip_bad_lines=True"
    SOURCE = "--source", "source_column="
    TABLE = "--table", "table="
    TARGET = "--target", "target_column="
    TIE_BREAK = "--tie-break", "tie_break"
    WEIGHT = "--weight", "weight"
    WEIGHTS = "--weights", "weights="

    def __call__(self, value: int | str | None = None) -> str:
        return f"\x02{self.name} {'' if value is None else repr(value)}\x03"

    def __str__(self) -> str:
        return self()


_MENTION = re.compile(f"\x02({'|'.join(Option.__members__)}) ([^\x03]*)\x03( (?=\x02))?")


def _as_flag(mention: re.Match[str]) -> str:
    name, value, joint = mention.groups("")
    return Option[name].value[0] + (value and " ") + value + joint


def _as_argument(mention: re.Match[str]) -> str:
    name, value, joint = mention.groups("")
    return Option[name].value[1] + value + (joint and ", ")


class _Message(Exception):
    """Its text names Python's arguments, `with_flags` names flags, and `options` lists what they name."""

    def __init__(self, message: object = "") -> None:
        self.template = str(message)
        self.options = [Option[mention[1]] for mention in _MENTION.finditer(self.template)]
        super().__init__(_MENTION.sub(_as_argument, self.template))


def with_flags(problem: BaseException | str) -> str:
    """The message of an error or a warning as a command shows it."""
    return _MENTION.sub(_as_flag, problem.template if isinstance(problem, _Message) else str(problem))


class Error(Exception):
    """The base of every error that cluster-bfs raises on purpose.

    >>> import cbfs
    >>> issubclass(cbfs.InputError, cbfs.Error)
    True
    """


class InputError(_Message, Error, ValueError):
    """An input file, an option or an argument is wrong.

    >>> import cbfs
    >>> cbfs.build([(1, 2)], width=7)
    Traceback (most recent call last):
    cbfs.storage.errors.InputError: width must be 1, 8, 16, 32 or 64, not 7
    """


class InputWarning(_Message, UserWarning):
    """A reader made a guess, or left something out. `info()["source"]["notes"]` keeps the same notes.

    >>> import cbfs, warnings
    >>> with warnings.catch_warnings(record=True, action="always") as caught:
    ...     db = cbfs.build([(1, 2), (2, None)], skip_bad_lines=True)
    >>> caught[0].category is cbfs.InputWarning
    True
    """


class LabelsWarning(UserWarning):
    """The graph has changed, so its labels are set aside and search answers until the changes are folded.

    >>> import cbfs, warnings
    >>> with warnings.catch_warnings(record=True, action="always") as caught:
    ...     changed = cbfs.build([(1, 2)], pll=True).add_edges([(2, 3)])
    >>> caught[0].category is cbfs.LabelsWarning
    True
    """


def warn_of_input(note: str) -> None:
    warn(InputWarning(note))


def warn(warning: Warning) -> None:
    """Issue a warning that points at the line that called the package."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").partition(".")[0] in ("cbfs", "contextlib"):
        frame, level = frame.f_back, level + 1
    warnings.warn(warning, stacklevel=level)


class UnknownVertexError(Error, KeyError):
    """The graph has no such vertex. `position` is the vertex's place in its batch, if it came in one.

    >>> import cbfs
    >>> try:
    ...     cbfs.build([(1, 2)]).distances(1, [2, 9])
    ... except cbfs.UnknownVertexError as error:
    ...     error.vertex, error.position
    (9, 1)
    """

    def __init__(self, vertex: object, position: int | None = None, hint: str | None = None) -> None:
        super().__init__(vertex, position)
        self.hint = hint
        self.vertex = vertex
        self.position = position

    def __str__(self) -> str:
        place = "" if self.position is None else f" (at position {self.position})"
        return f"unknown vertex {self.vertex!r}{place}: the graph has no such id" + (
            f"; {self.hint}" if self.hint else ""
        )


class DatabaseError(Error):
    """A database is missing, damaged, closed, too new, or cannot be written.

    >>> import cbfs
    >>> cbfs.open("absent.h5")
    Traceback (most recent call last):
    cbfs.storage.errors.DatabaseError: absent.h5 does not exist; create it with `cbfs ingest`
    """


class LimitError(Error):
    """The work needs more memory or disk than there is, or passes a stated limit.

    >>> import cbfs
    >>> try:
    ...     cbfs.build([(1, 2)]).distance_matrix([1] * 10**6, [2] * 10**7)
    ... except cbfs.LimitError as error:
    ...     print(str(error).partition(",")[0])
    a matrix of 1000000 × 10000000 distances needs 40.0 TB
    """

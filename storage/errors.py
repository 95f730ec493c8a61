"""The errors that the package raises on purpose, and its warnings."""

import re
import sys
import warnings

# Messages are written with the commands' flags. In Python they name these arguments instead.
_ARGUMENTS = {
    "--bipartite": "bipartite=True",
    "--comment": "comment=",
    "--delimiter": "delimiter=",
    "--directed": "directed=True",
    "--edge-columns": "edge_columns=",
    "--encoding": "encoding=",
    "--header": "header=True",
    "--input-format": "input_format=",
    "--name-column": "name_column=",
    "--no-bipartite": "bipartite=False",
    "--no-header": "header=False",
    "--node-columns": "node_columns=",
    "--nodes": "nodes=",
    "--skip-bad-lines": "skip_bad_lines=True",
    "--source": "source_column=",
    "--table": "table=",
    "--target": "target_column=",
}
_QUOTED = r"""`[^`]*`|(?<!\w)'(?:[^'\\]|\\.)*'|"[^"]*\""""
_FLAG = re.compile(rf"{_QUOTED}|(?<![^ (])(--[a-z-]+)(?![\w.]\w)(?: ([0-9]+|'[^']*')( (?=--))?)?")


def _as_argument(match: re.Match[str]) -> str:
    flag, value, joint = match.groups("")
    if flag not in _ARGUMENTS:
        return match[0]
    return _ARGUMENTS[flag] + value + (joint and ", ")


class _Message(Exception):
    """Its text names arguments, while `with_flags` gives it as it was written."""

    def __str__(self) -> str:
        return _FLAG.sub(_as_argument, super().__str__())


def with_flags(problem: BaseException | str) -> str:
    """The message of an error or a warning as a command shows it."""
    return Exception.__str__(problem) if isinstance(problem, _Message) else str(problem)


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

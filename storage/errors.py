"""The errors that the package raises on purpose."""


class Error(Exception):
    """The base of every error that cluster-bfs raises on purpose.

    >>> import cbfs
    >>> issubclass(cbfs.InputError, cbfs.Error)
    True
    """


class InputError(Error, ValueError):
    """An input file, an option or an argument is wrong.

    >>> import cbfs
    >>> cbfs.build([(1, 2)], width=7)
    Traceback (most recent call last):
    cbfs.storage.errors.InputError: width must be 1, 8, 16, 32 or 64, not 7
    """


class UnknownVertexError(Error, KeyError):
    """The graph has no such vertex. `position` is the vertex's place in its batch, if it came in one.

    >>> import cbfs
    >>> try:
    ...     cbfs.build([(1, 2)]).distances(1, [2, 9])
    ... except cbfs.UnknownVertexError as error:
    ...     error.vertex, error.position
    (9, 1)
    """

    def __init__(self, vertex: object, position: int | None = None) -> None:
        super().__init__(vertex, position)
        self.vertex = vertex
        self.position = position

    def __str__(self) -> str:
        place = "" if self.position is None else f" (at position {self.position})"
        return f"unknown vertex {self.vertex!r}{place}: the graph has no such id"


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

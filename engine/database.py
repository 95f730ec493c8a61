"""`Database`: an open database. Its queries and changes are in `api/`, a file for each job."""

from pathlib import Path
from typing import Any, NoReturn, Self

from cbfs.storage import reader
from cbfs.storage.change_log import START, Position
from cbfs.storage.errors import DatabaseError
from cbfs.storage.manifest import Lineage

from .api.changes import Changes
from .api.contents import Contents
from .api.distances import Distances
from .api.handle import PathLike
from .api.measures import Measures
from .api.neighbourhoods import Neighbourhoods
from .api.paths import Paths
from .changes.follower import Fixed, Follower
from .export import summary
from .kernels.graph import Graph
from .queries import info, verification
from .runtime.limits import check_flag
from .runtime.sharing import SharedBuild
from .runtime.threads import Team, thread_count


def open(
    path: PathLike, *, threads: int | None = None, verify: bool | None = None, auto_fold: bool = True
) -> "Database":
    """Open a database. Its files are mapped, not loaded.

    `threads` is the most that one query uses; by default, all cores. `verify` says whether to check
    every checksum first; by default, only a database under 256 MB is checked. Unless `auto_fold` is False, a
    handle that writes folds the changes in the background when that pays.

    >>> import cbfs
    >>> cbfs.build([(1, 2), (2, 3)], "opened.h5").close()
    >>> with cbfs.open("opened.h5") as db:
    ...     db.distance(1, 3)
    2
    """
    threads, auto_fold = thread_count(threads), check_flag("auto_fold", auto_fold)
    return Database(reader.read(Path(path), verify), threads, verify, auto_fold)


def _reopen(
    path: Path,
    build_id: str,
    verify: bool | None,
    position: tuple[int, int] = START,
    lineage: Lineage | None = None,
    auto_fold: bool = True,
) -> "Database":
    stored = SharedBuild(path, build_id, Position(*position), lineage).find(verify)
    if stored is None:
        raise DatabaseError(f"{path} now holds another build than the one that was pickled; open it again")
    return Database(stored, thread_count(None), verify, auto_fold)


class _Closed:
    def __getattr__(self, name: str) -> NoReturn:
        raise DatabaseError("the database is closed")


class Database(Distances, Paths, Neighbourhoods, Measures, Contents, Changes):
    """A graph and its indexes, from `cbfs.build` or `cbfs.open`. Any number of threads may share one.

    Vertices are your own ids. Where there is no path, the distance is `inf`. A batch is a list,
    a NumPy array, or a pandas, Polars or Arrow column.

    Keywords narrow a question. `direction` is "out", "in" or "both". Beyond `max_hops`, all is out of
    reach. `avoid` and `avoid_edges` list what to do without, and `skip_direct` adds each pair's own edge.
    `weight` names a kept column to sum in place of hops, up to `max_weight`.
    With `unknown="nan"`, an unknown id in a batch gives NaN instead of an error.

    >>> import cbfs
    >>> db = cbfs.build([("a", "b"), ("b", "c"), ("x", "y")])
    >>> len(db), "a" in db, db.distance("a", "x")
    (5, True, inf)
    """

    __networkx_backend__ = "cbfs"  # so NetworkX's functions take a database for a graph

    def __init__(
        self, stored: reader.Stored, threads: int, verify: bool | None = None, auto_fold: bool = True
    ) -> None:
        self._file, self._threads, self._verify, self._auto_fold = stored.path, threads, verify, auto_fold
        self._follower = Follower(stored, threads, verify, auto_fold)

    @property
    def directed(self) -> bool:
        """Whether distances follow the direction of the arcs.

        >>> import cbfs
        >>> cbfs.build([(1, 2)], directed=True).directed
        True
        """
        return bool(self._graph.directed)

    def is_directed(self) -> bool:
        """As `directed`. NetworkX asks this of whatever stands in for a graph.

        >>> import cbfs
        >>> cbfs.build([(1, 2)]).is_directed()
        False
        """
        return self.directed

    def is_multigraph(self) -> bool:
        """Never, since parallel rows are one edge. NetworkX asks this too.

        >>> import cbfs
        >>> cbfs.build([(1, 2), (1, 2)]).is_multigraph()
        False
        """
        return False

    @property
    def file(self) -> Path | None:
        """The path of the `.h5` file, or None in memory.

        >>> import cbfs
        >>> cbfs.build([(1, 2)], "named.h5").file.name
        'named.h5'
        """
        return self._file

    def info(self) -> dict[str, Any]:
        """Sizes, indexes and origin, as `cbfs info --json` prints them.

        >>> import cbfs
        >>> cbfs.build([(1, 2), (2, 1), (3, 4)]).info()["edges"]
        2
        """
        snapshot = self._snapshot
        return info.info(snapshot.as_stored(), snapshot.pending)

    def verify(self) -> list[str]:
        """Check checksums, the graph and sampled answers: list the checks, or raise `DatabaseError`.

        >>> import cbfs
        >>> cbfs.build([(1, 2)]).verify()[-1]
        '2,000 sampled answers agree with a plain breadth-first search'
        """
        return verification.verify(self._snapshot, Team(self._threads))

    def close(self) -> None:
        """Let go of the files. Queries under way finish, and arrays already returned stay valid.

        A fold that is under way is given up; the changes stay in their log.

        >>> import cbfs
        >>> db = cbfs.build([(1, 2)])
        >>> db.close()
        >>> db
        <cbfs.Database, closed>
        """
        self._let_go(waits=True)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __del__(self) -> None:
        self._let_go(waits=False)

    def __len__(self) -> int:
        snapshot = self._snapshot
        return len(snapshot.ids)

    def __contains__(self, vertex: object) -> bool:
        snapshot = self._snapshot
        return snapshot.ids.has(vertex)

    def __reduce__(self) -> tuple[Any, ...]:
        snapshot = self._snapshot
        if self._file is None:
            what = "subgraph(..., path=)" if isinstance(self._follower, Fixed) else "build(source, path)"
            raise DatabaseError(f"a database in memory cannot be pickled: it needs a path, as in {what}")
        build = SharedBuild.of(snapshot.stored, snapshot.records)
        state = build.build_id, self._verify, tuple(build.position), build.lineage, self._auto_fold
        return _reopen, (self._file, *state)

    def __repr__(self) -> str:
        return (
            "<cbfs.Database, closed>" if isinstance(self._follower, _Closed) else summary.as_repr(self.info())
        )

    def _repr_html_(self) -> str | None:
        return None if isinstance(self._follower, _Closed) else summary.as_html(self.info(), self.find("", 5))

    @property
    def _graph(self) -> Graph:
        return self._snapshot.graph

    def _let_go(self, waits: bool) -> None:
        follower, self._follower = vars(self).get("_follower"), _Closed()  # type: ignore[assignment]
        if isinstance(follower, Follower):
            follower.close(waits)

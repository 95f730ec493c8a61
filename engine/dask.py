"""Distances for a Dask data frame of pairs: lazily, a partition at a time, wherever its workers are."""

from collections.abc import Hashable
from functools import partial
from typing import TYPE_CHECKING, Any

from cbfs.storage.errors import InputError, UnknownVertexError

from .database import Database
from .runtime.limits import check_count
from .runtime.optional import is_instance
from .runtime.sharing import SharedBuild

if TYPE_CHECKING:
    from dask.dataframe import DataFrame, Series

__all__ = ["distances", "estimates"]
_NAME = "distance"


def distances(
    db: Database,
    frame: "DataFrame",
    source: Hashable = "source",
    target: Hashable = "target",
    *,
    unknown: str = "error",
    weight: str | None = None,
) -> "Series":
    """The exact distance for each row, as a lazy float32 series with the frame's index and partitions.

    `source` and `target` name the columns. Each worker must find the database's file at the same path.
    With `unknown="nan"`, a row with an unknown or missing id gets NaN instead of an error.
    With a `weight`, the series holds the least sums as float64.

    >>> import cbfs.dask, dask.dataframe as dd
    >>> db = cbfs.build([(1, 2), (2, 3), (8, 9)], "exact.h5")
    >>> pairs = dd.from_dict({"source": [1, 1], "target": [3, 9]}, npartitions=2)
    >>> cbfs.dask.distances(db, pairs).compute().tolist()
    [2.0, inf]
    """
    return _by_partition(db, frame, (source, target), None, unknown, weight)


def estimates(
    db: Database,
    frame: "DataFrame",
    source: Hashable = "source",
    target: Hashable = "target",
    search: int = 0,
    *,
    unknown: str = "error",
) -> "Series":
    """As `distances`, with the answers of `Database.estimates`.

    >>> import cbfs.dask, dask.dataframe as dd
    >>> db = cbfs.build([("a", "b"), ("b", "c")], "estimated.h5")
    >>> pairs = dd.from_dict({"u": ["a", "b"], "v": ["c", "c"]}, npartitions=2)
    >>> cbfs.dask.estimates(db, pairs, source="u", target="v", search=64).compute().tolist()
    [2.0, 1.0]
    """
    return _by_partition(db, frame, (source, target), check_count("search", search), unknown)


def _by_partition(
    db: Database,
    frame: Any,
    columns: tuple[Hashable, Hashable],
    search: int | None,
    unknown: str,
    weight: str | None = None,
) -> Any:
    if not isinstance(db, Database):
        raise InputError(f"db must be an open database, from cbfs.open(path), not {type(db).__name__}")
    if not is_instance(frame, "dask.dataframe", "DataFrame"):
        raise InputError(
            f"frame must be a Dask data frame, not {type(frame).__name__}; "
            "give other columns straight to db.distances or db.estimates"
        )
    names = list(frame.columns)
    for column in columns:
        if names.count(column) != 1:
            raise InputError(
                f"the frame needs one column {column!r}, but has {names}; choose with source= and target="
            )
    dtype = db.distances(
        [], [], unknown=unknown, weight=weight
    ).dtype  # refuses a wrong value now, not on a worker
    snapshot = db._snapshot
    build = SharedBuild.of(snapshot.stored, snapshot.records)
    pairs = frame[list(dict.fromkeys(columns))]  # so that Dask reads no other column
    return pairs.map_partitions(_answer, build, search, unknown, weight, meta=(_NAME, dtype))


def _answer(
    pairs: Any, build: SharedBuild, search: int | None, unknown: str, weight: str | None = None
) -> Any:
    """On one thread, since Dask runs a partition on each of its own."""
    import pandas as pd

    us, vs = pairs.iloc[:, 0], pairs.iloc[:, -1]
    with Database(build.read(by_ids=True), threads=1, auto_fold=False) as db:
        ask = partial(db.distances, weight=weight) if search is None else partial(db.estimates, search=search)
        try:
            hops = ask(us, vs, unknown=unknown)
        except UnknownVertexError as error:
            raise UnknownVertexError(error.vertex) from None  # a position within a partition would mislead
    return pd.Series(hops, pairs.index, name=_NAME)

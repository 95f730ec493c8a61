"""What `cbfs query` asks of each pair: the columns that it adds, and how a batch gets them."""

import itertools
from collections.abc import Callable
from typing import Any

import numpy as np
import pyarrow as pa

import cbfs
from cbfs.export.tables import Columns

from .vertex_lists import id_type, plain


class PairQuestion:
    """A distance, and with the flags of the same names the columns of paths. Unknown vertices give gaps."""

    def __init__(
        self,
        db: cbfs.Database,
        narrowing: dict[str, Any],
        *,
        search: int | None = None,
        paths: bool = False,
        path_edges: bool = False,
        simple_paths: int | None = None,
    ) -> None:
        self._db, self._narrowing, self._search, self._paths = db, narrowing, search, paths
        self._is_weighted, self._path_type = "weight" in narrowing, pa.list_(id_type(db))
        for column in filter(None, map(narrowing.get, ("weight", "tie_break"))):
            db.distances([], [], weight=column)  # refuses a wrong column, even if no pair follows
        self._one_by_one: dict[pa.Field, Callable[[Any, Any], Any]] = {}
        if path_edges:
            self._one_by_one[pa.field("edges", pa.list_(self._row_type()))] = self._path_edges
        if simple_paths:
            self._one_by_one[pa.field("paths", pa.list_(self._path_type))] = lambda u, v: list(
                itertools.islice(db.simple_paths(u, v, **narrowing), simple_paths)
            )
        self.fields = [pa.field("distance", distance_type(narrowing))]
        self.fields += [pa.field("path", self._path_type)] * paths + list(self._one_by_one)

    def ask(self, sources: Any, targets: Any, unknown: str) -> Columns:
        db = self._db
        keywords: dict[str, Any] = self._narrowing | {"unknown": unknown}
        if self._search is not None:
            return [db.estimates(sources, targets, self._search, unknown=unknown)]
        paths = [db.batch_paths(sources, targets, **keywords)] if self._paths else []
        if paths and not self._is_weighted:
            distances = np.array([len(path) - 1 if path else np.inf for path in paths[0]], np.float32)
            distances[~(db.contains(sources) & db.contains(targets))] = np.nan
        else:
            keywords.pop("tie_break", None)
            distances = db.distances(sources, targets, **keywords)
        columns = [as_column(distances), *(pa.array(found, self._path_type) for found in paths)]
        for field, answer in self._one_by_one.items():
            pairs = zip(map(plain, sources), map(plain, targets), np.isfinite(distances), strict=True)
            columns.append(pa.array([answer(u, v) if joined else None for u, v, joined in pairs], field.type))
        return columns

    def _path_edges(self, u: Any, v: Any) -> Any:
        rows: Any = self._db.path_edges(u, v, **self._narrowing)
        return rows.to_pylist()

    def _row_type(self) -> pa.DataType:
        for vertex in self._db.find("", 1):
            rows: Any = self._db.path_edges(vertex, vertex)
            return pa.struct(rows.schema)
        return pa.null()


def distance_type(narrowing: dict[str, Any]) -> pa.DataType:
    return pa.float64() if "weight" in narrowing else pa.float32()


def as_column(distances: Any) -> Any:
    """The writers take a NumPy array for hops. Among sums, NaN becomes a gap."""
    return distances if distances.dtype == np.float32 else pa.array(distances, mask=np.isnan(distances))

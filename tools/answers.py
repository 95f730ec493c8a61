"""Batches of pairs to batches of answers, with unknown vertices refused or marked."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

import cbfs
from cbfs.export.tables import Batch
from cbfs.ingest import read_pairs
from cbfs.runtime.progress import Report

from .batches import JoinedPairs, joined

# Indexed by (source is unknown) + 2 × (target is unknown).
_STATUSES = ["ok", "unknown_source", "unknown_target", "unknown_both"]

Distances = NDArray[np.float32]


class Answerer:
    """Answers pairs with `measure`, and counts them."""

    def __init__(self, db: cbfs.Database, measure: Callable[..., Distances], *, keep_unknown: bool) -> None:
        self.db = db
        self.measure = measure
        self.keep_unknown = keep_unknown
        self.integer_ids = db.info()["id_type"] == "integer"
        self.pairs = self.unknown_pairs = 0

    @property
    def schema(self) -> pa.Schema:
        """Types that hold every batch. An unknown id can be any text, even where the known are integers."""
        ids = pa.int64() if self.integer_ids and not self.keep_unknown else pa.string()
        status = [("status", pa.string())] if self.keep_unknown else []
        return pa.schema([("source", ids), ("target", ids), ("distance", pa.float32()), *status])

    def answer_file(self, name: str, reading: dict[str, Any], report: Report) -> Iterator[Batch]:
        origin = "standard input" if name == "-" else name
        for pairs in joined(read_pairs(name, is_vertex=self.db.__contains__, **reading)):
            answers = self._answer_known(pairs) if self.keep_unknown else [self._answer_all(pairs, origin)]
            self.pairs += len(pairs)
            report(self.pairs, None)
            yield [self._as_ids(pairs.sources), self._as_ids(pairs.targets), *answers]

    def _as_ids(self, column: Any) -> Any:
        """The ids as the database has them: an integer may be a name, and `12.0` may be 12."""
        if isinstance(column, np.ndarray):
            return column if self.integer_ids else pa.array(column).cast(pa.string())
        return pc.replace_substring_regex(column, r"^(-?[0-9]+)\.0+$", r"\1") if self.integer_ids else column

    def _answer_all(self, pairs: JoinedPairs, origin: str) -> Distances:
        try:
            return self.measure(pairs.sources, pairs.targets)
        except cbfs.UnknownVertexError:
            # The library reports on one column, but the other may fail on an earlier line.
            status = self._status(pairs)
            row = int(np.flatnonzero(status)[0])
            vertex = pa.array(pairs.sources if status[row] & 1 else pairs.targets)[row].as_py()
            raise cbfs.InputError(
                f"{origin}, line {pairs.line(row)}: unknown vertex {vertex!r}; "
                "correct it, or keep such rows with --unknown keep"
            ) from None

    def _answer_known(self, pairs: JoinedPairs) -> Batch:
        status = self._status(pairs)
        known = np.flatnonzero(status == 0)
        distances = np.full(len(status), np.nan, np.float32)
        distances[known] = self.measure(pairs.sources.take(known), pairs.targets.take(known))
        self.unknown_pairs += len(status) - len(known)
        return [distances, pa.array(_STATUSES).take(status)]

    def _status(self, pairs: JoinedPairs) -> NDArray[np.int64]:
        return ~self.db.contains(pairs.sources) + 2 * ~self.db.contains(pairs.targets)

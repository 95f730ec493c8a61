"""Batches of pairs to batches of answers, with unknown vertices refused or marked."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

import cbfs
from cbfs.ingest import read_pairs

# Indexed by (source is unknown) + 2 × (target is unknown).
_STATUSES = pa.array(["ok", "unknown_source", "unknown_target", "unknown_both"])


class Answerer:
    """Answers pairs with `measure`, and counts them."""

    def __init__(self, db: cbfs.Database, measure: Callable[..., NDArray[np.float32]], *, keep_unknown: bool):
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

    def answer_file(
        self, name: str, reader_options: dict[str, Any], advance: Callable[[int], None]
    ) -> Iterator[pa.RecordBatch]:
        for batch in read_pairs(name, is_vertex=self.db.__contains__, **reader_options):
            ends = [self._as_column(batch.sources), self._as_column(batch.targets)]
            if self.keep_unknown:
                answers = self._answer_known(batch)
            else:
                answers = [self._answer_all(batch, "standard input" if name == "-" else name)]
            self.pairs += len(batch.sources)
            advance(len(batch.sources))
            yield pa.record_batch([*ends, *answers], names=self.schema.names)

    def _as_column(self, ids: Any) -> pa.Array:
        if isinstance(ids, np.ndarray):
            return pa.array(ids) if self.integer_ids else pa.array(ids).cast(pa.string())
        return ids.cast(pa.string())

    def _answer_all(self, batch: Any, origin: str) -> pa.Array:
        try:
            return pa.array(self.measure(batch.sources, batch.targets))
        except cbfs.UnknownVertexError:
            # The library reports on one column, but the other may fail on an earlier line.
            status = self._status(batch)
            row = int(np.flatnonzero(status)[0])
            vertex = pa.array(batch.sources if status[row] & 1 else batch.targets)[row].as_py()
            raise cbfs.InputError(
                f"{origin}, line {batch.line(row)}: unknown vertex {vertex!r}; "
                "correct it, or keep such rows with --unknown keep"
            ) from None

    def _answer_known(self, batch: Any) -> list[pa.Array]:
        status = self._status(batch)
        known = np.flatnonzero(status == 0)
        distances = np.zeros(len(status), np.float32)
        distances[known] = self.measure(batch.sources.take(known), batch.targets.take(known))
        self.unknown_pairs += len(status) - len(known)
        return [pa.array(distances, mask=status != 0), _STATUSES.take(status)]

    def _status(self, batch: Any) -> NDArray[np.int64]:
        return ~self.db.contains(batch.sources) + 2 * ~self.db.contains(batch.targets)

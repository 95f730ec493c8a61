"""A file of pairs to batches of answers, with unknown vertices refused or marked."""

import itertools
from collections.abc import Iterator
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

import cbfs
from cbfs.export.tables import Columns
from cbfs.ingest import read_pairs
from cbfs.runtime.progress import Report

from .batches import PairBatch, overlapped, resized
from .messages import say
from .questions import PairQuestion
from .vertex_lists import as_ids, id_type, known_to, plain, unknown_vertex, why_unknown

# Indexed by (source is unknown) + 2 × (target is unknown).
_STATUSES = ["ok", "unknown_source", "unknown_target", "unknown_both"]
_PAIRS_PER_BATCH, _PATHS_PER_BATCH = 1 << 18, 1 << 13


class Answerer:
    """Answers the pairs of a file, which are read as those of `db`, by asking `question` of its `part`.

    `schema` has types that hold every batch. Its first `kept` columns are the input's own.
    """

    def __init__(
        self,
        db: cbfs.Database,
        part: cbfs.Database,
        name: str,
        reading: dict[str, Any],
        question: PairQuestion,
        unknown: str,
    ) -> None:
        self._db, self._part, self._name, self._question, self._unknown = db, part, name, question, unknown
        self._ids = id_type(db)
        self.integer_ids = self._ids == pa.int64()
        self.pairs = self.unknown_pairs = 0
        self.hint: str | None = None  # why ids may be unknown
        batches = read_pairs(name, **known_to(db), **reading)
        first = list(itertools.islice(batches, 1))  # it tells the input's columns
        self._batches = itertools.chain(first, batches)
        own = _own_fields(first[0]) if first and first[0].table is not None else []
        self.kept = len(own)
        # An unknown id can be any text, even where the known are integers.
        ends = [
            pa.field(end, self._ids if unknown == "error" else pa.string()) for end in ("source", "target")
        ]
        added = question.fields + [pa.field("status", pa.string())] * (unknown == "keep")
        self.schema = pa.schema([*(own or ends), *(_apart_from(own, field) for field in added)])

    def answers(self, report: Report) -> Iterator[Columns]:
        batches = resized(
            self._batches, _PATHS_PER_BATCH if len(self._question.fields) > 1 else _PAIRS_PER_BATCH
        )
        for answers in overlapped(self._answer, batches):
            self.pairs += len(answers[0])
            report(self.pairs, None)
            yield answers

    def _answer(self, pairs: PairBatch) -> Columns:
        try:
            columns = self._question.ask(
                pairs.sources, pairs.targets, "error" if self._unknown == "error" else "nan"
            )
        except cbfs.UnknownVertexError:
            # The library reports on one column, but the other may fail on an earlier line.
            row, vertex = _first_unknown(pairs, self._status(pairs))
            remedy = "correct it, or keep such rows with --unknown keep"
            raise unknown_vertex(self._db, self._name, pairs.line(row), vertex, remedy) from None
        if self._unknown != "error":
            status = self._status(pairs)
            self.unknown_pairs += int(np.count_nonzero(status))
            if status.any() and not self.hint:
                self.hint = why_unknown(self._db, plain(_first_unknown(pairs, status)[1]))
            columns += [pa.array(_STATUSES).take(status)] if self._unknown == "keep" else []
        return (pairs.kept or [as_ids(ids, self._ids) for ids in (pairs.sources, pairs.targets)]) + columns

    def _status(self, pairs: PairBatch) -> NDArray[np.int64]:
        return ~self._part.contains(pairs.sources) + 2 * ~self._part.contains(pairs.targets)


def _first_unknown(pairs: PairBatch, status: NDArray[np.int64]) -> tuple[int, Any]:
    row = int(np.flatnonzero(status)[0])
    return row, (pairs.sources if status[row] & 1 else pairs.targets)[row]


def _own_fields(pairs: Any) -> list[pa.Field]:
    fields = list(pairs.table.schema)
    if pairs.column_names is not None:
        return fields
    names = dict(zip(pairs.ends, ("source", "target"), strict=True))
    return [field.with_name(names.get(place, f"column_{place + 1}")) for place, field in enumerate(fields)]


def _apart_from(own: list[pa.Field], field: pa.Field) -> pa.Field:
    taken = {each.name for each in own}
    if field.name not in taken:
        return field
    name = next(name for n in itertools.count(2) if (name := f"{field.name}_{n}") not in taken)
    say(f"Note: the input has a column named {field.name}, so the new one is {name}.")
    return field.with_name(name)

"""The rows of a database's edges, or of its vertices: those that are stored, and a patch of changes."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from ..graph.edge_keys import TURNED, Keys
from ..graph.lists import is_among, spans
from ..runtime.threads import Team
from . import conditions
from .arrow import Batches, to_arrow, to_numpy

NO_KEYS = np.empty(0, np.int64)
_COMPLETED_ROWS, _ROWS_PER_TEST = 100_000, 1 << 19


class Rows(NamedTuple):
    """A table, and the key of each of its rows. Without its TURNED bit, a key names the row's *owner*."""

    keys: Keys
    table: pa.Table

    def only(self, rows: NDArray[Any]) -> "Rows":
        places = np.flatnonzero(rows) if rows.dtype == np.bool_ else rows
        return Rows(self.keys[places], self.table.take(to_arrow(places)))

    def by_owner(self) -> "Rows":
        return self.only(np.argsort(self.keys >> 1, kind="stable"))

    @staticmethod
    def joined(parts: list["Rows"]) -> "Rows":
        return Rows(np.concatenate([p.keys for p in parts]), pa.concat_tables([p.table for p in parts]))

    def firsts(self) -> NDArray[np.bool_]:
        """In rows that are sorted by owner, those that repeat no earlier row of the same owner."""
        owners = self.keys >> 1
        follows = np.append(False, owners[1:] == owners[:-1])[: len(owners)]
        is_first = ~(follows | np.roll(follows, -1))
        if len(shared := np.flatnonzero(~is_first)):
            columns = [to_arrow(shared), to_arrow(owners[shared]), *self.only(shared).table.columns]
            names = list(map(str, range(len(columns))))
            groups = pa.table(columns, names).group_by(names[1:], use_threads=False).aggregate([("0", "min")])
            is_first[to_numpy(groups["0_min"], np.int64)] = True
        return is_first

    def matches(self, others: "Rows") -> NDArray[np.bool_]:
        """Which rows agree with one of the same owner among `others`, in all the columns that those have."""

        def values(rows: Rows) -> Iterator[tuple[Any, ...]]:
            columns = (rows.table.column(name).to_pylist() for name in others.table.column_names)
            return zip((rows.keys >> 1).tolist(), *columns, strict=True)

        if not len(others.keys):
            return np.zeros(len(self.keys), np.bool_)
        return np.fromiter(map(set(values(others)).__contains__, values(self)), np.bool_, len(self.keys))

    def encode(self) -> bytes:
        batch = self.table.add_column(0, "key", to_arrow(self.keys)).combine_chunks().to_batches()[0]
        return batch.serialize().to_pybytes()

    @staticmethod
    def decode(data: bytes, schema: pa.Schema) -> "Rows":
        batch = pa.ipc.read_record_batch(pa.py_buffer(data), schema.insert(0, pa.field("key", pa.int64())))
        return Rows(to_numpy(batch.column(0), np.int64), pa.Table.from_batches([batch]).remove_column(0))


class KeptRows:
    """It never changes. The patch has all the present rows of the owners in `replaced`."""

    def __init__(
        self, keys: Keys, stored: Batches, replaced: Keys = NO_KEYS, patch: Rows | None = None
    ) -> None:
        self.schema, self._keys, self._stored = stored.schema, keys, stored
        self.replaced, self._patch = replaced, patch

    @staticmethod
    def load(keys: Keys, stream: NDArray[np.uint8]) -> "KeptRows":
        reader = pa.ipc.open_stream(pa.py_buffer(stream))
        return KeptRows(keys, Batches(list(reader), reader.schema))

    @staticmethod
    def holding(rows: Rows) -> "KeptRows":
        return KeptRows(rows.keys, Batches(rows.table.to_batches(), rows.table.schema))

    def of(self, owners: Keys, columns: list[str] | None = None) -> tuple[Rows, NDArray[np.int64]]:
        """The rows of one owner after another, and for each row the place of its owner."""
        is_replaced = is_among(owners, self.replaced) if len(self.replaced) else None
        places, which = _find(self._keys, owners, is_replaced)
        rows = Rows(self._keys[places], self._stored.take(places, columns))
        if is_replaced is None or self._patch is None or not is_replaced.any():
            return rows, which
        places, later = _find(self._patch.keys, owners, ~is_replaced)
        patch = Rows(self._patch.keys, self._patch.table.select(rows.table.column_names)).only(places)
        order = np.argsort(which := np.concatenate([which, later]), kind="stable")
        return Rows.joined([rows, patch]).only(order), which[order]

    def one_each(self, owners: Keys) -> pa.Table:
        """For vertices: the row of each, or one of gaps."""
        rows, which = self.of(owners)
        places = np.full(len(owners), len(which))
        places[which] = np.arange(len(which))
        return pa.concat_tables([rows.table, gaps(self.schema, 1)]).take(to_arrow(places))

    def passing(self, tests: list[conditions.Test], team: Team) -> Keys:
        """The keys of the rows that pass, in the order of their owners."""

        def select(piece: tuple[int, pa.RecordBatch]) -> Keys:
            return self._keys[piece[0] :].take(conditions.passes(piece[1], tests).nonzero()[0])

        keys = np.concatenate([NO_KEYS, *team.map(select, self._stored.pieces(_ROWS_PER_TEST))])
        if len(self.replaced):
            firsts, stops = keys.searchsorted(self.replaced), keys.searchsorted(self.replaced + 2)
            keys = np.delete(keys, spans(firsts, stops - firsts))
        if self._patch is None:
            return keys
        later = self._patch.keys[conditions.passes(self._patch.table, tests)]
        return np.insert(keys, keys.searchsorted(later & ~TURNED), later)

    def some_values(self, column: str) -> pa.Array:
        """For completion: distinct values of a column, at a cost that does not follow its length."""
        parts = [batch.column(column) for batch in self._stored.batches[:1]]
        parts = [part.dictionary if isinstance(part, pa.DictionaryArray) else part for part in parts]
        parts += self._patch.table.column(column).chunks if self._patch else []
        kind = self.schema.field(column).type
        return pa.chunked_array([part[:_COMPLETED_ROWS] for part in parts], kind).unique().drop_null()

    def faults(self) -> Iterator[str]:
        if len(self._keys) != sum(map(len, self._stored.batches)) or np.any(np.diff(self._keys >> 1) < 0):
            yield "the keys of the kept columns are out of order, or not one for each row"
        for batch in self._stored.batches:
            try:
                batch.validate(full=True)
            except pa.ArrowException as error:
                yield f"a kept column is malformed ({error})"

    def changed(self, cleared: Keys, rows: Rows | None) -> "KeptRows":
        """Without the rows of the `cleared` owners; and with `rows` in place of those of their owners."""
        owners = np.unique(cleared if rows is None else np.append(cleared, rows.keys & ~TURNED))
        if not len(owners):
            return self
        parts, is_stale = [], [NO_KEYS > 0]
        if self._patch is not None:
            parts, is_stale = [self._patch], [is_among(self._patch.keys & ~TURNED, owners)]
        if rows is not None:
            parts, is_stale = [*parts, rows], [*is_stale, np.zeros(len(rows.keys), np.bool_)]
        patch = None
        if parts:
            patch, fresh = Rows.joined(parts), np.flatnonzero(~np.concatenate(is_stale))
            patch = patch.only(fresh[np.argsort(patch.keys[fresh] >> 1, kind="stable")])
        new = owners[~is_among(owners, self.replaced)]
        replaced = np.insert(self.replaced, self.replaced.searchsorted(new), new)
        return KeptRows(self._keys, self._stored, replaced, patch)


def gaps(schema: pa.Schema, count: int) -> pa.Table:
    return pa.table([pa.nulls(count, field.type) for field in schema], schema=schema)


def filled(given: pa.Table, schema: pa.Schema, defaults: pa.Table | None = None) -> pa.Table:
    """A table with all the kept columns: those given, and otherwise the defaults or gaps."""
    defaults = gaps(schema, len(given)) if defaults is None else defaults
    names = given.column_names
    columns = [given[f.name].cast(f.type) if f.name in names else defaults[f.name] for f in schema]
    return pa.table(columns, schema=schema)


def _find(keys: Keys, owners: Keys, skipped: NDArray[np.bool_] | None) -> tuple[Keys, Keys]:
    """An owner's keys may differ in their last bit, but no search asks for anything between them."""
    firsts = keys.searchsorted(owners)
    counts = keys.searchsorted(owners + 2) - firsts
    if skipped is not None:
        counts[skipped] = 0
    return spans(firsts, counts), np.arange(len(owners)).repeat(counts)

"""The parts of kept columns, back to back in one array of the workspace, so that they spill as edges do."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from cbfs.storage.errors import InputError

from ...runtime.workspace import Workspace
from ..faults import shown
from ..strings import arrow_integers
from . import types

_ALIGNMENT = 64


class ColumnStore:
    def __init__(self, workspace: Workspace) -> None:
        self._workspace, self._bytes, self._size = workspace, np.empty(0, np.uint8), 0
        self._parts: dict[str, list[tuple[int, slice, Any]]] = {}  # each one's first row, bytes and schema

    def put(self, label: str, first_row: int, values: Any) -> None:
        batch = pa.record_batch([values], names=[label])
        message = np.frombuffer(batch.serialize(), np.uint8)
        place = slice(self._size, self._size + len(message))
        if place.stop > len(self._bytes):
            self._bytes = self._workspace.resized(self._bytes, 2 * place.stop)
        self._bytes[place], self._size = message, place.stop + -place.stop % _ALIGNMENT
        self._parts.setdefault(label, []).append((first_row, place, batch.schema))

    def parts(self, label: str) -> dict[int, Any]:
        """The parts of a column, by their first rows."""
        return {
            first_row: pa.ipc.read_record_batch(pa.py_buffer(self._bytes[place]), schema).column(0)
            for first_row, place, schema in self._parts.get(label, ())
        }

    def table(
        self, labels: list[str], schema: Any, rows: int, note: Callable[[str], None], owners: Any, count: int
    ) -> Any:
        """Each column with one type: that of the `schema`, or else the narrowest that holds it."""
        final, kinds = ColumnStore(self._workspace), {}
        for label in labels:
            values = list((parts := self.parts(label)).values())
            kind = types.common_type(values) if schema is None else schema.field(label).type
            kinds[label] = kind = getattr(kind, "value_type", kind)  # of a dictionary
            if cell := types.unread_figure(values, kind):
                note(f"{shown(label)} was kept as text, since {shown(cell)} is no plain number or ISO date.")
            chunks = _in_order(parts, kind, rows)
            if owners is not None:
                chunks = iter([_by_owner(pa.concat_arrays(chunks), owners, count, label)])
            for number, chunk in enumerate(chunks):
                final.put(label, number, chunk)
        return pa.table({key: pa.chunked_array(final.parts(key).values(), kinds[key]) for key in labels})


def _in_order(parts: dict[int, Any], kind: Any, rows: int) -> Iterator[Any]:
    row = 0
    for first, values in [*parts.items(), (rows, pa.nulls(0, kind))]:
        if first > row:
            yield pa.nulls(first - row, kind)
        yield types.converted(values, kind)
        row = first + len(values)


def _by_owner(values: Any, owners: NDArray[np.uint32], count: int, label: str) -> Any:
    """The value of each of `count` vertices, from rows that `owners` assigns to them."""
    filled = np.flatnonzero(np.from_dlpack(values.is_valid().cast(pa.uint8())))
    rows = np.full(count, len(values))  # a gap after the values
    rows[owners[filled]] = filled
    result = pa.concat_arrays([values, pa.nulls(1, values.type)]).take(arrow_integers(rows))
    if others := values.filter(pc.not_equal(result.take(arrow_integers(owners)), values)):
        raise InputError(
            f"a vertex is listed twice, with {shown(others[0])} and another {shown(label)}; keep one"
        )
    return result

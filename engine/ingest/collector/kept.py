"""Choosing and gathering the columns that describe edges or vertices."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cbfs.storage.errors import InputError

from ...runtime.workspace import Workspace
from ..columns.names import find_column, is_frame_index
from ..faults import listed, shown
from ..options import Wishes

_ALIGNMENT = 64
_WITHOUT_COLUMNS = {"--edge-columns": "it has only ids", "--node-columns": "give one in a table of --nodes"}


class Records(NamedTuple):
    """Some rows of any format. `column` gives one column's values, and `place` names a row in a message."""

    names: Sequence[str]  # empty for a column that has none
    ends: Sequence[int]  # the columns of ids
    column: Callable[[int], Any]
    place: Callable[[int], str]


def attributes(name: str, keys: Sequence[str], read: Callable[[str], Any], ends: int = 2) -> Records:
    """The attributes of a graph's edges, or with one end of its vertices, as the columns after the ids."""
    return Records(
        [""] * ends + [*keys],
        range(ends),
        lambda at: read(keys[at - ends]),
        lambda at: f"{name}, item {at + 1}",
    )


class KeptColumns:
    """A change has the Arrow schema of its database as `types`, and need not bring every column."""

    def __init__(
        self,
        flag: str,
        wishes: Sequence[Wishes],
        workspace: Workspace,
        types: Any = None,
        is_build: bool = True,
    ) -> None:
        self._flag, self._workspace, self._types, self._is_build = flag, workspace, types, is_build
        wishes = wishes if types is None else [types.names]
        self._keeps_all = any(isinstance(wish, str) and wish == "all" for wish in wishes)
        self.wishes: list[str] = []
        for wish in wishes:
            if not (wish is None or (isinstance(wish, str) and wish == "all")):
                self.wishes += map(str, wish if np.iterable(wish) and not isinstance(wish, str) else [wish])
        self.is_active = self._keeps_all or bool(self.wishes)
        self.offered: dict[str, None] = {}
        self.places: dict[str, int] = {}  # of the kept columns, where each came first
        self._unmet = dict.fromkeys(self.wishes if is_build else ())
        self._rows = 0
        self._spool = _Spool(workspace)
        self._parts: dict[
            str, list[tuple[int, int]]
        ] = {}  # each part's first row, and its number in the spool

    def chosen(self, names: Sequence[str], ends: Sequence[int]) -> dict[str, int]:
        """The places of the columns to keep, by their names."""
        labels: dict[str, int] = {}
        for at, name in enumerate(names):
            labels[name if name and name not in labels else f"column{at + 1}"] = at
        is_margin = [any(names) and is_frame_index(name) and at < min(ends) for at, name in enumerate(names)]
        others = {label: at for label, at in labels.items() if not (at in ends or is_margin[at])}
        self.offered |= dict.fromkeys(others)
        chosen = dict(others) if self._keeps_all else {}
        for wish in self.wishes:
            choices = labels if self._is_build else others
            if (found := find_column(list(choices), wish)) is not None:
                label = list(choices)[found]
            elif self._is_build and wish.isdecimal() and 1 <= int(wish) <= len(labels):
                label = list(labels)[int(wish) - 1]
            else:
                continue
            if self._is_build or label == wish or label not in self.wishes:
                chosen[label if self._is_build else wish] = labels[label]
                self._unmet.pop(wish, None)
        self.places |= chosen | self.places
        return chosen

    def may_follow_ends(self, rows: int, width: int) -> bool:
        """Whether an array holds the two ends and then kept columns, rather than two long rows."""
        return self.is_active and width > 2 and (rows != 2 or width - 2 == len(self.wishes))

    def expect(self, names: Sequence[str], ends: Sequence[int], *, is_whole: bool = True) -> list[int]:
        """The places to keep in a table. If these are all its columns, a wrong wish fails at once."""
        places = list(self.chosen(names, ends).values())
        if is_whole:
            self.check()
        return places

    def refuse_others(self, names: Iterable[str]) -> None:
        """Values that a change gives by name must have a column in the database."""
        if not self._is_build and (
            others := [name for name in names if find_column(self.wishes, name) is None]
        ):
            raise InputError(
                f"the database keeps no column {listed(others)}; it keeps {listed(self.wishes) or 'none'}"
            )

    def check(self) -> None:
        for wish in self._unmet:
            choices = f"give one of {listed(self.offered)}" if self.offered else _WITHOUT_COLUMNS[self._flag]
            raise InputError(f"the input has no column {shown(wish)} for {self._flag}; {choices}")

    def read(self, records: Records) -> dict[str, Any]:
        """The kept columns of some rows, as Arrow arrays."""
        if not (chosen := self.chosen(records.names, records.ends)):
            return {}
        from . import types

        columns = {label: types.arrow_column(records.column(at)) for label, at in chosen.items()}
        for label in columns if self._types is not None else ():
            columns[label] = types.fitted(columns[label], self._types.field(label), records.place)
        return columns

    def add(self, columns: dict[str, Any], count: int) -> None:
        """Append `count` rows. They have gaps in the columns that are not given."""
        self.put(columns, self._rows)
        self._rows += count

    def put(self, columns: dict[str, Any], first_row: int) -> None:
        for label, values in columns.items():
            self._parts.setdefault(label, []).append((first_row, self._spool.put(values)))

    def finish(
        self,
        note: Callable[[str], None] | None = None,
        owners: NDArray[np.uint32] | None = None,
        count: int = 0,
    ) -> Any:
        """An Arrow table, or None. With `owners`, one for each row, it has a row for each of `count`."""
        self.check()
        if not self.places:
            return None
        import pyarrow as pa

        from . import types

        spool, numbers = _Spool(self._workspace), {}
        for label in self.places:
            parts = [(first, self._spool.get(number)) for first, number in self._parts.get(label, ())]
            values = [part for _, part in parts]
            kind = types.common_type(values) if self._types is None else self._types.field(label).type
            if note and (cell := types.unread_figure(values, kind)):
                note(f"{shown(label)} was kept as text, since {shown(cell)} is no plain number or ISO date.")
            chunks = types.in_order(parts, kind, self._rows)
            if owners is not None:
                chunks = iter([types.by_owner(pa.concat_arrays(chunks), owners, count, label)])
            numbers[label] = [spool.put(chunk) for chunk in chunks]
        del self._spool
        return pa.table({label: pa.chunked_array(map(spool.get, numbers[label])) for label in numbers})


class _Spool:
    """Arrow arrays back to back in one array of the workspace, so that they spill as the edges do."""

    def __init__(self, workspace: Workspace) -> None:
        self._workspace, self._bytes, self._size = workspace, np.empty(0, np.uint8), 0
        self._index: list[tuple[slice, Any]] = []

    def put(self, values: Any) -> int:
        import pyarrow as pa

        batch = pa.record_batch([values], names=[""])
        message = np.frombuffer(batch.serialize(), np.uint8)
        place = slice(self._size, self._size + len(message))
        if place.stop > len(self._bytes):
            self._bytes = self._workspace.resized(self._bytes, 2 * place.stop)
        self._bytes[place], self._size = message, place.stop + -place.stop % _ALIGNMENT
        self._index.append((place, batch.schema))
        return len(self._index) - 1

    def get(self, number: int) -> Any:
        import pyarrow as pa

        place, schema = self._index[number]
        return pa.ipc.read_record_batch(pa.py_buffer(self._bytes[place]), schema).column(0)

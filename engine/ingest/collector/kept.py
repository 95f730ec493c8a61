"""Choosing and gathering the columns that describe edges or vertices."""

from collections.abc import Callable, Iterable, Sequence
from importlib import import_module
from typing import Any

from ...runtime.workspace import Workspace
from ..faults import InputError, Option, listed, shown
from ..records import Records
from ..sniffer.names import find_column, is_frame_index


class KeptColumns:
    """A change has the Arrow `schema` of its database, and need not bring every column of that."""

    def __init__(self, given: dict[Option, Any], workspace: Workspace, schema: Any = None) -> None:
        self._workspace, self._schema, self._rows = workspace, schema, 0
        self._keeps_all = any(isinstance(wish, str) and wish == "all" for wish in given.values())
        self._unmet: dict[str, Option] = {}
        for option, wish in given.items():
            is_list = isinstance(wish, Iterable) and not isinstance(wish, str)
            self._unmet |= dict.fromkeys(map(str, wish if is_list else {wish} - {None, "all"}), option)
        self.wishes: list[str] = list(self._unmet) if schema is None else schema.names
        self.is_active = self._keeps_all or bool(self.wishes)
        self.offered: dict[str, None] = {}
        self.places: dict[str, int] = {}  # of the kept columns, where each came first
        self._types: Any = import_module(".types", __package__) if self.is_active else None  # with pyarrow
        self._store: Any = self._types and self._types.ColumnStore(workspace)

    def chosen(self, names: Sequence[str], ends: Sequence[int]) -> dict[str, int]:
        """The places of the columns to keep, by their names."""
        labels: dict[str, int] = {}
        for at, name in enumerate(names):
            labels[name if name and name not in labels else f"column{at + 1}"] = at
        is_margin = [any(names) and is_frame_index(name) and at < min(ends) for at, name in enumerate(names)]
        others = {label: at for label, at in labels.items() if not (at in ends or is_margin[at])}
        self.offered |= dict.fromkeys(others)
        chosen, is_build = dict(others) if self._keeps_all else {}, self._schema is None
        choices = list(labels if is_build else others)
        for wish in self.wishes:
            found = find_column(choices, wish)
            if found is None and is_build and wish.isdecimal() and 1 <= int(wish) <= len(choices):
                found = int(wish) - 1
            is_anothers = found is not None and choices[found] in {*self.wishes} - {wish}  # `KM` beside `km`
            if found is not None and (is_build or not is_anothers):
                chosen[choices[found] if is_build else wish] = labels[choices[found]]
                self._unmet.pop(wish, None)
        self.places |= {label: at for label, at in chosen.items() if label not in self.places}
        return chosen

    @property
    def dropped(self) -> list[str]:
        return [label for label in self.offered if find_column(list(self.places), label) is None]

    def check(self) -> None:
        """Refuse a wish for a column that has not come."""
        for wish, option in self._unmet.items():
            lack = f"give one as {Option.NODES}" if option is Option.NODE_COLUMNS else "it has only ids"
            choices = f"give one of {listed(self.offered)}" if self.offered else lack
            raise InputError(f"the input has no column {shown(wish)} for {option}; {choices}")

    def refuse_dropped(self, but: Iterable[str] = ()) -> None:
        """A column of a change that the database lacks is likely a misspelt one that it keeps."""
        if others := [label for label in self.dropped if label not in but]:
            kept = listed(self.wishes) or "none"
            raise InputError(f"the database keeps no column {listed(others)}; it keeps {kept}")

    def read(self, records: Records | None) -> dict[str, Any]:
        """The kept columns of some rows, as Arrow arrays."""
        if records is None or not (chosen := self.chosen(records.names, records.ends)):
            return {}
        columns = {label: self._types.arrow_column(records.column(at)) for label, at in chosen.items()}
        for label in columns if self._schema is not None else ():
            columns[label] = self._types.fitted(columns[label], self._schema.field(label), records.place)
        return columns

    def add(self, columns: dict[str, Any], count: int, first_row: int | None = None) -> None:
        """Append `count` rows, with gaps in the columns that are not given; or fill rows that are there."""
        for label, values in columns.items():
            self._store.put(label, self._rows if first_row is None else first_row, values)
        self._rows += count

    def finish(self, note: Callable[[str], None], owners: Any = None, count: int = 0) -> Any:
        """An Arrow table, or None. With `owners`, one for each row, it has a row for each of `count`."""
        self.check()
        if not self.places:
            return None
        store, self._store = self._store, None
        return store.table(list(self.places), self._schema, self._rows, note, owners, count)

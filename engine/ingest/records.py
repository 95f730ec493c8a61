"""What every reader yields: edges with their ids as written, and the records that describe them."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .plan import SIDE_PREFIXES, Plan
from .strings import Ids, Strings

SLICE_ROWS, PYTHON_ROWS = 2**18, 2**16  # at a time; fewer where each cell is an object


class Spelling(NamedTuple):
    """How the ids of a column become names, should the graph's ids not all be integers."""

    prefix: str = ""  # makes them names in any case
    space: str = ""  # equal ids of different spaces are different vertices
    only_numbers: bool = False  # the prefix is for integers, and names have theirs already
    suffix: str = ""
    guarded: bool = False  # an export may have put an apostrophe before formulas

    def prefixed(self, names: Any) -> Any:
        """Arrow strings with the prefix of their kind."""
        import pyarrow.compute as pc

        spelled = pc.utf8_replace_slice(names, 0, 0, self.prefix) if self.prefix else names
        if self.prefix and self.only_numbers:
            return pc.if_else(pc.match_substring_regex(names, "^-?[0-9]+$"), spelled, names)
        return spelled


PLAIN = Spelling()
SIDES = tuple(map(Spelling, SIDE_PREFIXES))


def spellings_of(plan: Plan) -> tuple[Spelling, ...]:
    return tuple(map(Spelling, plan.prefixes, plan.spaces, [plan.are_numbered] * 2))


class Records(NamedTuple):
    """Some rows of any format. `column` gives one column's values, and `place` names a row in a message."""

    names: Sequence[str]  # empty for a column that has none
    ends: Sequence[int]  # the columns of ids
    column: Callable[[int], Any]
    place: Callable[[int], str]

    def taken(self, rows: NDArray[np.intp]) -> "Records":
        def column(place: int) -> Any:
            if isinstance(values := self.column(place), np.ndarray | Strings):
                return values[rows]
            if isinstance(values, list) or "view" in str(values.type):  # Arrow cannot take from views
                cells = values if isinstance(values, list) else values.to_pylist()
                return [cells[row] for row in rows]
            return values.take(rows)

        return self._replace(column=column, place=lambda row: self.place(int(rows[row])))


def attributes(name: str, keys: Sequence[str], read: Callable[[str], Any], ends: int = 2) -> Records:
    """The attributes of a graph's edges, or with one end of its vertices, as the columns after the ids."""
    names = [""] * ends + [*keys]
    return Records(names, range(ends), lambda at: read(names[at]), lambda row: f"{name}, item {row + 1}")


def dict_records(name: str, rows: list[dict[Any, Any]], ends: int = 2) -> Records:
    keys = {str(key): key for row in rows for key in row}
    return attributes(name, list(keys), lambda key: [row.get(keys[key]) for row in rows], ends)


class EdgeBatch(NamedTuple):
    """Some edges. Their records last until the next batch is asked for."""

    sources: Ids
    targets: Ids
    records: Records | None = None
    mutual: bool | NDArray[np.bool_] = False  # which of them the input declares to run both ways
    spellings: tuple[Spelling, ...] = (PLAIN, PLAIN)
    lines: NDArray[np.int64] | range = range(0)


Batches = Iterator[EdgeBatch]

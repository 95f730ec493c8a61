"""What a command returns."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from .screen import Screen

_ROWS_PER_BATCH = 4096

Row = Sequence[Any]
View = Callable[[Screen], Iterable[str]]


@dataclass(frozen=True)
class Result:
    """Rows for programs and, where a plain table of them would not serve people, a view.

    Without columns it is only text, such as help, which looks the same in every mode.
    """

    columns: Sequence[str] = ()
    rows: Iterable[Row] = ()  # may be lazy
    view: View | None = None
    note: str = ""  # stands under a table; beside CSV and JSON it goes to stderr
    tally: str = ""  # stands under a table, on a terminal only
    document: dict[str, Any] | None = None  # what JSON prints in place of the rows


def rows_of_table(table: Any) -> Iterator[Row]:
    """The rows of an Arrow table, lazily."""
    for batch in table.to_batches(_ROWS_PER_BATCH):
        yield from zip(*(column.to_pylist() for column in batch.columns), strict=True)


def flattened(facts: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """A row for each value of a document, named by its path."""
    for name, value in facts.items():
        if isinstance(value, dict | list):
            inner = value if isinstance(value, dict) else {str(i): item for i, item in enumerate(value)}
            yield from flattened(inner, f"{prefix}{name}.")
        else:
            yield prefix + name, value

"""What the formats share that list their vertices and their edges apart."""

from array import array
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from cbfs.storage.errors import InputError

from ..collector.edges import SLICE_ROWS, Batch
from ..context import Context
from ..faults import shown
from ..objects.attributes import chosen_names
from ..objects.networks import first_repeat, vertex_ids
from ..objects.values import written_ids
from ..strings import Ids


def listed_ids(words: Sequence[str], name: str) -> Ids:
    ids = written_ids(words)
    is_distinct = isinstance(ids, np.ndarray) and len(set(words)) == len(words)
    return ids if is_distinct else vertex_ids(words, name)


def labelled_ids(labels: Sequence[str], name: str, context: Context) -> Ids | None:
    """The labels as ids, if every vertex has its own and the options name the vertices in no other way."""
    if context.options.name_column is not None and context.options.nodes is None:
        return None
    if labels and all(labels) and first_repeat(labels) is None:
        return listed_ids(labels, name)
    if any(labels):
        context.note(
            f"{name}: some labels are missing or repeated, so the vertices keep their numbers; "
            "--name-column 'label' uses them all the same."
        )
    return None


class ListedGraph:
    """A graph as a parser meets it. Vertices get positions in the order of their first mention."""

    def __init__(self, name: str, context: Context) -> None:
        self.name, self.context = name, context
        self._positions: dict[str, int] = {}
        self._ends, self._mutual = array("I"), array("B")
        self._attributes: dict[str, dict[int, Any]] = {}

    def vertex(self, key: Any, owner: Any) -> int:
        if key is None or key == "" or isinstance(key, (dict, list)):
            raise InputError(f"{self.name}: {shown(owner)} lacks an id, or one of its ends; correct it")
        return self._positions.setdefault(str(key), len(self._positions))

    def describe(self, position: int, attribute: str, value: Any) -> None:
        values = self._attributes.setdefault(attribute, {})
        if attribute.casefold() == str(self.context.options.name_column).casefold():
            values[position] = value

    def edge(self, source: Any, target: Any, owner: Any, *, mutual: bool) -> None:
        self._ends.extend((self.vertex(source, owner), self.vertex(target, owner)))
        self._mutual.append(mutual)

    def batches(self, *, declares_direction: bool = True) -> Iterator[Batch]:
        ids = listed_ids(list(self._positions), self.name)
        names = chosen_names(self.name, self._attributes, self._values_of, self.context)
        self.context.edges.add_vertices(ids, names=names)
        ends, mutual = np.array(self._ends).reshape(-1, 2), np.array(self._mutual, np.bool_)
        if declares_direction and not mutual.all():
            self.context.found_direction(self.name)
        for run in (slice(start, start + SLICE_ROWS) for start in range(0, len(ends), SLICE_ROWS)):
            yield Batch(ids[ends[run, 0]], ids[ends[run, 1]], mutual[run])

    def _values_of(self, attribute: str) -> list[Any]:
        return list(map(self._attributes[attribute].get, range(len(self._positions))))

"""What the formats share that list their vertices and their edges apart."""

from array import array
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from cbfs.storage.errors import InputError, Option

from ..collector.edges import EdgeBatch
from ..collector.kept import Records, attributes
from ..context import Context
from ..faults import shown
from ..objects.networks import add_vertices, first_repeat, position_batches, vertex_ids
from ..objects.values import written_ids
from ..strings import Ids, Strings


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
            f"{Option.NAME_COLUMN('label')} uses them all the same."
        )
    return None


class Attributes:
    """The values of each attribute, by the number of its vertex or edge. Unless wanted, only the keys."""

    def __init__(self, is_wanted: bool) -> None:
        self.is_wanted = is_wanted
        self.values: dict[str, dict[int, Any]] = {}
        self.defaults: dict[str, Any] = {}
        self.untyped: set[str] = set()  # the attributes whose text may be numbers or dates

    def set(self, number: int, key: str, value: Any) -> None:
        values = self.values.setdefault(key, {})
        if self.is_wanted:
            values[number] = value

    def records(self, name: str, count: int, ends: int) -> Records:
        def read(key: str) -> Any:
            values = [self.values[key].get(number, self.defaults.get(key)) for number in range(count)]
            return Strings.of([value or "" for value in values]) if key in self.untyped else values

        return attributes(name, list(self.values), read, ends)


class ListedGraph:
    """A graph as a parser meets it. Vertices get positions in the order of their first mention."""

    def __init__(self, name: str, context: Context) -> None:
        self.name, self.context = name, context
        are_named = context.options.name_column is not None
        self.vertices = Attributes(context.edges.vertex_data.is_active or are_named)
        self.edges = Attributes(context.edges.edge_data.is_active)
        self.positions: dict[str, int] = {}
        self._ends, self._mutual = array("I"), array("B")

    def vertex(self, key: Any, owner: Any) -> int:
        if key is None or key == "" or isinstance(key, (dict, list)):
            raise InputError(f"{self.name}: {shown(owner)} lacks an id, or one of its ends; correct it")
        return self.positions.setdefault(str(key), len(self.positions))

    def edge(self, source: Any, target: Any, owner: Any, *, mutual: bool) -> int:
        self._ends.extend((self.vertex(source, owner), self.vertex(target, owner)))
        self._mutual.append(mutual)
        return len(self._mutual) - 1

    def batches(self, *, declares_direction: bool = True, ids: Ids | None = None) -> Iterator[EdgeBatch]:
        name, context, mutual = self.name, self.context, np.array(self._mutual, np.bool_)
        ids = listed_ids(list(self.positions), name) if ids is None else ids
        add_vertices(name, ids, self.vertices.records(name, len(ids), 1), context)
        if declares_direction and not mutual.all():
            context.found_direction(name)
        records = self.edges.records(name, len(mutual), 2)
        return position_batches(np.array(self._ends), ids, mutual, records, context)

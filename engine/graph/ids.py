"""The user's ids, integers or names, and the vertex numbers that they stand for."""

import bisect
import functools
import re
import unicodedata
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cbfs.storage.errors import InputError, UnknownVertexError
from cbfs.storage.manifest import IdFacts

from ..kernels import ids as lookup
from ..kernels.ids import EMPTY, UNKNOWN, IntegerKeys, IntegerTable, NameKeys, NameTable
from ..runtime.threads import Team, slices
from ..runtime.workspace import Workspace
from . import batches
from .edges import Names
from .lists import Numbers, inverse, offsets_of

Vertex = int | str
_DECIMAL = re.compile(r"(0|-?[1-9][0-9]{0,18})(\.0+)?")
INT64 = range(-(2**63), 2**63)
_SLOTS_PER_DENSE_ID = 4  # a direct table up to this size is no larger than a hashed one can be
_IDS_PER_SLICE, _FEW_IDS = 1 << 16, 16
NO_INTEGERS = IntegerTable(IntegerKeys(np.empty(0, np.int64)), np.empty(0, np.uint32), 0, 1, 0)


def index_ids(
    ids: NDArray[np.int64] | Names, positions: Numbers, workspace: Workspace | None = None
) -> tuple[IdFacts, dict[str, NDArray[Any]]]:
    """The facts and arrays of an id table. Vertex v has the id `ids[positions[v]]`."""
    count = len(ids)
    arrays: dict[str, NDArray[Any]] = {"ids/ascending": inverse(positions, count)}
    keys: IntegerKeys | NameKeys
    if isinstance(ids, Names):
        keys = gather(NameKeys(ids.offsets, ids.text), positions, workspace)
        arrays |= {"ids/offsets": keys.offsets, "ids/text": keys.text}
        facts: IdFacts = {"type": "string", "hashed": True}
    else:
        keys = IntegerKeys(ids[positions])
        arrays["ids/values"] = keys.values
        lowest, highest = (int(ids[0]), int(ids[-1])) if count else (1, 0)
        hashed = highest - lowest >= _SLOTS_PER_DENSE_ID * count
        facts = {"type": "integer", "hashed": hashed, "lowest": lowest, "highest": highest}
    if facts["hashed"]:
        slots = np.full(1 << (2 * count).bit_length(), EMPTY, np.uint32)
        for piece in slices(count, 16 * _IDS_PER_SLICE):
            lookup.insert_ids(keys, slots, *piece)
    else:
        slots = np.full(highest - lowest + 1, EMPTY, np.uint32)
        slots[arrays["ids/values"] - lowest] = np.arange(count, dtype=np.uint32)
    return facts, {**arrays, "ids/slots": slots}


def load_ids(facts: IdFacts, arrays: dict[str, NDArray[Any]]) -> "Ids":
    if facts["type"] == "string":
        keys = NameKeys(arrays["ids/offsets"], arrays["ids/text"])
        return NameIds(NameTable(keys, arrays["ids/slots"]), arrays["ids/ascending"])
    bounds = facts["hashed"], facts["lowest"], facts["highest"]
    return IntegerIds(
        IntegerTable(IntegerKeys(arrays["ids/values"]), arrays["ids/slots"], *bounds), arrays["ids/ascending"]
    )


class Ids(ABC):
    removed_count = 0  # numbers that stand for no vertex any more
    hint: Callable[["Ids", Any], str | None] = staticmethod(lambda ids, vertex: None)  # why an id is unknown

    def __init__(self, table: Any, ascending: Numbers) -> None:
        self.table, self._ascending = table, ascending
        self.integers = table if isinstance(table, IntegerTable) else NO_INTEGERS
        self.type = "integer" if isinstance(table, IntegerTable) else "string"
        self._find: Any = None

    def __len__(self) -> int:
        return len(self._ascending)

    def __bool__(self) -> bool:
        return True

    @property
    def present(self) -> Numbers:
        """The vertex numbers, ascending."""
        return np.arange(len(self), dtype=np.uint32)

    @functools.cached_property
    def ranks(self) -> Numbers:
        """For each vertex number, the place of its id in their order."""
        return inverse(self.ascending, len(self) + self.removed_count)

    @property
    def ascending(self) -> Numbers:
        """The vertex numbers in the order of their ids."""
        return self._ascending

    def number(self, vertex: Any, position: int | None = None) -> int:
        number = self.lookup(vertex)
        if number != UNKNOWN:
            return number
        if batches.as_integer(vertex) is None and not isinstance(vertex, str):
            place = "" if position is None else f" (at position {position})"
            raise InputError(f"a vertex is an integer or a string, not {vertex!r:.80}{place}")
        vertex = vertex.item() if isinstance(vertex, np.generic) else vertex
        raise UnknownVertexError(vertex, position, self.hint(self, vertex))

    def lookup(self, vertex: Any) -> int:
        """The number of anything, or UNKNOWN."""
        key = self._key(vertex)
        if key is None:
            return UNKNOWN
        self._find = self._find or lookup.find_id.entry(self.table, key)
        return self._find(self.table.address, key)

    def has(self, vertex: Any) -> bool:
        return self.lookup(vertex) != UNKNOWN

    def numbers(self, batch: Any, team: Team) -> Numbers:
        column = batches.as_column(batch)
        numbers = self.lookup_all(column, team)
        if len(numbers) and numbers.max() == EMPTY:
            position = int(numbers.argmax())
            self.number(batches.element(column, position), position)
        return numbers

    def lookup_all(self, column: batches.Column, team: Team) -> Numbers:
        """The number of each element, or EMPTY."""
        numbers = np.empty(len(column), np.uint32)

        def resolve(first: int, stop: int) -> None:
            part, found = column[first:stop], numbers[first:stop]
            keys = self._keys(part)
            if keys is not None:
                lookup.find_ids(self.table, keys, found, 0, len(found))
            for i in range(len(found)) if keys is None else self._doubtful(keys, found):
                found[i] = self.lookup(batches.element(part, i)) & EMPTY

        team.over(len(numbers), _IDS_PER_SLICE, resolve)
        return numbers

    def nearest_first(self, numbers: Numbers, distances: NDArray[Any]) -> list[tuple[Vertex, Any]]:
        """Ids with their distances. Ties ascend by id."""
        ids = self.array(numbers)
        order = np.lexsort((ids, distances))
        return list(zip(ids[order].tolist(), distances[order].tolist(), strict=True))

    def one(self, number: int) -> Vertex:
        return self.listed(np.array([number], np.uint32))[0]

    def listed(self, numbers: NDArray[Any]) -> list[Any]:
        return self.array(numbers).tolist()

    def subset(self, numbers: Numbers) -> "Ids":
        """A table of the ids of some ascending vertices, under their places."""
        if len(numbers) == len(self):
            return self.whole
        values = self.array(numbers)
        is_quick = self.type == "integer" or len(numbers) < _IDS_PER_SLICE  # comparing names is slow
        order = np.argsort(values if is_quick else self.ranks[numbers]).astype(np.uint32)
        return table_of(values[order] if self.type == "integer" else names_of(values[order].tolist()), order)

    @property
    def whole(self) -> "Ids":
        """These ids as one table, under their places among those that are `present`."""
        return self

    def spelled(self, vertex: Any) -> Vertex | None:
        """An id as this table would give it back, or None if it cannot hold it."""
        key = self._key(vertex)
        return key.decode() if isinstance(key, bytes) else key

    @abstractmethod
    def array(self, numbers: Numbers) -> NDArray[Any]: ...

    @abstractmethod
    def in_order(self) -> NDArray[np.int64] | Names: ...

    @abstractmethod
    def starting_with(self, prefix: str, limit: int) -> Numbers: ...

    @abstractmethod
    def _key(self, vertex: Any) -> int | bytes | None: ...

    @abstractmethod
    def _keys(self, column: batches.Column) -> IntegerKeys | NameKeys | None:
        """The column as keys for the kernel, or None if it must be read an element at a time."""

    def _doubtful(self, keys: Any, found: Numbers) -> list[int]:
        """The places where the kernel may have missed what `lookup` finds."""
        return []


class IntegerIds(Ids):
    def array(self, numbers: Numbers) -> NDArray[Any]:
        return self.table.keys.values.take(numbers)

    def in_order(self) -> NDArray[np.int64]:
        return self.array(self.ascending)

    def starting_with(self, prefix: str, limit: int) -> Numbers:
        if prefix in ("", "-", "0"):
            spans = [{"": (INT64.start, INT64.stop), "-": (INT64.start, 0), "0": (0, 1)}[prefix]]
        elif re.fullmatch("-?[1-9][0-9]{0,18}", prefix):
            lead, scales = int(prefix), [10**digits for digits in range(19)]
            spans = sorted(
                (lead * s, (lead + 1) * s) if lead > 0 else ((lead - 1) * s + 1, lead * s + 1) for s in scales
            )
        else:
            spans = [(0, 0)]
        key = self.table.keys.values.item
        cuts = [[bisect.bisect_left(self.ascending, bound, key=key) for bound in span] for span in spans]
        return np.concatenate([self.ascending[first:stop][:limit] for first, stop in cuts])[:limit]

    def _key(self, vertex: Any) -> int | None:
        if isinstance(vertex, str):
            decimal = _DECIMAL.fullmatch(vertex)
            vertex = decimal and int(decimal[1])
        value = batches.as_integer(vertex)
        return value if value is not None and value in INT64 else None

    def _keys(self, column: batches.Column) -> IntegerKeys | None:
        values = batches.as_integers(column)
        return None if values is None else IntegerKeys(values)


class NameIds(Ids):
    def array(self, numbers: Numbers) -> NDArray[Any]:
        return decoded(self.table.keys, numbers)

    def listed(self, numbers: NDArray[Any]) -> list[Any]:
        if len(numbers) > _FEW_IDS:
            return super().listed(numbers)
        offset, text = self.table.keys.offsets.item, self.table.keys.text.data
        return [str(text[offset(v) : offset(v + 1)], "utf-8") for v in numbers.tolist()]

    def in_order(self) -> Names:
        keys = gather(self.table.keys, self.ascending)
        return Names(keys.offsets, keys.text)

    def starting_with(self, prefix: str, limit: int) -> Numbers:
        wanted = self._key(prefix) or b""

        def head(number: int) -> bytes:
            return self.table.keys.name(number)[: len(wanted)].tobytes()

        first, stop = (
            cut(self.ascending, wanted, key=head) for cut in (bisect.bisect_left, bisect.bisect_right)
        )
        return self.ascending[first:stop][:limit]

    def _key(self, vertex: Any) -> bytes | None:
        if isinstance(vertex, str):
            return unicodedata.normalize("NFC", vertex).encode(errors="surrogatepass")
        value = batches.as_integer(vertex)
        return None if value is None else str(value).encode()

    def _keys(self, column: batches.Column) -> NameKeys | None:
        names = batches.as_names(column)
        return None if names is None else NameKeys(names.offsets, names.text)

    def _doubtful(self, keys: NameKeys, found: Numbers) -> list[int]:
        """A name that is not ASCII may be there in its composed form."""
        return [i for i in np.flatnonzero(found == EMPTY).tolist() if not keys.name(i).tobytes().isascii()]


def table_of(in_order: NDArray[np.int64] | Names, ascending: Numbers | None = None) -> Ids:
    """The table of some ascending ids, which have the numbers in `ascending`."""
    positions = np.empty(0, np.uint32) if ascending is None else inverse(ascending, len(ascending))
    return load_ids(*index_ids(in_order, positions))


def names_of(strings: list[Any]) -> Names:
    names = batches.as_names(strings)
    assert names is not None
    return names


def decoded(names: Names | NameKeys, numbers: Numbers) -> NDArray[Any]:
    """Some of the names, as strings."""
    strings = np.empty(len(numbers), object)
    for first, stop in slices(len(numbers), _IDS_PER_SLICE):
        chosen, offsets, text = numbers[first:stop], names.offsets, names.text.data
        bounds = zip(offsets[chosen].tolist(), offsets[chosen + 1].tolist(), strict=True)
        strings[first:stop] = [str(text[start:end], "utf-8") for start, end in bounds]
    return strings


def gather(names: NameKeys, chosen: Numbers, workspace: Workspace | None = None) -> NameKeys:
    offsets = offsets_of(np.diff(names.offsets)[chosen])
    text = (workspace or np).empty(int(offsets[-1]), np.uint8)
    for first, stop in slices(len(chosen), _IDS_PER_SLICE):
        lookup.gather_names(names, chosen[first:stop], text[offsets[first] :])
    return NameKeys(offsets, text)

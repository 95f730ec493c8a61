"""One call's change, in vertex numbers, and its record in the log."""

import itertools
import json
import struct
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cbfs.storage.manifest import Marker

from ..graph.edge_keys import TURNED, Keys, ends_of, keys_of
from ..graph.ids import Vertex
from ..queries.snapshot import Snapshot

if TYPE_CHECKING:
    from ..rows.kept import Rows

Edits = NDArray[np.int64]
NO_EDITS = np.empty(0, np.int64)
_COUNT = struct.Struct("<Q")
_LISTS, _ROWS = ("new_ids", "removed", "set_aside"), ("edge_rows", "vertex_rows")


class Changed(NamedTuple):
    """The edges that a call really added and removed."""

    added: int
    removed: int


class Change(NamedTuple):
    """All of it is real: no edge comes that is there, and none goes that is not."""

    edits: Edits = NO_EDITS  # as `kernels.edits` takes them. An edge that goes takes its rows along.
    new_ids: Sequence[Vertex] = ()  # they take the next vertex numbers
    removed: Sequence[int] = ()  # vertices, whose edges are among the edits
    set_aside: Sequence[int] = ()  # the clusters that the writer could not repair
    edge_rows: "Rows | None" = None  # all that their edges have afterwards
    vertex_rows: "Rows | None" = None
    marker: Marker = None

    @property
    def size(self) -> int:
        """Of its part that alters the graph."""
        return len(self.edits) + len(self.new_ids) + len(self.removed)

    @property
    def pending(self) -> int:
        """Each edge or row counts, and so does a call that brought neither."""
        rows = self.edge_rows, self.vertex_rows
        return max(len(self.edits), 1, *(len(some.keys) for some in rows if some))

    @property
    def is_empty(self) -> bool:
        return not (self.size or self.edge_rows or self.vertex_rows) and self.marker is None

    def cleared(self) -> Keys:
        """The edges that lose their rows."""
        return keys_of_edits(~self.edits[self.edits < 0])

    def encode(self) -> bytes:
        if not any(self[1:-1]) and self.marker is None:
            return _COUNT.pack(len(self.edits)) + self.edits.tobytes()
        fields: dict[str, Any] = {name: value for name in _LISTS if (value := getattr(self, name))}
        tables = {name: rows.encode() for name in _ROWS if (rows := getattr(self, name))}
        fields |= {name: len(data) for name, data in tables.items()}
        if self.marker is not None:
            fields["marker"] = self.marker
        text = json.dumps(fields, separators=(",", ":")).encode() if fields else b""
        data = b"".join([b"\0", *tables.values()]) if tables else b""
        return _COUNT.pack(len(self.edits)) + self.edits.tobytes() + text + data

    @staticmethod
    def decode(record: bytes, snapshot: Snapshot) -> "Change":
        count = _COUNT.unpack_from(record)[0]
        edits = np.frombuffer(record, np.int64, count, _COUNT.size)
        text, _, data = record[_COUNT.size + edits.nbytes :].partition(b"\0")
        fields = json.loads(text) if text else {}
        if isinstance(fields, list):  # format 2
            fields = {"new_ids": fields}
        for name in _ROWS if data else ():
            if size := fields.get(name):
                from ..rows.kept import Rows

                fields[name], data = Rows.decode(data[:size], getattr(snapshot, name).schema), data[size:]
        return Change(edits, **fields)

    @staticmethod
    def joined(changes: list["Change"], with_rows: bool = True) -> "Change":
        """One change with the effect of several."""
        if len(changes) == 1:
            return changes[0]
        lists: dict[str, Any] = {
            name: [*itertools.chain(*(getattr(c, name) for c in changes))] for name in _LISTS
        }
        edits = np.concatenate([NO_EDITS, *(change.edits for change in changes)])
        if not with_rows:
            return Change(edits, **lists)
        turns = np.arange(len(changes)).repeat([len(change.edits) for change in changes])
        return Change(
            edits,
            **lists,
            edge_rows=_latest(
                [c.edge_rows for c in changes], keys_of_edits(~edits[edits < 0]), turns[edits < 0]
            ),
            vertex_rows=_latest([c.vertex_rows for c in changes], NO_EDITS, NO_EDITS),
            marker=next((c.marker for c in reversed(changes) if c.marker is not None), None),
        )

    def renumbered(self, numbers_of: Callable[[NDArray[Any]], Keys], directed: int) -> "Change":
        """The same change for another build of the graph."""
        arcs = np.maximum(self.edits, ~self.edits)
        arcs = edits_of_keys(keys_of(numbers_of(arcs >> 32), numbers_of(arcs & 0xFFFFFFFF), directed))
        edge_rows, vertex_rows = self.edge_rows, self.vertex_rows
        if edge_rows:
            tails, heads = map(numbers_of, ends_of(edge_rows.keys))
            edge_rows = edge_rows._replace(keys=keys_of(tails, heads, directed))
        return self._replace(
            edits=np.where(self.edits < 0, ~arcs, arcs),
            removed=numbers_of(np.array(self.removed, np.int64)).tolist(),
            set_aside=(),
            edge_rows=edge_rows,
            vertex_rows=vertex_rows and vertex_rows._replace(keys=numbers_of(vertex_rows.keys >> 32) << 32),
        )


def keys_of_edits(arcs: Edits) -> Keys:
    return arcs + (arcs & 0xFFFFFFFF)


def edits_of_keys(keys: Keys) -> Edits:
    return keys & ~0xFFFFFFFF | (keys & 0xFFFFFFFF) >> 1


def _latest(patches: list["Rows | None"], cleared: Keys, cleared_in: Keys) -> "Rows | None":
    """The rows that no later change has replaced or cleared."""
    parts = {turn: rows for turn, rows in enumerate(patches) if rows}
    if not parts:
        return None
    from ..rows.kept import Rows

    rows = Rows.joined(list(parts.values()))
    turns = np.repeat(list(parts), [len(p.keys) for p in parts.values()])
    owners, places = np.unique(np.concatenate([rows.keys & ~TURNED, cleared]), return_inverse=True)
    last = np.zeros(len(owners), np.int64)
    np.maximum.at(last, places, np.concatenate([turns, cleared_in]))
    return rows.only(last[places[: len(turns)]] == turns)

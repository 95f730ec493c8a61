"""From a request to the change that it really makes to one state. Removals come first."""

from typing import TYPE_CHECKING, Any

import numpy as np

from cbfs.storage.errors import InputError, LimitError

from ..graph.edge_keys import TURNED, Keys, keys_of
from ..graph.edges import MAX_VERTICES
from ..graph.ids import Vertex
from ..graph.lists import is_among, lists_of
from ..kernels import edits as kernels
from ..kernels.ids import EMPTY
from ..queries.snapshot import Snapshot
from ..runtime.threads import Team
from .change import NO_EDITS, Change, Edits, edits_of_keys, keys_of_edits
from .requests import Edges, Request

if TYPE_CHECKING:
    from ..rows.kept import Rows


def change_for(snapshot: Snapshot, request: Request, team: Team) -> Change:
    request.check_fits(snapshot.stored.manifest)
    graph, add, remove = snapshot.graph, request.add, request.remove
    numbering = _Numbering(snapshot, team, request.remove_vertices)
    going, coming = numbering.of(remove.ids), numbering.of(add.ids, adds=True)
    numbering.of(request.add_vertices, adds=True)

    removals = NO_EDITS if remove.data is not None else _arcs(remove, going, graph.directed)
    if numbering.removed:
        removals = np.union1d(removals, _arcs_at(snapshot, numbering.removed))
    removals, wanted = _those(snapshot, removals, are_there=True), _arcs(add, coming, graph.directed)
    edge_rows = None
    if snapshot.edge_rows and (remove.data is not None or len(wanted)):
        edge_rows, removals = _row_change(snapshot, request, going, coming, removals, wanted)
    additions = _those(snapshot, wanted, are_there=False)
    if len(removals) and len(wanted):
        additions = np.concatenate([additions, wanted[is_among(wanted, removals)]])
    return Change(
        np.concatenate([~removals[::-1], additions]),  # lists shrink from their ends
        list(numbering.new_ids),
        sorted(numbering.removed),
        edge_rows=edge_rows,
        vertex_rows=request.vertex_data and _vertex_rows(snapshot, *request.vertex_data, team),
        marker=None if request.marker == snapshot.marker else request.marker,
    )


class _Numbering:
    """A vertex that is removed and added in one call is a new one."""

    def __init__(self, snapshot: Snapshot, team: Team, removed: list[Vertex]) -> None:
        self._ids, self._team, self._count = snapshot.ids, team, snapshot.graph.vertex_count()
        self.new_ids: dict[Vertex, int] = {}
        self.removed: set[int] = (
            set(self._ids.lookup_all(removed, team).tolist()) - {EMPTY} if removed else set()
        )

    def of(self, given: Any, adds: bool = False) -> Any:
        """The numbers of some ids. Those that are unknown get new ones if this `adds`, or else are EMPTY."""
        if not len(given):
            return []
        if isinstance(given, list):
            numbers: Any = [self._ids.lookup(vertex) & EMPTY for vertex in given]
            unknown = [
                place for place, number in enumerate(numbers) if number == EMPTY or number in self.removed
            ]
        else:
            numbers = self._ids.lookup_all(given, self._team)
            unknown = np.flatnonzero(np.isin(numbers, [EMPTY, *self.removed])).tolist()
        for place in unknown:
            numbers[place] = self._added(given[place]) if adds else EMPTY
        return numbers

    def _added(self, vertex: Any) -> int:
        vertex = vertex.item() if isinstance(vertex, np.generic) else vertex
        if self._count:
            own = self._ids.spelled(vertex)
        elif isinstance(next(iter(self.new_ids), vertex), str):  # a graph without vertices takes either kind
            own = str(vertex)
        else:
            own = vertex if isinstance(vertex, int) and abs(vertex) < 2**63 else None
        if own is None:
            raise InputError(
                f"the graph's ids are integers, so {vertex!r:.80} cannot join them; "
                "correct it, or build the database again with names"
            )
        if self._count + len(self.new_ids) >= MAX_VERTICES:
            raise LimitError(f"a graph can have at most {MAX_VERTICES:,} vertices")
        return self.new_ids.setdefault(own, self._count + len(self.new_ids))


def _those(snapshot: Snapshot, arcs: Edits, are_there: bool) -> Edits:
    if not len(arcs):
        return arcs
    edits = ~arcs if are_there else arcs.copy()
    edits = edits[: kernels.keep_real(snapshot.graph, edits)]
    return ~edits if are_there else edits


def _arcs(edges: Edges, numbers: Any, directed: int) -> Edits:
    """Each once and ascending, without loops and unknown ends. An undirected edge has its lower end first."""
    if not len(numbers):
        return NO_EDITS
    if isinstance(numbers, list):
        pairs = [(numbers[a], numbers[b]) for a, b in zip(edges.sources, edges.targets, strict=True)]
        arcs = {
            u << 32 | v if directed or u < v else v << 32 | u for u, v in pairs if EMPTY != u != v != EMPTY
        }
        return np.array(sorted(arcs), np.int64)
    return np.unique(edits_of_keys(_keys(edges, numbers, directed)[0]))


def _keys(edges: Edges, numbers: Any, directed: int) -> tuple[Keys, Any]:
    """The keys of the rows that are no loop and have known ends, and which those are."""
    tails, heads = (np.asarray(numbers)[side] for side in (edges.sources, edges.targets))
    is_kept = (tails != heads) & (tails != EMPTY) & (heads != EMPTY)
    return keys_of(tails[is_kept], heads[is_kept], directed), is_kept


def _arcs_at(snapshot: Snapshot, vertices: set[int]) -> Edits:
    graph, numbers = snapshot.graph, np.array(list(vertices), np.uint32)
    (heads, out_degrees), (tails, in_degrees) = (
        lists_of(side, numbers) for side in (graph.forward, graph.backward)
    )
    tails, heads = np.append(numbers.repeat(out_degrees), tails), np.append(heads, numbers.repeat(in_degrees))
    return edits_of_keys(keys_of(tails, heads, graph.directed))


def _row_change(
    snapshot: Snapshot, request: Request, going: Any, coming: Any, removals: Edits, wanted: Edits
) -> tuple["Rows | None", Edits]:
    """The rows that the edges of a request have afterwards; and the removals, with edges left with none."""
    from ..rows import lengths
    from ..rows.kept import Rows, filled, gaps

    kept, directed, add, remove = snapshot.edge_rows, snapshot.graph.directed, request.add, request.remove
    assert kept
    dropped, added = Rows(NO_EDITS, gaps(kept.schema, 0)), Rows(NO_EDITS, gaps(kept.schema, 0))
    if remove.data is not None and len(remove.data):
        keys, is_kept = _keys(remove, going, directed)
        dropped = Rows(is_kept, remove.data).only(is_kept)._replace(keys=keys)
    if len(wanted):
        keys, is_kept = _keys(add, coming, directed)
        table = gaps(kept.schema, len(is_kept)) if add.data is None else filled(add.data, kept.schema)
        added = Rows(np.arange(len(is_kept)), table).only(is_kept)
        places, added = added.keys, added._replace(keys=keys)

    present, _ = kept.of(np.union1d(dropped.keys & ~TURNED, keys_of_edits(wanted)))
    owners = present.keys & ~TURNED
    stays = ~is_among(owners, keys_of_edits(removals)) & ~present.matches(dropped)
    if add.data is None and len(wanted):  # ends alone add nothing to an edge that has rows
        is_new = ~is_among(added.keys & ~TURNED, owners[stays])
        places, added = places[is_new], added.only(is_new)
    for weight in snapshot.stored.manifest["weights"] if len(added.keys) else ():
        lengths.lengths_of(added.table, weight["column"], lambda row: add.ends_at(places[row]))
    after = Rows.joined([present.only(stays), added]).by_owner()
    after = after.only(after.firsts())
    emptied = np.setdiff1d(owners, owners[stays])
    is_same = stays.all() and len(after.keys) == len(owners)
    return None if is_same or not len(after.keys) else after, np.union1d(removals, edits_of_keys(emptied))


def _vertex_rows(snapshot: Snapshot, vertices: list[Any], table: Any, team: Team) -> "Rows | None":
    """Columns that the table lacks keep their values. Of two rows for one vertex, the later counts."""
    from ..rows.kept import Rows, filled

    assert snapshot.vertex_rows
    keys = snapshot.ids.numbers(vertices, team).astype(np.int64) << 32
    rows = Rows(keys, filled(table, snapshot.vertex_rows.schema, snapshot.vertex_rows.one_each(keys)))
    return rows.only(len(keys) - 1 - np.unique(keys[::-1], return_index=True)[1]) if len(keys) else None

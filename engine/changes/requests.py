"""From the edges that a user wants added or removed to the change that this really makes."""

import unicodedata
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cbfs.storage.errors import InputError, LimitError

from ..graph.edges import MAX_ID_BYTES, MAX_VERTICES, Names
from ..graph.ids import INT64, Vertex, decoded
from ..ingest import ReaderOptions, read_graph
from ..kernels import edits as kernels
from ..kernels.ids import EMPTY
from ..queries.snapshot import Snapshot
from ..runtime.threads import Team
from .change import NO_CHANGE, Change, Changed

_FEW = 32  # pairs; plain Python is quicker for these than the readers and NumPy are


class Edges(NamedTuple):
    """Ids, and the places of each edge's ends among them. A few are lists, and many are arrays."""

    ids: Any
    sources: Any
    targets: Any


NO_EDGES = Edges([], [], [])


def read_edges(source: Any, snapshot: Snapshot, reader_options: ReaderOptions) -> Edges:
    if source is None:
        return NO_EDGES
    if not reader_options and (ids := _plain_ids(source)) is not None:
        return Edges(ids, range(0, len(ids), 2), range(1, len(ids), 2))
    edges = read_graph(
        source, directed=bool(snapshot.graph.directed), id_type=snapshot.ids.type, **reader_options
    )
    everyone = np.arange(len(edges.ids), dtype=np.uint32)
    return Edges(
        decoded(edges.ids, everyone) if isinstance(edges.ids, Names) else edges.ids,
        edges.sources,
        edges.targets,
    )


def change_for(snapshot: Snapshot, add: Edges, remove: Edges, team: Team) -> tuple[Change, Changed]:
    graph = snapshot.graph
    new_ids: dict[Vertex, int] = {}
    removals = additions = NO_CHANGE.edits
    if len(remove.ids):
        removals = ~_arcs(remove, _numbers(snapshot, remove.ids, team, None), graph.directed)
        removals = removals[: kernels.keep_real(graph, removals)]
    if len(add.ids):
        additions = _arcs(add, _numbers(snapshot, add.ids, team, new_ids), graph.directed)
        again = np.intersect1d(additions, ~removals, assume_unique=True) if len(removals) else NO_CHANGE.edits
        additions = additions[: kernels.keep_real(graph, additions)]
        if len(again):
            additions = np.concatenate([additions, again])
    if len(graph.component) + len(new_ids) > MAX_VERTICES:
        raise LimitError(f"a graph can have at most {MAX_VERTICES:,} vertices")
    edits = np.concatenate([removals, additions]) if len(removals) else additions
    return Change(edits, list(new_ids)), Changed(len(additions), len(removals))


def _plain_ids(source: Any) -> list[Vertex] | None:
    """The ends of a few pairs that leave nothing to interpret: all integers, or all ordinary names."""
    if (
        type(source) is np.ndarray
        and source.dtype.kind == "i"
        and source.shape[1:] == (2,)
        and len(source) <= _FEW
    ):
        return source.ravel().tolist()
    if type(source) not in (list, tuple) or len(source) > _FEW:
        return None
    ids: list[Any] = []
    for pair in source:
        if type(pair) not in (tuple, list, np.ndarray) or getattr(pair, "ndim", 1) != 1 or len(pair) != 2:
            return None
        ids += [int(end) if isinstance(end, np.integer) else end for end in pair]
    if all(type(end) is int and end in INT64 for end in ids) or all(map(_is_plain_name, ids)):
        return ids
    return None


def _is_plain_name(name: Any) -> bool:
    return (
        type(name) is str
        and 0 < 4 * len(name) <= MAX_ID_BYTES
        and name.isprintable()
        and name == name.strip()
        and unicodedata.is_normalized("NFC", name)
    )


def _numbers(snapshot: Snapshot, given: Any, team: Team, new_ids: dict[Vertex, int] | None) -> Any:
    """Unknown ids join `new_ids`, or without that stay EMPTY."""
    ids, count = snapshot.ids, len(snapshot.graph.component)
    if isinstance(given, list):
        numbers: Any = [ids.lookup(vertex) & EMPTY for vertex in given]
        unknown = [place for place, number in enumerate(numbers) if number == EMPTY]
    else:
        numbers = ids.lookup_all(given, team)
        unknown = np.flatnonzero(numbers == EMPTY).tolist()
    if new_ids is None:
        return numbers
    for place in unknown:
        vertex = given[place].item() if isinstance(given[place], np.generic) else given[place]
        # A graph without vertices takes ids of either kind.
        if (own := ids.spelled(vertex) if count else vertex) is None:
            raise InputError(
                f"the graph's ids are integers, so {vertex!r:.80} cannot join them; "
                "correct it, or build the database again with names"
            )
        numbers[place] = new_ids.setdefault(own, count + len(new_ids))
    return numbers


def _arcs(edges: Edges, numbers: Any, directed: int) -> NDArray[np.int64]:
    """Each once, without loops and unknown ends. An undirected edge has its lower end first."""
    if isinstance(numbers, list):
        pairs = [(numbers[a], numbers[b]) for a, b in zip(edges.sources, edges.targets, strict=True)]
        arcs = {
            u << 32 | v if directed or u < v else v << 32 | u for u, v in pairs if EMPTY != u != v != EMPTY
        }
        return np.array(sorted(arcs), np.int64)
    tails, heads = numbers[edges.sources], numbers[edges.targets]
    if not directed:
        tails, heads = np.minimum(tails, heads), np.maximum(tails, heads)
    is_kept = (tails != heads) & (tails != EMPTY) & (heads != EMPTY)
    return np.unique(tails[is_kept].astype(np.int64) << 32 | heads[is_kept])

"""`verify`: checksums, then the invariants of the graph, then answers against a plain search."""

import functools
from collections.abc import Iterator

import numpy as np

from cbfs.storage import change_log, reader
from cbfs.storage.errors import DatabaseError
from cbfs.storage.header import REMEDY

from ..graph.edge_keys import TURNED, edges_among
from ..graph.ids import Ids
from ..graph.lists import Numbers, arcs_before, vertex_slices
from ..kernels import checks
from ..kernels.graph import Graph
from ..runtime.threads import Team
from ..runtime.workspace import Workspace
from ..traversal.layout import Layout
from ..traversal.recorders import TableRecording
from ..traversal.traverser import NO_SOURCE, WIDE_DELTAS, WORD_BITS, Traverser, with_narrowest
from .narrowing import Question, Weighing
from .snapshot import Snapshot

_SOURCES, _TARGETS = 8, 250
# `cbfs index` alone would keep an index that matches its checksums.
_INDEX_REMEDY = "drop the indexes with `cbfs index --budget 0 --no-pll`, then add them again"
_LIST_FAULTS = {
    checks.OUT_OF_RANGE: "an adjacency list names a vertex that does not exist",
    checks.OUT_OF_ORDER: "an adjacency list is out of order, or has a repeat or a self-loop",
    checks.ACROSS_COMPONENTS: "an arc contradicts the stored components",
}


def verify(snapshot: Snapshot, team: Team) -> list[str]:
    """Each check makes the next one safe to run."""
    passed = list(_check_files(snapshot.stored))
    name = snapshot.stored.path or "the database"
    if fault := next(_graph_faults(snapshot.graph, team), None) or next(_id_faults(snapshot.ids, team), None):
        raise DatabaseError(f"{name} is damaged: {fault}; {REMEDY}")
    passed.append("the adjacency lists are sorted, in range and agree with each other")
    if snapshot.edge_rows or snapshot.vertex_rows:
        if fault := next(_row_faults(snapshot), None):
            raise DatabaseError(f"{name} is damaged: {fault}; {REMEDY}")
        passed.append("the kept columns are sound, and each edge has a row")
    if weights := _checked_weights(snapshot, team):
        passed.append(f"sampled sums of {weights} agree with Dijkstra's search")
    if len(snapshot.ids):
        if fault := next(_wrong_answers(snapshot, team), None):
            raise DatabaseError(f"{name} is damaged: {fault}; {_INDEX_REMEDY}")
        passed.append(f"{_SOURCES * _TARGETS:,} sampled answers agree with a plain breadth-first search")
    return passed


def _check_files(stored: reader.Stored) -> Iterator[str]:
    if stored.path and stored.header:
        reader.check_everything(stored)
        yield f"{len(stored.arrays)} arrays match their checksums"
        if stored.label_bytes is not None:
            yield "the labels match their checksum"
        elif stored.header.labels and not stored.header.has_log and not reader.has_automatic_labels(stored):
            raise DatabaseError(f"{reader.absent_labels(stored.path)}; {reader.LABEL_REMEDY}")
        if stored.header.has_log:
            try:
                change_log.read(stored.path, stored.build_id, stored.position)
                change_log.read(stored.path, stored.build_id)
                yield "the log of changes matches its checksums"
            except change_log.Unusable:
                if reader.current_header(stored.path) == stored.header:  # or a fold has replaced the log
                    raise


def _graph_faults(graph: Graph, team: Team) -> Iterator[str]:
    digests = []
    for arcs in (graph.forward, graph.backward)[: 1 + graph.directed]:
        starts, is_packed = arcs.starts[: arcs.vertex_count()], len(arcs.starts) > arcs.vertex_count()
        has_gaps = is_packed and (arcs.starts[0], arcs.starts[-1]) != (0, len(arcs.neighbours))
        if has_gaps or np.any((starts < 0) | (arcs.stops < starts) | (arcs.stops > len(arcs.neighbours))):
            yield "the offsets of the adjacency lists do not ascend from 0 to the number of arcs"
        pieces = vertex_slices(arcs_before(arcs))
        rows = np.zeros((len(pieces), 2), np.int64)
        tasks = [
            (graph, arcs, arcs is graph.forward, *piece, row) for piece, row in zip(pieces, rows, strict=True)
        ]
        yield from (
            _LIST_FAULTS[fault] for fault in team.map(lambda task: checks.check_lists(*task), tasks) if fault
        )
        digests.append(np.bitwise_xor.reduce(rows))
    if digests[0][0] != digests[-1][1]:
        yield "an arc is listed at only one of its ends"


def _row_faults(snapshot: Snapshot) -> Iterator[str]:
    for rows in filter(None, (snapshot.edge_rows, snapshot.vertex_rows)):
        yield from rows.faults()
    if snapshot.edge_rows:
        edges = edges_among(snapshot.graph, np.arange(snapshot.graph.vertex_count(), dtype=np.uint32))
        if not np.array_equal(np.unique(snapshot.edge_rows.passing([], Team(1)) & ~TURNED), edges):
            yield "the rows of the kept columns are not those of the edges"


def _checked_weights(snapshot: Snapshot, team: Team) -> str:
    """Compare the labels of each weight with a search, and list those weights."""
    checked, random = [], np.random.default_rng(0)
    for column in (weight["column"] for weight in snapshot.stored.manifest["weights"]):
        question = Question(snapshot, team.threads, Weighing, {"weight": column})
        if question.weight and question.weight.labels and len(snapshot.ids):
            us, vs = (
                random.integers(0, len(snapshot.ids), count, np.uint32) for count in (_SOURCES, _TARGETS)
            )
            truth = question.weight.by_searches(question, us, vs)
            if not np.allclose(question.weight.matrix(question, us, vs), truth, rtol=1e-9, atol=0):
                name = snapshot.stored.path or "the database"
                raise DatabaseError(f"{name} is damaged: the labels of {column!r} give a wrong sum; {REMEDY}")
            checked.append(repr(column))
    return ", ".join(checked)


def _id_faults(ids: Ids, team: Team) -> Iterator[str]:
    numbers = ids.ascending[:: 1 + len(ids.ascending) // (_SOURCES * _TARGETS)].copy()
    sample = ids.array(numbers)
    if np.any(sample[1:] <= sample[:-1]) or not np.array_equal(ids.lookup_all(sample, team), numbers):
        yield "the id table gives a wrong vertex"


def _wrong_answers(snapshot: Snapshot, team: Team) -> Iterator[str]:
    count, random = snapshot.graph.vertex_count(), np.random.default_rng(0)
    sources = random.integers(0, count, _SOURCES, np.uint32)
    targets = random.integers(0, count, (_SOURCES, _TARGETS), np.uint32)
    truths = with_narrowest(
        WIDE_DELTAS, lambda size: _true_distances(snapshot.graph, sources, targets, size, team)
    )
    for source, vs, truth in zip(sources, targets, truths, strict=True):
        us = np.full(_TARGETS, source, np.uint32)
        if not np.array_equal(snapshot.searches.many(us, vs, team), truth):
            yield "the landmarks give a wrong distance"
        if snapshot.labels and not np.array_equal(snapshot.exact.many(us, vs, team), truth):
            yield "the labels give a wrong distance"


def _true_distances(
    graph: Graph, sources: Numbers, targets: Numbers, delta_bytes: int, team: Team
) -> np.ndarray:
    """From each source to its row of targets, by one breadth-first search from all, with no index."""
    layout, workspace = Layout(WORD_BITS // _SOURCES, 0, _SOURCES, delta_bytes), Workspace()
    line = np.full(WORD_BITS, NO_SOURCE, np.uint32)
    line[:: layout.width] = sources  # each is a cluster of its own, so a vertex takes few bytes
    record = functools.partial(TableRecording, graph.vertex_count(), layout, workspace)
    traverser = Traverser(graph, WORD_BITS, record, workspace)
    traverser.run(line, team, watched=targets.ravel(), patience=-1)
    hops = traverser.recording.table.deltas[targets, np.arange(len(sources))[:, None]]
    return np.where(hops == layout.never, np.inf, hops).astype(np.float32)

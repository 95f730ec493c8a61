"""`verify`: checksums, then the invariants of the graph, then answers against a plain search."""

from collections.abc import Iterator

import numpy as np

from cbfs.storage import reader
from cbfs.storage.errors import DatabaseError
from cbfs.storage.header import REMEDY

from ..graph.bfs import Explorer
from ..graph.ids import Ids
from ..graph.lists import vertex_slices
from ..kernels.graph import Adjacency, Graph
from ..runtime.threads import Team
from .contents import Contents

_SOURCES, _TARGETS = 8, 250
# `cbfs index` alone would keep an index that matches its checksums.
_INDEX_REMEDY = "drop the indexes with `cbfs index --budget 0 --no-pll`, then add them again"
_MIXER = np.uint64(0x9E3779B97F4A7C15)


def verify(contents: Contents, team: Team) -> list[str]:
    """Each check makes the next one safe to run."""
    passed = list(_check_files(contents.stored))
    name = contents.stored.path or "the database"
    if fault := next(_graph_faults(contents.graph), None) or next(_id_faults(contents.ids, team), None):
        raise DatabaseError(f"{name} is damaged: {fault}; {REMEDY}")
    passed.append("the adjacency lists are sorted, in range and agree with each other")
    if len(contents.graph.component):
        if fault := next(_wrong_answers(contents, team), None):
            raise DatabaseError(f"{name} is damaged: {fault}; {_INDEX_REMEDY}")
        passed.append(f"{_SOURCES * _TARGETS:,} sampled answers agree with a plain breadth-first search")
    return passed


def _check_files(stored: reader.Stored) -> Iterator[str]:
    if stored.path and stored.header:
        reader.check_everything(stored)
        yield f"{len(stored.arrays)} arrays match their checksums"
        if stored.label_bytes is not None:
            yield "the labels match their checksum"
        elif stored.header.labels and not reader.has_automatic_labels(stored):
            raise DatabaseError(f"{reader.absent_labels(stored.path)}; {reader.LABEL_REMEDY}")


def _graph_faults(graph: Graph) -> Iterator[str]:
    digests = []
    for arcs in (graph.forward, graph.backward) if graph.directed else (graph.forward,):
        if arcs.starts[0] != 0 or arcs.starts[-1] != len(arcs.neighbours) or np.any(np.diff(arcs.starts) < 0):
            yield "the offsets of the adjacency lists do not ascend from 0 to the number of arcs"
        along = against = 0
        for tails, heads in _arcs(arcs):
            if np.any(heads >= arcs.vertex_count()):
                yield "an adjacency list names a vertex that does not exist"
            keys = tails << np.uint64(32) | heads
            if np.any(keys[1:] <= keys[:-1]) or np.any(tails == heads):
                yield "an adjacency list is out of order, or has a repeat or a self-loop"
            if arcs is graph.forward and not np.all(
                (graph.component[tails] == graph.component[heads])
                & (graph.stage[tails] <= graph.stage[heads])
            ):
                yield "an arc contradicts the stored components"
            along, against = along ^ _digest(keys), against ^ _digest(heads << np.uint64(32) | tails)
        digests.append((along, against))
    if digests[0][0] != digests[-1][1]:
        yield "an arc is listed at only one of its ends"


def _arcs(arcs: Adjacency) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    for first, stop in vertex_slices(arcs.starts):
        tails = np.repeat(np.arange(first, stop, dtype=np.uint64), np.diff(arcs.starts[first : stop + 1]))
        yield tails, arcs.neighbours[arcs.starts[first] : arcs.starts[stop]].astype(np.uint64)


def _digest(keys: np.ndarray) -> int:
    """The same for the same keys in any order."""
    mixed = keys * _MIXER
    return int(np.bitwise_xor.reduce((mixed ^ mixed >> np.uint64(32)) * _MIXER))


def _id_faults(ids: Ids, team: Team) -> Iterator[str]:
    numbers = ids.ascending[:: 1 + len(ids.ascending) // (_SOURCES * _TARGETS)].copy()
    sample = ids.array(numbers)
    if np.any(sample[1:] <= sample[:-1]) or not np.array_equal(ids.lookup_all(sample, team), numbers):
        yield "the id table gives a wrong vertex"


def _wrong_answers(contents: Contents, team: Team) -> Iterator[str]:
    count, random = len(contents.graph.component), np.random.default_rng(0)
    explorer = Explorer(contents.rules.forward)
    for source in random.integers(0, count, _SOURCES).tolist():
        truth = np.full(count, np.inf, np.float32)
        reached, hops = explorer.around(source)
        truth[reached] = hops
        us, vs = np.full(_TARGETS, source, np.uint32), random.integers(0, count, _TARGETS, np.uint32)
        if not np.array_equal(contents.searches.many(us, vs, team), truth[vs]):
            yield "the landmarks give a wrong distance"
        if contents.labels and not np.array_equal(contents.exact.many(us, vs, team), truth[vs]):
            yield "the labels give a wrong distance"

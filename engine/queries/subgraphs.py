"""A part of a graph as a snapshot of its own. The cost follows the part, and its rows are made on demand."""

import functools
from typing import TYPE_CHECKING, Any

import numpy as np

from cbfs.storage.manifest import EDGE_ROWS, VERTEX_ROWS, without_indexes
from cbfs.storage.reader import Stored

from ..graph.arcs import NO_EDGES
from ..graph.edge_keys import TURNED, Keys, edges_among, ends_of, graph_of, keys_of
from ..graph.lists import Numbers, is_among
from ..landmarks.tables import NO_TABLES
from ..runtime.threads import Team
from .narrowing import Question
from .snapshot import Snapshot

if TYPE_CHECKING:
    from ..rows.kept import KeptRows


def subgraph(question: Question, vertices: Any, where: Any, where_vertex: Any) -> Snapshot:
    snapshot, ids = question.snapshot, question.ids
    tests = _tests(where, snapshot, EDGE_ROWS)
    vertex_tests = _tests(where_vertex, snapshot, VERTEX_ROWS)
    chosen = ids.present if vertices is None else np.unique(ids.numbers(vertices, question.team))
    if len(question.avoided):
        chosen = chosen[~is_among(chosen, question.avoided)]
    if vertex_tests:
        from ..rows.conditions import passes

        assert snapshot.vertex_rows
        chosen = chosen[passes(snapshot.vertex_rows.one_each(chosen.astype(np.int64) << 32), vertex_tests)]
    return part_of(snapshot, chosen, question.team, tests, question.cut)


def part_of(
    whole: Snapshot, vertices: Numbers, team: Team, tests: Any = (), cut: Numbers = NO_EDGES
) -> Snapshot:
    """The edges among some ascending vertices that have a row that passes, less those in `cut`.

    Vertices keep their order, so lists and rows stay sorted.
    """
    graph, count = whole.graph, len(vertices)
    rows, vertex_rows = whole.row_sources[EDGE_ROWS], whole.row_sources[VERTEX_ROWS]
    if tests and count == graph.vertex_count():
        assert whole.edge_rows
        keys = whole.edge_rows.passing(tests, team)
    else:
        keys = edges_among(graph, vertices)
        if tests:
            keys = _edge_rows(whole.edge_rows, keys, vertices, tests).keys
    if cut.size:
        keys = keys[
            ~is_among(_in_whole(keys, vertices), np.unique(keys_of(cut[0], cut[1], graph.directed) & ~TURNED))
        ]
    stored = Stored(whole.stored.build_id, without_indexes(whole.stored.manifest), {})
    part = Snapshot(
        stored, graph_of(keys, count, graph.directed, team).graph, whole.ids.subset(vertices), NO_TABLES
    )
    part.marker = whole.marker
    part.row_sources = {
        EDGE_ROWS: functools.cache(lambda: _held(rows(), _edge_rows, keys, vertices, tests)),
        VERTEX_ROWS: functools.cache(lambda: _held(vertex_rows(), _vertex_rows, vertices)),
    }
    return part


def _tests(condition: Any, snapshot: Snapshot, group: str) -> Any:
    if condition is None:
        return ()
    from ..rows.conditions import tests_of

    rows, what = (snapshot.edge_rows, "edge") if group == EDGE_ROWS else (snapshot.vertex_rows, "vertex")
    return tests_of(condition, rows and rows.schema, what)


def _in_whole(keys: Keys, vertices: Numbers) -> Keys:
    """The owners of some keys of the part, in the numbers of the whole."""
    tails, heads = ends_of(keys & ~TURNED)
    return keys_of(vertices[tails], vertices[heads], True)


def _held(rows: "KeptRows | None", select: Any, *arguments: Any) -> "KeptRows | None":
    return rows and type(rows).holding(select(rows, *arguments))


def _edge_rows(rows: Any, keys: Keys, vertices: Numbers, tests: Any) -> Any:
    from ..rows.conditions import passes

    edges = (keys & ~TURNED)[np.diff(keys >> 1, prepend=-1) != 0]
    found, which = rows.of(_in_whole(edges, vertices))
    found = found._replace(keys=edges[which] | found.keys & TURNED)
    return found.only(passes(found.table, tests)) if tests else found


def _vertex_rows(rows: Any, vertices: Numbers) -> Any:
    found, which = rows.of(vertices.astype(np.int64) << 32)
    return found._replace(keys=which << 32)

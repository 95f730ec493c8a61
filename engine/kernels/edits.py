"""Adding and removing arcs in a private copy of a graph, its components and its landmarks.

An edit is `tail << 32 | head` for an arc that comes, and the complement of that for one that goes.
"""

from .graph import Adjacency, Graph, first_at_least, holds
from .machine import Record, Span, copy_bytes, kernel, step
from .repair import EDIT_LIMIT, WORK, Repair, repair

TOP, FLOODED = range(2)  # the fields of `Lists.status`
_WORK_PER_CALL = 1 << 22


class Lists(Record):
    """Lists that can grow. One that is full moves to the top, with room for as much again."""

    arcs: Adjacency
    limits: Span  # where each list's room ends; 0 until it first changes
    status: Span

    def edit(self, v: int, w: int, is_new: bool) -> None:
        arcs, degree = self.arcs, self.arcs.degree(v)
        self.limits[v] = max(self.limits[v], arcs.stops[v])
        if is_new and arcs.stops[v] == self.limits[v]:
            top = self.status[TOP]
            copy_bytes(arcs.neighbours[top:], arcs.of(v))
            arcs.starts[v], arcs.stops[v] = top, top + degree
            self.limits[v] = self.status[TOP] = top + 2 * degree + 4
        place = arcs.starts[v] + first_at_least(arcs.of(v), w)
        if is_new:
            copy_bytes(arcs.neighbours[place + 1 :], arcs.neighbours[place : arcs.stops[v]])
            arcs.neighbours[place] = w
        else:
            copy_bytes(arcs.neighbours[place:], arcs.neighbours[place + 1 : arcs.stops[v]])
        arcs.stops[v] += 1 if is_new else -1


class Editor(Record):
    graph: Graph
    forward: Lists
    backward: Lists
    to: Repair
    back: Repair  # in an undirected graph, the same table as `to`
    centres: Span  # of the clusters
    repair_allowance: int  # of work, for each edit
    flood_allowance: int  # of arcs; beyond it, the components are no longer kept up


@kernel
def keep_real(graph: Graph, edits: Span) -> int:
    """Move to the front the edits that would change the graph, each taken alone, and count them."""
    kept = 0
    for edit in edits:
        arc = max(edit, ~edit)
        is_there = arc >> 32 < graph.forward.vertex_count() and holds(
            graph.forward.of(arc >> 32), arc & 0xFFFFFFFF
        )
        edits[kept] = edit
        kept += is_there == (edit < 0)
    return kept


@kernel
def apply_edits(editor: Editor, edits: Span, repairs: int) -> int:
    """Make real edits for some milliseconds; return how many."""
    graph, limit = editor.graph, editor.to.status[WORK] + _WORK_PER_CALL
    for i in range(len(edits)):
        arc, is_new = max(edits[i], ~edits[i]), edits[i] >= 0
        u, v = arc >> 32, arc & 0xFFFFFFFF
        editor.to.status[EDIT_LIMIT] = editor.to.status[WORK] + editor.repair_allowance
        if not is_new:
            _set_aside_if_cut(editor, u, v)
        for side in range(2):
            (editor.backward if side else editor.forward).edit(v if side else u, u if side else v, is_new)
        for kind in range((1 + graph.directed) * is_new):
            _join(editor, u, v, kind == 1)
        for side in range(2 * repairs):
            repair(editor.to if side else editor.back, v if side else u, u if side else v, is_new)
        limit -= editor.to.clusters + ((graph.forward.degree(u) + graph.backward.degree(v)) >> 4)
        if editor.to.status[WORK] > limit:
            return i + 1
    return len(edits)


@step
def _set_aside_if_cut(editor: Editor, u: int, v: int) -> None:
    """Members must stay near their centre, so set aside a cluster in which their way may pass this arc."""
    to, back = editor.to, editor.back
    for cluster in range(to.clusters):
        centre = editor.centres[cluster]
        is_inside = back.delta(u, cluster) + to.delta(v, cluster) < (to.diameter + 1) >> 1
        if is_inside and (to.diameter > 2 or centre == u or centre == v):  # noqa: SIM109
            to.set_aside[cluster] = 1


@step
def _join(editor: Editor, u: int, v: int, along_arcs: bool) -> None:
    """Let a new arc obey the stages, by raising those behind it; or the components, by merging two."""
    graph, queue, status = editor.graph, editor.to.queue, editor.forward.status
    labels, sign = (graph.stage, 1) if along_arcs else (graph.component, -1)
    if sign * labels[u] < sign * labels[v]:
        u, v = (u, u) if along_arcs else (v, u)
    label, count = labels[u], int(labels[u] != labels[v])
    queue[0], labels[v], head = v, label, 0
    while head < count and status[FLOODED] <= editor.flood_allowance:
        for side in range(1 + (graph.directed and not along_arcs)):
            row = (graph.backward if side else graph.forward).of(queue[head])
            status[FLOODED] += len(row) + 1
            for w in row:
                if sign * labels[w] < sign * label:
                    queue[count], labels[w] = w, label
                    count += 1
        head += 1

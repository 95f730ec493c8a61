"""Reading a whole graph, from files or from an object, and its table of vertices."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ..graph.edges import EdgeList, Names
from ..runtime.memory import exhaustion_explained
from ..runtime.optional import is_instance
from .containers import TableChoice
from .context import Context, Goal
from .faults import InputError, Option, listed, shown
from .plan import SIDE_PREFIXES, Plan, is_numbered
from .records import PLAIN, Spelling
from .sniffer.names import Heading
from .sources import Progress, source_batches
from .strings import Ids, Strings, words_of

_SHARE_OF_READING = 0.8  # in the progress; numbering the ids is the rest
_REMEMBERED_IDS = 2**18  # of the edges, by which the id column of a table of vertices is found
_PREVIEW_ROWS, _SHOWN_EDGES = 2**18, 10


def read_graph(source: Any, *, progress: Progress = lambda done, total: None, **request: Any) -> EdgeList:
    """Read files, folders, "-" or an object as one graph. The request is the arguments of a `Context`."""
    context = _context_for(source, **request)
    with exhaustion_explained("reading the graph", "free some, or use a larger machine"):
        edges = _read(source, context, progress)
    context.warn()
    return edges


def _context_for(source: Any, directed: bool | None = None, **request: Any) -> Context:
    is_graph = is_instance(source, "networkx", "Graph") or is_instance(source, "igraph", "Graph")
    directed = is_graph and source.is_directed() if directed is None else bool(directed)
    return Context(Goal.EDGES, directed=directed, **request)


def preview(source: Any, **request: Any) -> dict[str, Any]:
    """How the start of a source would be read: its `format`, `columns`, `notes` and first ten `edges`."""
    edges = _read(source, context := _context_for(source, **request), lambda done, total: None, _PREVIEW_ROWS)
    ends = (_ids_at(edges, side[:_SHOWN_EDGES]) for side in (edges.sources, edges.targets))
    seen = {key: edges.report[key] for key in ("format", "columns", "notes")}
    return seen | {"other_columns": list(context.edge_data.offered), "edges": list(zip(*ends, strict=True))}


def input_paths(source: object, nodes: object = None) -> list[Path]:
    """The files that `read_graph` could read."""
    try:
        return [file for given in (source, nodes) for file in TableChoice().files_of(given) if file]
    except InputError:  # a folder of several tables; reading names them, unless one is chosen
        return []


def _read(source: Any, context: Context, progress: Progress, max_rows: float = np.inf) -> EdgeList:
    options, collector, stored = context.options, context.edges, context.stored
    seen, whole = set[str](), 0

    def reading(done: int, total: int | None) -> None:
        nonlocal whole
        whole = total or done
        progress(int(done * _SHARE_OF_READING) if total else done, total)

    for batch in source_batches(source, context, reading):
        _check_name_column(context)
        collector.add(batch)
        if options.nodes is not None and len(seen) < _REMEMBERED_IDS:
            seen.update(words_of(batch.sources), words_of(batch.targets))
        if collector.rows >= max_rows:
            break
    _check_name_column(context)
    if options.nodes is not None:
        _add_nodes(context, seen)
    plan = context.plan if context.plan and context.plan.shape != "matrix" else Plan()  # its header holds ids
    read = whole * _SHARE_OF_READING
    edges, plan = collector.finish(plan, lambda share: progress(round(read + share * (whole - read)), whole))
    _note_dropped_columns(context)
    if plan.headings and not stored and plan.width > 2 and len(edges.ids) == 2 * collector.rows > 16:
        context.note(f"No two edges meet; if the table lists vertices, give it as {Option.NODES}.")
    if stored and not stored.is_plain and options.bipartite is None:
        _refuse_strays(list(map(str, _ids_at(edges, slice(1000)))), stored, context)
    if any(plan.spaces) and not isinstance(edges.ids, Names) and len(edges.sources):
        for side, ends in enumerate((edges.sources, edges.targets) if stored and stored.divide else ()):
            _note_crossing(edges.ids[np.unique(ends)], side, stored and stored.divide, context)
        plan = replace(plan, divide=_divide(edges.ids, edges.sources, edges.targets))
    edges.report = context.report | {"plan": plan.as_json()}
    edges.rows_read = collector.rows + context.report["skipped_lines"]
    return edges


def _ids_at(edges: EdgeList, places: Any) -> list[Any]:
    if isinstance(edges.ids, Names):
        return Strings.consecutive(edges.ids.text, edges.ids.offsets)[places].words()
    return edges.ids[places].tolist()


def _note_dropped_columns(context: Context) -> None:
    """Only columns of a table and weights cause a warning, and only if nobody has said what to keep."""
    data = context.edge_data
    if context.stored and len(data.places) < len(data.wishes):
        data.refuse_dropped(but=context.stored.dropped)
    if dropped := data.dropped:
        advice = "the database does not keep them" if context.stored else f"{Option.EDGE_COLUMNS} keeps them"
        is_notable = context.has_table or not {"weight", "value"}.isdisjoint(map(str.lower, dropped))
        note = f"Other columns ({listed(dropped)}) were ignored: distances count hops; {advice}."
        context.note(note, is_quiet=not is_notable or (data.is_active and not context.stored))
    if dropped := context.vertex_data.dropped:
        note = f"Columns of the vertices ({listed(dropped)}) were ignored; {Option.NODE_COLUMNS} keeps them."
        context.note(note, is_quiet=True)


def _divide(ids: Any, *ends: Any) -> tuple[int, float] | None:
    """Two kinds that share no id get no prefixes. Often a number parts them, which is itself no id."""
    gaps = ((side, int(ids[ends[side].max()]), int(ids[ends[1 - side].min()])) for side in (0, 1))
    return next(((side, (top + bottom - 1) // 2 + 0.5) for side, top, bottom in gaps if top < bottom), None)


def _note_crossing(ids: Any, side: int, stored: Any, context: Context) -> None:
    low_side, divide = stored
    if id := next(filter(context.in_database, words_of(ids[(ids < divide) != (side == low_side)])), None):
        advice = f"if it names two things, build the database again with {Option.BIPARTITE}"
        context.note(f"{id} is a vertex already, and lies among the ids of the other kind; {advice}.")


def _refuse_strays(words: list[str], plan: Plan, context: Context) -> None:
    """A change must not add the input's own ids beside the vertices that they became."""
    if plan.is_doubtful and not plan.are_numbered:
        strays = [word for word in words if not word.startswith(SIDE_PREFIXES)]
    else:
        prefixes = plan.all_prefixes if plan.are_renamed else ()
        strays = words if plan.are_numbered and all(is_numbered(word, prefixes) for word in words) else []
    if stray := next((word for word in strays if not context.in_database(word)), None):
        advice = f"{Option.NO_BIPARTITE} takes ids as written"
        raise InputError(f"{shown(stray)} is no vertex: {plan.explanation}; {advice}")


def _check_name_column(context: Context) -> None:
    if context.options.name_column is not None and context.options.nodes is None and not context.edges.names:
        advice = f"give their table as {Option.NODES}"
        raise InputError(f"{Option.NAME_COLUMN} needs vertices that have attributes; {advice}")


def _add_nodes(graph: Context, ends: set[str]) -> None:
    given = graph.options
    options = {"encoding": given.encoding, "skip_bad_lines": given.skip_bad_lines}
    context = Context(Goal.VERTICES, None, ends.__contains__, target_column=given.name_column, **options)
    context.edge_data = graph.vertex_data  # the columns of these rows describe vertices
    is_unrelated = bool(ends)
    for batch in source_batches(given.nodes, context):
        ids, names = batch.sources, None if given.name_column is None else Strings.of(words_of(batch.targets))
        spelling = _spelling_of_nodes(context.report["columns"][0], ids, graph) if len(ids) else PLAIN
        spelling = spelling._replace(guarded=batch.spellings[0].guarded)
        graph.edges.add_vertices(ids, spelling, names, batch.records)
        is_unrelated = is_unrelated and ends.isdisjoint(words_of(ids))
    if is_unrelated and not any(spelling.prefix for spelling in graph.edges.spellings):
        graph.note(f"No id in the table of {Option.NODES} was found among the ends of the first edges.")
    for note in context.warnings:
        graph.note(note)
    graph.report["skipped_lines"] += context.report["skipped_lines"]


def _spelling_of_nodes(heading: str, ids: Ids, graph: Context) -> Spelling:
    """Where the edges join two kinds of vertex, the name of the id column says which the table lists."""
    kinds = {Spelling(spelling.prefix, spelling.space) for spelling in graph.edges.spellings}
    if len(kinds) < 2:
        return kinds.pop() if kinds else PLAIN
    prefix = graph.plan and graph.plan.prefix_of(heading)
    for kind in kinds:
        if kind.prefix == prefix != "" or Heading(kind.space).subject == Heading(heading).subject != "":
            return kind
    if isinstance(ids, Strings) and re.fullmatch("[LR].+", ids.word(0)):
        return PLAIN
    fault = f"the edges join two kinds of vertex, and the column {shown(heading)} of {Option.NODES} does not"
    raise InputError(f"{fault} say which it lists; name it as among the edges, or write its ids as L1 and R1")

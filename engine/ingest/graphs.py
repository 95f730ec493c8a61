"""Reading a whole graph, from files or from an object, and its table of vertices."""

import re
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from cbfs.storage.errors import InputError, Option

from ..graph.edges import EdgeList, Names
from ..runtime.memory import exhaustion_explained
from ..runtime.workspace import Workspace
from .collector.edges import EdgeBatch
from .columns.names import kind_of
from .context import Context
from .faults import listed, shown
from .ids import PLAIN, Spelling
from .objects.networks import is_directed_graph
from .options import Goal, Options, Request
from .plan import SIDE_PREFIXES, Plan, is_numbered
from .sources import Progress, source_batches
from .strings import Strings, words_of

_SHARE_OF_READING = 0.8  # in the progress; numbering the ids is the rest
_REMEMBERED_IDS = 2**18  # of the edges, by which the id column of a table of vertices is found
_PREVIEW_ROWS, _SHOWN_EDGES = 2**18, 10


def graph_of(
    source: Any,
    request: Request,
    directed: bool | None,
    progress: Progress | None,
    workspace: Workspace | None,
) -> EdgeList:
    context = Context(request, workspace, is_directed_graph(source) if directed is None else bool(directed))
    with exhaustion_explained("reading the graph", "free some, or use a larger machine"):
        edges = _read(source, context, progress or (lambda done, total: None))
    context.warn()
    return edges


def preview_of(source: Any, request: Request, directed: bool | None) -> dict[str, Any]:
    context = Context(request, None, is_directed_graph(source) if directed is None else bool(directed))
    edges = _read(source, context, lambda done, total: None, _PREVIEW_ROWS)
    ends = (_ids_at(edges, side[:_SHOWN_EDGES]) for side in (edges.sources, edges.targets))
    return {key: edges.report[key] for key in ("format", "columns", "notes")} | {
        "other_columns": list(context.edges.edge_data.offered),
        "edges": list(zip(*ends, strict=True)),
    }


def _read(source: Any, context: Context, progress: Progress, max_rows: float = np.inf) -> EdgeList:
    options, collector = context.options, context.edges
    seen: set[str] = set()
    whole = 0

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
        _add_nodes(context, seen.__contains__ if seen else None)
    edges = collector.finish(
        lambda share: progress(round(whole * (1 - (1 - share) * (1 - _SHARE_OF_READING))), whole)
    )
    _note_dropped_columns(context)
    if context.stored and not context.stored.is_plain and options.bipartite is None:
        _refuse_strays(_ids_at(edges, np.arange(min(len(edges.ids), 1000))), context.stored, context)
    if context.stored and context.stored.divide and context.plan and any(context.plan.spaces):
        _note_crossing(edges, *context.stored.divide, context)
    plan = replace(
        context.plan if context.plan and context.plan.shape != "matrix" else Plan(),  # its header holds ids
        prefixes=collector.prefixes,
        are_numbered=collector.are_numbered,
        space_prefixes=collector.space_prefixes,
        divide=_divide(edges) if context.plan and any(context.plan.spaces) else None,
        dropped=tuple(collector.edge_data.dropped),
        kept=collector.edge_data.places,
        are_renamed=options.name_column is not None,
    )
    edges.report = context.report | {"plan": plan.as_json()}
    edges.rows_read = collector.rows + context.report["skipped_lines"]
    return edges


def _ids_at(edges: EdgeList, places: Any) -> list[Any]:
    if isinstance(edges.ids, Names):
        return Strings.consecutive(edges.ids.text, edges.ids.offsets)[places].words()
    return edges.ids[places].tolist()


def _note_dropped_columns(context: Context) -> None:
    """Only columns of a table and weights cause a warning, and only if nobody has said what to keep."""
    data, attributes = context.edges.edge_data, context.edges.vertex_data
    if context.stored and len(data.places) < len(data.wishes):
        data.refuse_dropped(but=context.stored.dropped)
    if dropped := data.dropped:
        advice = "the database does not keep them" if context.stored else f"{Option.EDGE_COLUMNS} keeps them"
        is_notable = context.has_table or not {"weight", "value"}.isdisjoint(map(str.lower, dropped))
        context.note(
            f"Other columns ({listed(dropped)}) were ignored: distances count hops; {advice}.",
            is_quiet=not is_notable or (data.is_active and not context.stored),
        )
    if dropped := attributes.dropped:
        note = f"Columns of the vertices ({listed(dropped)}) were ignored; {Option.NODE_COLUMNS} keeps them."
        context.note(note, is_quiet=True)


def _divide(edges: EdgeList) -> tuple[int, float] | None:
    """Two kinds that share no id get no prefixes. Often a number parts them, which is itself no id."""
    if isinstance(edges.ids, Names) or not len(edges.sources):
        return None
    for side, (low, high) in enumerate([(edges.sources, edges.targets), (edges.targets, edges.sources)]):
        if (top := int(edges.ids[low.max()])) < (bottom := int(edges.ids[high.min()])):
            return side, (top + bottom - 1) // 2 + 0.5
    return None


def _note_crossing(edges: EdgeList, low_side: int, divide: float, context: Context) -> None:
    is_vertex = context.request.is_vertex or (lambda word: False)
    for side, ends in enumerate(() if isinstance(edges.ids, Names) else (edges.sources, edges.targets)):
        ids = np.asarray(edges.ids)[np.unique(ends)]
        if id := next(filter(is_vertex, map(str, ids[(ids < divide) != (side == low_side)].tolist())), None):
            context.note(
                f"{id} is a vertex already, and lies among the ids of the other kind; if it names two "
                f"things, build the database again with {Option.BIPARTITE}."
            )


def _refuse_strays(ids: list[Any], plan: Plan, context: Context) -> None:
    """A change must not add the input's own ids beside the vertices that they became."""
    words, is_vertex = list(map(str, ids)), context.request.is_vertex or (lambda word: False)
    if plan.is_doubtful and not plan.are_numbered:
        strays = [word for word in words if not word.startswith(SIDE_PREFIXES)]
    else:
        prefixes = plan.all_prefixes if plan.are_renamed else ()
        strays = words if plan.are_numbered and all(is_numbered(word, prefixes) for word in words) else []
    for word in strays:
        if not is_vertex(word):
            raise InputError(
                f"{shown(word)} is no vertex: {plan.explanation}; {Option.NO_BIPARTITE} takes ids as written"
            )


def _check_name_column(context: Context) -> None:
    options = context.options
    if options.name_column is not None and options.nodes is None and not context.has_new_names:
        raise InputError(
            f"{Option.NAME_COLUMN} needs vertices that have attributes; give their table as {Option.NODES}"
        )


def _add_nodes(graph: Context, is_vertex: Callable[[str], bool] | None) -> None:
    given = graph.options
    options = Options(
        target_column=given.name_column, encoding=given.encoding, skip_bad_lines=given.skip_bad_lines
    )
    context = Context(Request(options, Goal.VERTICES, is_vertex=is_vertex), graph.workspace)
    context.edges.edge_data = graph.edges.vertex_data  # the columns of these rows describe vertices
    is_unrelated = is_vertex is not None
    for batch in source_batches(given.nodes, context):
        if not len(batch.sources):
            graph.edges.vertex_data.add(batch.data, 0)
            continue
        names = Strings.of(words_of(batch.targets)) if given.name_column is not None else None
        spelling = _spelling_of_nodes(context.report["columns"][0], batch, graph)
        graph.edges.add_vertices(batch.sources, spelling, names, batch.data)
        is_unrelated = is_unrelated and not any(map(is_vertex or bool, words_of(batch.sources)))
    if is_unrelated and not any(spelling.prefix for spelling in graph.edges.spellings):
        graph.note(f"No id in the table of {Option.NODES} was found among the ends of the first edges.")
    for note in context.warnings:
        graph.note(note)
    graph.report["skipped_lines"] += context.report["skipped_lines"]


def _spelling_of_nodes(heading: str, batch: EdgeBatch, graph: Context) -> Spelling:
    """Where the edges join two kinds of vertex, the name of the id column says which the table lists."""
    kinds = {Spelling(prefix=spelling.prefix, space=spelling.space) for spelling in graph.edges.spellings}
    if len(kinds) < 2:
        return kinds.pop() if kinds else PLAIN
    prefix = graph.plan and graph.plan.prefix_of(heading)
    for kind in kinds:
        if kind.prefix == prefix != "" or kind_of(kind.space) == kind_of(heading) != "":
            return kind
    if isinstance(batch.sources, Strings) and re.fullmatch("[LR].+", batch.sources.word(0)):
        return PLAIN
    raise InputError(
        f"the edges join two kinds of vertex, and the column {shown(heading)} of {Option.NODES} does not say "
        "which it lists; name it as in the table of edges, or write its ids as L1 and R1"
    )

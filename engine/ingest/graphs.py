"""Reading a whole graph, from files or from an object, and its table of vertices."""

import re
from collections.abc import Callable
from typing import Any

from cbfs.storage.errors import InputError

from ..graph.edges import EdgeList
from ..runtime.memory import exhaustion_explained
from ..runtime.workspace import Workspace
from .collector.edges import Batch
from .columns.names import declared_space, noun
from .context import Context, Goal
from .faults import shown
from .ids import PLAIN, Spelling
from .objects.networks import is_directed_graph
from .options import Options
from .sources import Progress, source_batches
from .strings import Ids, Strings

_SHARE_OF_READING = 0.8  # in the progress; numbering the ids is the rest
_REMEMBERED_IDS = 2**18  # of the edges, by which the id column of a table of vertices is found


def graph_of(
    source: Any,
    directed: bool | None,
    progress: Progress | None,
    options: Options,
    workspace: Workspace,
    id_type: str | None,
) -> EdgeList:
    context = Context(
        options, workspace, directed=is_directed_graph(source) if directed is None else bool(directed)
    )
    context.edges.id_type = id_type
    seen: set[str] = set()
    whole = 0

    def reading(done: int, total: int | None) -> None:
        nonlocal whole
        whole = total or done
        if progress:
            progress(int(done * _SHARE_OF_READING) if total else done, total)

    def numbering(share: float) -> None:
        if progress:
            progress(round(whole * (1 - (1 - share) * (1 - _SHARE_OF_READING))), whole)

    with exhaustion_explained("reading the graph", "free some, or use a larger machine"):
        for batch in source_batches(source, context, reading):
            _check_name_column(context)
            context.edges.add(batch)
            if options.nodes is not None and len(seen) < _REMEMBERED_IDS:
                seen.update(_words(batch.sources), _words(batch.targets))
        _check_name_column(context)
        if options.nodes is not None:
            _add_nodes(context, seen.__contains__ if seen else None)
        edges = context.edges.finish(numbering)
    edges.report = context.report
    context.warn()
    return edges


def _words(ids: Ids) -> list[str]:
    return ids.words() if isinstance(ids, Strings) else list(map(str, ids.tolist()))


def _check_name_column(context: Context) -> None:
    if (
        context.options.name_column is not None
        and context.options.nodes is None
        and not context.has_new_names
    ):
        raise InputError("--name-column needs vertices that have attributes; give their table as --nodes")


def _add_nodes(graph: Context, is_vertex: Callable[[str], bool] | None) -> None:
    given = graph.options
    options = Options(
        target_column=given.name_column, encoding=given.encoding, skip_bad_lines=given.skip_bad_lines
    )
    context = Context(options, graph.workspace, goal=Goal.VERTICES, is_vertex=is_vertex)
    is_unrelated = is_vertex is not None
    for batch in source_batches(given.nodes, context):
        if not len(batch.sources):
            continue
        names = batch.targets if given.name_column is not None else None
        names = names if names is None or isinstance(names, Strings) else Strings.of(_words(names))
        spelling = _spelling_of_nodes(context.report["columns"][0], batch, graph)
        graph.edges.add_vertices(batch.sources, spelling, names)
        is_unrelated = is_unrelated and not any(map(is_vertex or bool, _words(batch.sources)))
    if is_unrelated and not any(spelling.prefix for spelling in graph.edges.spellings):
        graph.note("No id in the table of --nodes was found among the ends of the first edges.")
    for note in context.report["notes"]:
        graph.note(note)
    graph.report["skipped_lines"] += context.report["skipped_lines"]


def _spelling_of_nodes(heading: str, batch: Batch, graph: Context) -> Spelling:
    """Where the edges join two kinds of vertex, the name of the id column says which the table lists."""
    kinds = {Spelling(prefix=spelling.prefix, space=spelling.space) for spelling in graph.edges.spellings}
    if len(kinds) < 2:
        return kinds.pop() if kinds else PLAIN
    if (kind := declared_space(heading).lower() or noun(heading)) and kind in graph.spellings:
        return graph.spellings[kind]
    if isinstance(batch.sources, Strings) and re.fullmatch("[LR].+", batch.sources.word(0)):
        return PLAIN
    raise InputError(
        f"the edges join two kinds of vertex, and the column {shown(heading)} of --nodes does not say "
        "which it lists; name it as in the table of edges, or write its ids as L1 and R1"
    )

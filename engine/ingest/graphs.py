"""Reading a whole graph, from files or from an object."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from cbfs.storage.errors import InputError

from ..graph.edges import EdgeList
from ..runtime.memory import exhaustion_explained
from ..runtime.workspace import Workspace
from .context import Context
from .objects.detection import object_batches
from .objects.networks import is_directed_graph
from .options import Options
from .streams import BLOCK_BYTES, open_stream

_REMEDY = "free some, or use a larger machine"


def read_files(
    files: list[Path | None],
    directed: bool,
    progress: Callable[[int, int | None], None] | None,
    options: Options,
    workspace: Workspace,
) -> EdgeList:
    from .formats.detection import file_batches  # objects need none of the readers of files

    context = Context(options, directed, workspace)
    total, done, names = _total_size(files), 0, []

    def advance(count: int) -> None:
        nonlocal done
        done = done + count if total is None else min(done + count, total)
        if total and done > BLOCK_BYTES:  # a reader that seeks has only its first bytes counted
            context.edges.expect_share(done / total)
        if progress:
            progress(done, total)

    with exhaustion_explained("reading the graph", _REMEDY):
        for file in files:
            with open_stream(file, advance) as stream:
                names.append(stream.name)
                if len(files) > 1 and not stream.head:  # as some parts of a Spark job's output are
                    context.note(f"{stream.name} is empty.", "empty")
                    continue
                for batch in file_batches(stream, context):
                    context.edges.add(batch)
        if context.edges.is_empty:
            raise InputError(f"{', '.join(names)} holds no edges; it should hold two ids on each line")
        advance(total or 0)
        return _finish(context)


def read_object(source: Any, directed: bool | None, options: Options, workspace: Workspace) -> EdgeList:
    context = Context(options, is_directed_graph(source) if directed is None else bool(directed), workspace)
    with exhaustion_explained("reading the graph", _REMEDY):
        for batch in object_batches(source, context):
            context.edges.add(batch)
        return _finish(context)


def _total_size(files: list[Path | None]) -> int | None:
    try:
        sizes = [file.stat().st_size for file in files if file and file.is_file()]
    except OSError:
        return None
    return sum(sizes) if len(sizes) == len(files) else None


def _finish(context: Context) -> EdgeList:
    edges = context.edges.finish()
    edges.report = context.report
    context.warn()
    return edges

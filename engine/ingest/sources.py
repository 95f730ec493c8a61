"""Handing a source, whether files or an object, to its reader."""

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from cbfs.storage.errors import InputError

from .collector.edges import EdgeBatch
from .context import Context
from .objects.detection import object_batches
from .streams import BLOCK_BYTES, files_of, open_stream

Progress = Callable[[int, int | None], None]


def source_batches(
    source: Any, context: Context, progress: Progress = lambda *_: None
) -> Iterator[EdgeBatch]:
    if files := files_of(source, context.table):
        yield from _file_batches(files, context, progress)
    else:
        context.note_unused("an object in memory", "header", "delimiter", "comment")
        done, total = 0, _edge_count(source)
        for batch in object_batches(source, context):
            yield batch
            done += len(batch.sources)
            progress(min(done, total or done), total)
    if not context.table.is_met:
        context.note_unused("input with only one table", "table")


def _file_batches(files: list[Path | None], context: Context, progress: Progress) -> Iterator[EdgeBatch]:
    from .formats.detection import file_batches  # objects need none of the readers of files

    is_change = bool(context.request.id_type or context.stored)
    total, done, names = _total_size(files), 0, []

    def advance(count: int) -> None:
        nonlocal done
        done = done + count if total is None else min(done + count, total)
        if total and done > BLOCK_BYTES:  # a reader that seeks has only its first bytes counted
            context.edges.expect_share(done / total)
        progress(done, total)

    for file in files:
        before = done
        with open_stream(file, advance, context.table) as stream:
            names.append(stream.name)
            if (len(files) > 1 or is_change) and not stream.head:  # as some parts of Spark's output are
                context.note(f"{stream.name} is empty.", "empty")
                continue
            yield from file_batches(stream, context)
        if total and file:
            advance(max(before + file.stat().st_size - done, 0))
    if context.for_graph and context.edges.is_empty and context.options.nodes is None and not is_change:
        raise InputError(f"{', '.join(names[:5])} holds no edges; it should hold two ids on each line")


def _edge_count(source: Any) -> int | None:
    """Of an array, a frame or a sparse matrix. A lazy frame would have to be computed to tell."""
    shape = None if hasattr(source, "sql_query") else getattr(source, "shape", None)
    is_known = isinstance(shape, tuple) and all(isinstance(length, int) for length in shape)
    return int(source.nnz if "scipy" in type(source).__module__ else max(shape or [0])) if is_known else None


def _total_size(files: list[Path | None]) -> int | None:
    try:
        sizes = [file.stat().st_size for file in files if file and file.is_file()]
    except OSError:
        return None
    return sum(sizes) if len(sizes) == len(files) else None

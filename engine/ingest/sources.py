"""Handing a source, whether files or an object, to its reader. A format's reader is imported when needed."""

import os
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import Any

from .context import Context
from .faults import InputError, Option
from .objects import object_batches
from .records import Batches
from .sniffer.formats import binary_format, text_format
from .streams import BLOCK_BYTES, Stream, open_stream
from .text import Text

Progress = Callable[[int, int | None], None]  # hears how far the reading has come, and of the total if known
# The module of each format; first of those that are not read as text.
_BINARY = dict.fromkeys(["parquet", "arrow", "npy", "npz", "mat"], "columnar") | {"csr": "adjacency_lists"}
_BINARY |= {"xlsx": "workbook", "xls": "workbook", "graphml": "xml", "gexf": "xml"}
_BINARY |= {"ntriples": "rdf", "turtle": "rdf"}
_MODULES = _BINARY | dict.fromkeys(["metis", "ligra", "sif", "adjlist"], "adjacency_lists")
_MODULES |= dict.fromkeys(["mtx", "dimacs", "tntp"], "coordinates") | {"json": "json", "jsonl": "json"}
_MODULES |= {"edgelist": "delimited", "dot": "dot", "gml": "by_igraph", "pajek": "by_igraph"}
_TABLES = ("edgelist", "parquet", "arrow", "npy", "xlsx", "xls", "json", "jsonl")


def source_batches(source: Any, context: Context, progress: Progress = lambda *_: None) -> Batches:
    if files := context.table.files_of(source):
        yield from _file_batches(files, context, progress)
    else:
        context.note_unused("an object in memory", Option.HEADER, Option.DELIMITER, Option.COMMENT)
        done, total = 0, _edge_count(source)
        for batch in object_batches(source, context):
            yield batch
            done += len(batch.sources)
            progress(min(done, total or done), total)
    if not context.table.is_met:
        context.note_unused("input with only one table", Option.TABLE)


def _file_batches(files: list[Path | None], context: Context, progress: Progress) -> Batches:
    sizes = [file.stat().st_size for file in files if file and os.path.isfile(file)]
    total, done, names = sum(sizes) if len(sizes) == len(files) else None, 0, []
    is_change = bool(context.id_type or context.stored)

    def advance(count: int) -> None:
        nonlocal done
        done = done + count if total is None else min(done + count, total)
        if total and done > BLOCK_BYTES:  # a reader that seeks has only its first bytes counted
            context.edges.expect_share(done / total)
        progress(done, total)

    for number, file in enumerate(files):
        before = done
        with open_stream(file, advance, context.table) as stream:
            names.append(stream.name)
            if stream.head:
                yield from _stream_batches(stream, context)
            elif len(files) > 1 or is_change:  # as some parts of Spark's output are
                context.note(f"{stream.name} is empty.", "empty")
            else:
                raise InputError(f"{stream.name} is empty; it should hold two ids on each line")
        if total:
            advance(max(before + sizes[number] - done, 0))
    if context.for_graph and not context.edges.spellings and context.options.nodes is None and not is_change:
        raise InputError(f"{', '.join(names[:5])} holds no edges; it should hold two ids on each line")


def _edge_count(source: Any) -> int | None:
    """Of an array, a frame or a sparse matrix. A lazy frame would have to be computed to tell."""
    shape = None if hasattr(source, "sql_query") else getattr(source, "shape", None)
    is_known = isinstance(shape, tuple) and all(isinstance(length, int) for length in shape)
    return int(source.nnz if "scipy" in type(source).__module__ else max(shape or [0])) if is_known else None


def _stream_batches(stream: Stream, context: Context) -> Batches:
    options, text = context.options, Text(stream, context.options.encoding, context.note)
    named = "edgelist" if options.input_format in ("csv", "tsv") else options.input_format
    chosen = (named != "matrix" and named) or binary_format(stream, options) or text_format(text, context)
    if chosen not in ("edgelist", "sif", "adjlist"):
        unused = [Option.HEADER, Option.COMMENT] * (chosen not in ("xlsx", "xls"))
        context.note_unused(f"the format {chosen}", *unused, Option.DELIMITER)
    if chosen not in _TABLES and (not context.for_graph or options.names_columns):
        remedy = f"leave out {Option.SOURCE}, {Option.TARGET}" if context.for_graph else "give the ids as CSV"
        raise InputError(f"{stream.name} is in the format {chosen}, which has no columns; {remedy}")
    if chosen not in (*_TABLES, "mtx", "npz", "mat"):
        context.refuse_sides(stream.name)
    if chosen != "edgelist":  # which names its own dialect
        context.found_format(chosen)
    read = getattr(import_module(f".formats.{_MODULES[chosen]}", __package__), f"read_{chosen}")
    return read(stream if chosen in _BINARY else text, context)

"""Graphs, tables and matrices in memory: telling an object's kind, and handing it to its reader."""

import io
from collections.abc import Iterable, Iterator, Mapping
from itertools import chain, islice
from typing import Any

import numpy as np

from ...runtime.optional import is_instance
from ..context import Context, Goal
from ..faults import InputError, Option, shown
from ..records import Batches
from ..sniffer.evidence import SAMPLE_ROWS
from .chunks import Chunk, array_chunk, frame_chunks, pair_chunks
from .matrices import sparse_batches
from .networks import igraph_batches, networkx_batches
from .tables import chunk_batches


def object_batches(source: Any, context: Context) -> Batches:
    for library, reader in ("networkx", networkx_batches), ("igraph", igraph_batches):
        if is_instance(source, library, "Graph") and context.for_graph:
            context.found_format(library)
            context.refuse_sides(f"a graph of {library}")
            context.note_unused(f"a graph of {library}", Option.SOURCE, Option.TARGET, Option.FORMAT)
            return reader(source, context)
    if _is_sparse(source) and context.for_graph:
        context.found_format("scipy")
        context.note_unused("a matrix", Option.SOURCE, Option.TARGET)
        return sparse_batches(source, "the matrix", context)
    if context.options.input_format != "matrix":
        context.note_unused("an object in memory", Option.FORMAT)
    elif isinstance(source, list | tuple):
        source = np.array(source)
    kind, chunks = _chunks_of(source, context)
    context.found_format(kind)
    return chunk_batches("the list of edges" if kind == "pairs" else f"the {kind}", chunks, context)


def _chunks_of(source: Any, context: Context) -> tuple[str, Iterable[Chunk]]:
    if (chunks := frame_chunks(source)) is not None:
        return "table", chunks
    if context.goal is Goal.VERTICES and isinstance(source, Iterable) and not hasattr(source, "__array__"):
        source = np.array(list(source), object)
    if _is_array(source, context):
        return "array", [array_chunk(np.asanyarray(source), "the array", context)]
    if isinstance(source, io.IOBase):
        raise InputError("cannot read a graph from an open file; give its path, or '-' for standard input")
    is_adjacency = isinstance(source, Mapping) and not isinstance(next(iter(source), ()), tuple)
    if not isinstance(source, Iterable) or isinstance(source, bytes | bytearray) or is_adjacency:
        kinds = "a path, pairs of ids, a data frame, a SciPy sparse matrix, or a NetworkX or igraph graph"
        raise InputError(f"cannot read a graph from {type(source).__name__}; give {kinds}")
    first = list(islice(items := iter(source), 1))
    if any(len(getattr(at, "shape", ())) > 1 or {"columns", "collect"} & {*dir(at)} for at in first):
        return "stream", _chunks_of_stream(chain(iter(first), items), context)
    return "pairs", pair_chunks(chain(first, items), context.edge_data.is_active)


def _is_sparse(source: Any) -> bool:
    return is_instance(source, "scipy.sparse", "sparray") or is_instance(source, "scipy.sparse", "spmatrix")


def _is_array(source: Any, context: Context) -> bool:
    """A NumPy array, or something like a tensor. A series of pairs is iterated instead."""
    is_flat = len(getattr(source, "shape", ())) != 2 and context.goal is not Goal.VERTICES
    return isinstance(source, np.ndarray) or (hasattr(source, "__array__") and not is_flat)


def _chunks_of_stream(items: Iterator[Any], context: Context) -> Iterator[Chunk]:
    for item in items:
        if (chunks := frame_chunks(item)) is not None:
            yield from chunks
        elif _is_array(item, context):
            # Small arrays wait for the sample to be complete, while the stream may fill them again.
            array = np.array(item, subok=True, copy=len(item) < SAMPLE_ROWS or None)
            yield array_chunk(array, "an array of the stream", context, may_transpose=False)
        else:
            what = "a sparse matrix; add them up" if _is_sparse(item) else f"{shown(item)}; leave it out"
            raise InputError(f"a stream of edges holds data frames or (k, 2) arrays, not {what}")

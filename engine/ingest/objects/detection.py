"""Telling an object's kind, and handing it to its reader."""

import io
import sys
from collections.abc import Iterable, Iterator, Mapping
from itertools import chain, islice
from typing import Any

import numpy as np

from cbfs.storage.errors import InputError

from ...runtime.optional import is_instance
from ..collector.edges import EdgeBatch
from ..columns.evidence import SAMPLE_ROWS
from ..context import Context
from ..faults import shown
from ..options import Goal
from .frames import frame_chunks
from .matrices import matrix_batches
from .networks import igraph_batches, networkx_batches
from .tables import Chunk, array_chunk, chunk_batches, pair_chunks


def object_batches(source: Any, context: Context) -> Iterator[EdgeBatch]:
    for library, reader in ("networkx", networkx_batches), ("igraph", igraph_batches):
        if is_instance(source, library, "Graph") and context.for_graph:
            context.found_format(library)
            context.refuse_sides(f"a graph of {library}")
            context.note_unused(f"a graph of {library}", "source_column", "target_column", "input_format")
            return reader(source, context)
    if _is_sparse(source) and context.for_graph:
        context.found_format("scipy")
        context.note_unused("a matrix", "source_column", "target_column")
        return matrix_batches(source, "the matrix", context)
    if context.options.input_format != "matrix":
        context.note_unused("an object in memory", "input_format")
    elif isinstance(source, list | tuple):
        source = np.array(source)
    if (chunks := frame_chunks(source)) is not None:
        context.found_format("table")
        return chunk_batches("the table", chunks, context)
    if context.goal is Goal.VERTICES and isinstance(source, Iterable) and not hasattr(source, "__array__"):
        source = np.array(list(source), object)
    if _is_array(source, context):
        context.found_format("array")
        return chunk_batches("the array", [array_chunk(np.asanyarray(source), "the array", context)], context)
    if isinstance(source, io.IOBase):
        raise InputError("cannot read a graph from an open file; give its path, or '-' for standard input")
    is_adjacency = isinstance(source, Mapping) and not isinstance(next(iter(source), ()), tuple)
    if not isinstance(source, Iterable) or isinstance(source, bytes | bytearray) or is_adjacency:
        raise InputError(
            f"cannot read a graph from {type(source).__name__}; give a path, pairs of ids, a data frame, "
            "a SciPy sparse matrix, or a NetworkX or igraph graph"
        )
    items = iter(source)
    first = list(islice(items, 1))
    if first and (
        hasattr(first[0], "columns")
        or len(getattr(first[0], "shape", ())) > 1
        or hasattr(first[0], "collect")
    ):
        context.found_format("stream")
        return chunk_batches("the stream", _chunks_of_stream(chain(iter(first), items), context), context)
    context.found_format("pairs")
    return chunk_batches("the list of edges", pair_chunks(chain(first, items), context), context)


def _is_sparse(source: Any) -> bool:
    return "scipy.sparse" in sys.modules and sys.modules["scipy.sparse"].issparse(source)


def _is_array(source: Any, context: Context) -> bool:
    """A NumPy array, or something like a tensor. A series of pairs is iterated instead."""
    is_flat = len(getattr(source, "shape", ())) != 2 and context.goal is not Goal.VERTICES
    return isinstance(source, np.ndarray) or (hasattr(source, "__array__") and not is_flat)


def _chunks_of_stream(items: Iterator[Any], context: Context) -> Iterator[Chunk]:
    for item in items:
        if (chunks := frame_chunks(item)) is not None:
            yield from chunks
        elif _is_array(item, context):
            array = np.asanyarray(item)
            # Small arrays wait for the sample to be complete, while the stream may fill them again.
            array = array.copy() if len(array) < SAMPLE_ROWS else array
            yield array_chunk(array, "an array of the stream", context, may_transpose=False)
        else:
            what = (
                "a sparse matrix; add the matrices up" if _is_sparse(item) else f"{shown(item)}; leave it out"
            )
            raise InputError(f"a stream of edges holds data frames or (k, 2) arrays, not {what}")

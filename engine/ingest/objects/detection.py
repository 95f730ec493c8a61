"""Telling an object's kind, and handing it to its reader."""

import io
import sys
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from cbfs.storage.errors import InputError

from ...runtime.optional import is_instance
from ..collector.edges import Batch
from ..context import Context
from .frames import frame_table
from .matrices import matrix_batches
from .networks import igraph_batches, networkx_batches
from .tables import array_table, pairs_table, table_batches


def object_batches(source: Any, context: Context) -> Iterator[Batch]:
    if is_instance(source, "networkx", "Graph"):
        context.found_format("networkx")
        return networkx_batches(source, context)
    if is_instance(source, "igraph", "Graph"):
        context.found_format("igraph")
        return igraph_batches(source, context)
    if "scipy.sparse" in sys.modules and sys.modules["scipy.sparse"].issparse(source):
        context.found_format("scipy")
        return matrix_batches(source, "the matrix", context)
    if isinstance(source, np.ndarray):
        context.found_format("array")
        return table_batches(array_table(source, "the array", context), context)
    if table := frame_table(source):
        context.found_format("table")
        return table_batches(table, context)
    if isinstance(source, io.IOBase):
        raise InputError("cannot read a graph from an open file; give its path, or '-' for standard input")
    is_adjacency = isinstance(source, Mapping) and not isinstance(next(iter(source), ()), tuple)
    if not isinstance(source, Iterable) or isinstance(source, bytes | bytearray) or is_adjacency:
        raise InputError(
            f"cannot read a graph from {type(source).__name__}; give a path, pairs of ids, a data frame, "
            "a SciPy sparse matrix, or a NetworkX or igraph graph"
        )
    context.found_format("pairs")
    return table_batches(pairs_table(source), context)

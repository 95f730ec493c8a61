"""Graphs and matrices that other libraries hold in memory."""

import sys
import unicodedata
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain, islice
from typing import Any

import numpy as np

from cbfs.storage.errors import InputError

from .collector import SLICE_ROWS, Batch
from .faults import blamed_on, check_vertex_count, import_extra, shown
from .numbering import PLAIN, SIDES, Spelling
from .reading import Reading
from .spans import Ids
from .streams import Stream
from .tables import array_table, frame_table, is_instance, pairs_table, table_batches
from .values import to_ids


def is_directed_graph(source: object) -> bool:
    return (is_instance(source, "networkx", "Graph") or is_instance(source, "igraph", "Graph")) and bool(
        source.is_directed()  # type: ignore[attr-defined]
    )


def object_batches(source: Any, reading: Reading) -> Iterator[Batch]:
    if is_instance(source, "networkx", "Graph"):
        reading.found_format("networkx")
        return _networkx_batches(source, reading)
    if is_instance(source, "igraph", "Graph"):
        reading.found_format("igraph")
        return _igraph_batches(source, reading)
    if "scipy.sparse" in sys.modules and sys.modules["scipy.sparse"].issparse(source):
        reading.found_format("scipy")
        return _matrix_batches(source, "the matrix", reading)
    if isinstance(source, np.ndarray):
        reading.found_format("array")
        return table_batches(array_table(source, "the array", reading), reading)
    if table := frame_table(source):
        reading.found_format("table")
        return table_batches(table, reading)
    is_adjacency = isinstance(source, Mapping) and not isinstance(next(iter(source), ()), tuple)
    if not isinstance(source, Iterable) or isinstance(source, bytes | bytearray) or is_adjacency:
        raise InputError(
            f"cannot read a graph from {type(source).__name__}; give a path, pairs of ids, a data frame, "
            "a SciPy sparse matrix, or a NetworkX or igraph graph"
        )
    reading.found_format("pairs")
    return table_batches(pairs_table(source), reading)


def vertex_ids(labels: Sequence[Any], name: str) -> Ids:
    """Ids for a graph's vertices, which must stay distinct."""
    ids, missing = to_ids(labels, name)
    if missing.any():
        raise InputError(f"{name} has a vertex named {shown(labels[int(missing.argmax())])}; give it an id")
    if (repeat := first_repeat(labels)) is not None:
        raise InputError(f"{name} has two vertices with the id {shown(repeat)}; rename one")
    return ids


def first_repeat(labels: Iterable[Any]) -> str | None:
    seen = set()
    for label in labels:
        if (text := unicodedata.normalize("NFC", str(label))) in seen:
            return text
        seen.add(text)
    return None


def position_batches(ends: Iterable[tuple[int, int]], ids: Ids, mutual: bool) -> Iterator[Batch]:
    """Edges that are given by positions in `ids`."""
    flat = chain.from_iterable(ends)
    while len(run := np.fromiter(islice(flat, SLICE_ROWS), np.int64)):
        yield Batch(ids[run[0::2]], ids[run[1::2]], mutual)


def _networkx_batches(graph: Any, reading: Reading) -> Iterator[Batch]:
    positions = {node: position for position, node in enumerate(graph)}
    ids = vertex_ids(list(positions), "the NetworkX graph")
    reading.edges.add_vertices(ids)
    if any("weight" in data for *_, data in islice(graph.edges(data=True), 1)):
        reading.found_weights()
    ends = ((positions[u], positions[v]) for u, v in graph.edges())
    return position_batches(ends, ids, not graph.is_directed())


def _igraph_batches(graph: Any, reading: Reading) -> Iterator[Batch]:
    ids = vertex_ids(graph.vs["name"], "the igraph graph") if graph.is_named() else np.arange(graph.vcount())
    reading.edges.add_vertices(ids)
    if graph.is_weighted():
        reading.found_weights()
    return position_batches(graph.get_edgelist(), ids, not graph.is_directed())


def add_matrix_vertices(shape: Sequence[int], first: int, reading: Reading) -> tuple[Spelling, Spelling]:
    """Add a square matrix's vertices, numbered from `first`, or the two sides of a rectangular one."""
    if shape[0] == shape[1]:
        reading.edges.add_vertices(range(first, first + shape[0]))
        return PLAIN, PLAIN
    for count, side in zip(shape, SIDES, strict=True):
        reading.edges.add_vertices(range(1, count + 1), side)
    return SIDES


def check_matrix_shape(shape: Sequence[int], place: str) -> None:
    if len(shape) != 2:
        raise InputError(f"{place} has the shape {shape}; an adjacency matrix has two dimensions")
    check_vertex_count(shape[0] if shape[0] == shape[1] else sum(shape), place)


def _matrix_batches(matrix: Any, name: str, reading: Reading) -> Iterator[Batch]:
    check_matrix_shape(matrix.shape, name)
    entries = matrix.tocoo()
    rows, columns, values = entries.row, entries.col, entries.data
    if matrix.format in ("bsr", "dia"):  # these pad with zeros
        rows, columns, values = (part[values != 0] for part in (rows, columns, values))
    if not values.all():
        reading.note("Stored zeros are edges, as in scipy.sparse.csgraph; eliminate_zeros() drops them.")
    elif (values != 1).any():
        reading.found_weights()
    spellings = add_matrix_vertices(matrix.shape, 0, reading)
    first = int(spellings == SIDES)
    for start in range(0, len(rows), SLICE_ROWS):
        run = slice(start, start + SLICE_ROWS)
        yield Batch(rows[run] + first, columns[run] + first, False, spellings)


def npz_batches(stream: Stream, reading: Reading) -> Iterator[Batch]:
    sparse = import_extra("scipy.sparse", ".npz files")
    with blamed_on(stream.name, "SciPy .npz"):
        matrix = sparse.load_npz(stream.as_file())
        if hasattr(matrix, "check_format"):
            matrix.check_format(full_check=True)  # SciPy's conversions trust the indexes
    return _matrix_batches(matrix, stream.name, reading)

"""Files of typed arrays: NumPy, SciPy, MATLAB, Parquet and Arrow."""

import re
import warnings
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Any

import numpy as np

from ..context import Context
from ..faults import InputError, damage_explained, import_extra
from ..objects.chunks import ArrowTable, Chunk, array_chunk
from ..objects.matrices import sparse_batches
from ..objects.tables import chunk_batches, sample_of, table_batches
from ..records import SLICE_ROWS, Batches
from ..sniffer.evidence import Excerpt
from ..streams import Stream

_BUFFER_BYTES = 2**20  # without a buffer, a column of a whole row group is read at once


def read_npy(stream: Stream, context: Context) -> Batches:
    with damage_explained(stream.name, "NumPy"):
        array = np.lib.format.open_memmap(stream.as_file(), mode="r")  # checks the size; never unpickles
        chunk = array_chunk(array, stream.name, context)
        yield from _reported(chunk_batches(stream.name, [chunk], context), chunk.length, stream)


def _reported(batches: Batches, rows: int, stream: Stream) -> Batches:
    """A library reads these files itself, so their rows stand for the bytes that the progress counts."""
    for batch in batches:
        yield batch
        stream.on_read(stream.as_file().stat().st_size * len(batch.lines) // max(rows, 1))


def read_parquet(stream: Stream, context: Context) -> Batches:
    import pyarrow.parquet as pq

    def chunks(places: list[int], size: int = SLICE_ROWS) -> Iterator[Chunk]:
        names = table.schema.names  # columns can be asked for only by name
        stored = [place for place in places if place < len(names)] if len(set(names)) == len(names) else []
        wanted = [names[place] for place in stored] if 0 < len(stored) < len(names) else None
        batches = file.iter_batches(size, columns=wanted, use_threads=False) if rows else []
        batches = (batch.select(wanted) for batch in batches) if wanted else batches
        return table.chunks(batches, wanted and stored)

    def sample(places: list[int]) -> list[list[str]]:
        return sample_of(list(islice(chunks(places, SLICE_ROWS // 4), 1)), places)

    options = {"page_checksum_verification": True, "buffer_size": _BUFFER_BYTES, "pre_buffer": False}
    with damage_explained(stream.name, "Parquet"), pq.ParquetFile(stream.as_file(), **options) as file:
        if (rows := file.metadata.num_rows) or context.keeps_rows:
            table = ArrowTable(file.schema_arrow, rows, stream.partition)
            context.edges.expect_edges(rows * context.for_graph)
            excerpt = Excerpt(stream.name, table.names, table.width, sample, table.index)
            yield from _reported(table_batches(excerpt, chunks, context), rows, stream)


def read_arrow(stream: Stream, context: Context) -> Batches:
    import pyarrow as pa

    def validated(batches: Iterable[Any]) -> Iterator[Any]:
        for batch in batches:
            batch.validate(full=True)  # kernels trust the offsets
            yield batch
            stream.on_read(batch.nbytes)

    with damage_explained(stream.name, "Arrow"), pa.memory_map(str(stream.as_file())) as file:
        if stream.head.startswith(b"ARROW1"):
            reader = pa.ipc.open_file(file)
            batches: Any = map(reader.get_batch, range(reader.num_record_batches))
        else:
            batches = reader = pa.ipc.open_stream(file)
        rows = None
        if re.search(rb'"range", "name": "', (reader.schema.metadata or {}).get(b"pandas", b"")):
            rows = sum(map(len, batches := list(batches)))  # a RangeIndex holds only if it is as long
        table = ArrowTable(reader.schema, rows, stream.partition)
        yield from chunk_batches(stream.name, table.chunks(validated(batches)), context)


def read_npz(stream: Stream, context: Context) -> Batches:
    sparse = import_extra("scipy.sparse", ".npz files")
    with damage_explained(stream.name, "SciPy .npz"):
        return _checked_batches(sparse.load_npz(stream.as_file()), stream, context, 0)


def read_mat(stream: Stream, context: Context) -> Batches:
    """The one sparse matrix of a MATLAB file, with its vertices numbered from 1 as they are there."""
    io, sparse = (import_extra(f"scipy.{module}", ".mat files") for module in ("io", "sparse"))

    def matrices(values: dict[str, Any], path: str = "") -> Iterator[tuple[str, Any]]:
        for key, value in values.items():
            if isinstance(value, dict):
                yield from matrices(value, f"{path}{key}/")
            elif sparse.issparse(value):
                yield path + key, value

    with damage_explained(stream.name, "MATLAB"), warnings.catch_warnings(action="ignore"):
        found = dict(matrices(io.loadmat(str(stream.as_file()), appendmat=False, simplify_cells=True)))
        if not found:
            raise InputError(f"{stream.name} holds no sparse matrix; pass on one from scipy.io.loadmat")
        usual = [key for key in found if key.rpartition("/")[2] in ("A", "network")]
        square = [key for key, matrix in found.items() if matrix.shape[0] == matrix.shape[1]]
        chosen = context.table.one_of(stream.name, list(found), usual, square)
        return _checked_batches(found[chosen], stream, context, 1)


def _checked_batches(matrix: Any, stream: Stream, context: Context, first: int) -> Batches:
    if hasattr(matrix, "check_format"):
        matrix.check_format(full_check=True)  # reading trusts the indexes
    return sparse_batches(matrix, stream.name, context, first)

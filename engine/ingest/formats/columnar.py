"""Files of typed arrays: NumPy, SciPy, MATLAB, Parquet and Arrow."""

import warnings
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Any

import numpy as np

from cbfs.storage.errors import InputError

from ..collector.edges import SLICE_ROWS, EdgeBatch
from ..columns.evidence import Excerpt
from ..context import Context
from ..faults import shown
from ..libraries import damage_explained, import_extra
from ..objects.frames import arrow_chunk, arrow_chunks, stored_index
from ..objects.matrices import matrix_batches
from ..objects.tables import Chunk, Table, array_chunk, chunk_batches, sample_of, table_batches
from ..streams import Stream

_BUFFER_BYTES = 2**20  # without a buffer, a column of a whole row group is read at once


def npy_batches(stream: Stream, context: Context) -> Iterator[EdgeBatch]:
    with damage_explained(stream.name, "NumPy"):
        array = np.lib.format.open_memmap(stream.as_file(), mode="r")  # checks the size; never unpickles
        chunk = array_chunk(array, stream.name, context)
        yield from _reported(chunk_batches(stream.name, [chunk], context), chunk.length, stream)


def _reported(batches: Iterator[EdgeBatch], rows: int, stream: Stream) -> Iterator[EdgeBatch]:
    """A library reads these files itself, so their rows stand for the bytes that the progress counts."""
    size = stream.as_file().stat().st_size
    for batch in batches:
        yield batch
        stream.on_read(size * len(batch.lines) // max(rows, 1))


def parquet_batches(stream: Stream, context: Context) -> Iterator[EdgeBatch]:
    import pyarrow as pa
    import pyarrow.parquet as pq

    def chunks(places: list[int], size: int = SLICE_ROWS) -> Iterator[Chunk]:
        stored = [place for place in places if place < len(schema)]
        if len(set(schema.names)) < len(schema) or not stored:  # columns can be asked for only by name
            stored = list(range(len(schema)))
        wanted = [names[place] for place in stored] if len(stored) < len(schema) else None
        batches = file.iter_batches(size, columns=wanted, use_threads=False)
        for batch in batches if file.metadata.num_rows else [pa.RecordBatch.from_pylist([], schema)]:
            columns = {place: batch.column(names[place] if wanted else place) for place in stored}
            for place in set(places) - set(stored):
                columns[place] = pa.repeat(partition[names[place]], len(batch))
            yield arrow_chunk(names, columns, len(batch), index)

    with (
        damage_explained(stream.name, "Parquet"),
        pq.ParquetFile(
            stream.as_file(), page_checksum_verification=True, buffer_size=_BUFFER_BYTES, pre_buffer=False
        ) as file,
    ):
        if not (file.metadata.num_rows or context.request.keeps_rows):
            return
        schema = file.schema_arrow
        partition = {key: value for key, value in stream.partition.items() if key not in schema.names}
        names = [*schema.names, *partition]
        index = [*stored_index(schema), *range(len(schema), len(names))]
        context.edges.expect_edges(file.metadata.num_rows * context.for_graph)

        def sample(places: list[int]) -> list[list[str]]:
            return sample_of(list(islice(chunks(places, SLICE_ROWS // 4), 1)), places)

        excerpt = Excerpt(stream.name, arrow_chunk(names, {}, 0, index).names, len(names), sample, index)
        yield from _reported(table_batches(Table(excerpt, chunks), context), file.metadata.num_rows, stream)


def arrow_batches(stream: Stream, context: Context) -> Iterator[EdgeBatch]:
    import pyarrow as pa

    def validated(batches: Iterable[Any]) -> Iterator[Any]:
        for batch in batches:
            batch.validate(full=True)  # kernels trust the offsets
            yield batch
            stream.on_read(batch.nbytes)

    with damage_explained(stream.name, "Arrow"), pa.memory_map(str(stream.as_file())) as file:
        if stream.head.startswith(b"ARROW1"):
            reader = pa.ipc.open_file(file)
            batches = map(reader.get_batch, range(reader.num_record_batches))
        else:
            batches = reader = pa.ipc.open_stream(file)
        yield from chunk_batches(stream.name, arrow_chunks(reader.schema, validated(batches)), context)


def npz_batches(stream: Stream, context: Context) -> Iterator[EdgeBatch]:
    sparse = import_extra("scipy.sparse", ".npz files")
    with damage_explained(stream.name, "SciPy .npz"):
        matrix = _checked(sparse.load_npz(stream.as_file()))
    return matrix_batches(matrix, stream.name, context)


def mat_batches(stream: Stream, context: Context) -> Iterator[EdgeBatch]:
    """The one sparse matrix of a MATLAB file, with its vertices numbered from 1 as they are there."""
    io, sparse = (import_extra(f"scipy.{module}", ".mat files") for module in ("io", "sparse"))

    def matrices(values: dict[str, Any]) -> Iterator[tuple[str, Any]]:
        for key, value in values.items():
            yield from matrices(value) if isinstance(value, dict) else [(key, value)] * sparse.issparse(value)

    with damage_explained(stream.name, "MATLAB"), warnings.catch_warnings(action="ignore"):
        found = list(matrices(io.loadmat(str(stream.as_file()), appendmat=False, simplify_cells=True)))
        square = [(key, matrix) for key, matrix in found if matrix.shape[0] == matrix.shape[1]]
        usual = [(key, matrix) for key, matrix in found if key in ("A", "network")]
        for key, matrix in next((choice for choice in (found, usual, square) if len(choice) == 1), []):
            if len(found) > 1:
                context.note(f"Of the matrices in {stream.name}, only {shown(key)} was read.")
            return matrix_batches(_checked(matrix), stream.name, context, first=1)
    listing = ", ".join(shown(key) for key, _ in found[:5])
    holds = f"several sparse matrices ({listing})" if found else "no sparse matrix"
    raise InputError(
        f"{stream.name} holds {holds}; load it with scipy.io.loadmat, and pass one to cbfs.build"
    )


def _checked(matrix: Any) -> Any:
    if hasattr(matrix, "check_format"):
        matrix.check_format(full_check=True)  # reading trusts the indexes
    return matrix

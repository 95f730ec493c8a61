"""Files of typed arrays: NumPy, SciPy, Parquet and Arrow."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from ..collector.edges import SLICE_ROWS, Batch
from ..context import Context
from ..libraries import damage_explained, import_extra
from ..objects.frames import arrow_table, has_stored_index
from ..objects.matrices import matrix_batches
from ..objects.tables import Table, array_table, table_batches
from ..streams import Stream


def npy_batches(stream: Stream, context: Context) -> Iterator[Batch]:
    with damage_explained(stream.name, "NumPy"):
        array = np.lib.format.open_memmap(stream.as_file(), mode="r")  # checks the size; never unpickles
        yield from table_batches(array_table(array, stream.name, context), context)


def parquet_batches(stream: Stream, context: Context) -> Iterator[Batch]:
    import pyarrow.parquet as pq

    def runs(places: list[int]) -> Iterator[Sequence[Any]]:
        wanted = [names[place] for place in places]
        if any(names.count(name) > 1 for name in wanted):
            yield from arrow_table(stream.name, file.schema_arrow, file.iter_batches()).runs(places)
            return
        for batch in file.iter_batches(SLICE_ROWS, columns=wanted, use_threads=False):
            yield [batch.column(name) for name in wanted]

    with (
        damage_explained(stream.name, "Parquet"),
        pq.ParquetFile(stream.as_file(), page_checksum_verification=True) as file,
    ):
        names = file.schema_arrow.names
        table = Table(stream.name, names, len(names), runs, has_stored_index(file.schema_arrow))
        yield from table_batches(table, context)


def arrow_batches(stream: Stream, context: Context) -> Iterator[Batch]:
    import pyarrow as pa

    def validated(batches: Iterable[Any]) -> Iterator[Any]:
        for batch in batches:
            batch.validate(full=True)  # kernels trust the offsets
            yield batch

    with damage_explained(stream.name, "Arrow"), pa.OSFile(str(stream.as_file())) as file:
        if stream.head.startswith(b"ARROW1"):
            reader = pa.ipc.open_file(file)
            batches = map(reader.get_batch, range(reader.num_record_batches))
        else:
            batches = reader = pa.ipc.open_stream(file)
        yield from table_batches(arrow_table(stream.name, reader.schema, validated(batches)), context)


def npz_batches(stream: Stream, context: Context) -> Iterator[Batch]:
    sparse = import_extra("scipy.sparse", ".npz files")
    with damage_explained(stream.name, "SciPy .npz"):
        matrix = sparse.load_npz(stream.as_file())
        if hasattr(matrix, "check_format"):
            matrix.check_format(full_check=True)  # SciPy's conversions trust the indexes
    return matrix_batches(matrix, stream.name, context)

"""Writing a graph as CSV, Parquet or Matrix Market, such that it reads back as the same graph."""

import errno
import gzip
import os
import uuid
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any, BinaryIO

import h5py
import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from cbfs.storage.errors import InputError, LimitError

from ..graph.edges import EdgeList, Names
from ..runtime.escapes import FORMULA, escape_controls

_SUFFIXES = {".csv": "csv", ".parquet": "parquet", ".pq": "parquet", ".mtx": "mtx"}
_SLICE_ROWS = 2**18
_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


def export_graph(
    edges: EdgeList,
    path: str | os.PathLike[str],
    *,
    format: str | None = None,
    raw: bool = False,
    overwrite: bool = False,
) -> None:
    """Write edges that are each given once. The format follows the suffix, which may end in `.gz`."""
    target = Path(path)
    is_packed = target.suffix.lower() == ".gz"
    chosen = format or _SUFFIXES.get(Path(target.stem if is_packed else target).suffix.lower())
    if chosen not in _WRITERS:
        problem = (
            f"unknown export format {format!r}" if format else f"cannot tell a format from {_name(target)}"
        )
        raise InputError(f"{problem}; the formats, and suffixes, are csv, parquet and mtx")
    with _replacing(target, overwrite) as file, ExitStack() as stack:
        if is_packed:
            file = stack.enter_context(gzip.GzipFile("", "wb", 6, file, mtime=0))
        _WRITERS[chosen](edges, file, raw)


def _name(path: Path) -> str:
    return escape_controls(str(path))


@contextmanager
def _replacing(target: Path, overwrite: bool) -> Iterator[Any]:
    """A file beside the target that takes its place once it is whole."""
    real = Path(os.path.realpath(target))
    staged = real.with_name(f".{real.name[:40]}.{uuid.uuid4().hex}.tmp") if real.name else real
    try:
        if real.exists() and not real.is_file():
            raise InputError(f"{_name(target)} is not a regular file; choose another name")
        if real.exists() and (real.suffix == ".lmdb" or h5py.is_hdf5(real)):
            raise InputError(
                f"{_name(target)} is a database, which an export never replaces; choose another name"
            )
        if real.exists() and not overwrite:
            raise InputError(f"{_name(target)} exists; pass --force (overwrite=True) to replace it")
        file = staged.open("xb")
        try:
            with file:
                yield file
                file.flush()
                os.fsync(file.fileno())
            staged.replace(real)
        finally:
            staged.unlink(missing_ok=True)
    except OSError as error:
        kind, remedy = (
            (LimitError, "free some space") if error.errno in _NO_ROOM else (InputError, "check the path")
        )
        raise kind(f"cannot write {_name(target)}: {error.strerror or error}; {remedy}") from error


def _arrow_ids(ids: Any) -> Any:
    if isinstance(ids, Names):
        return pa.LargeStringArray.from_buffers(len(ids), pa.py_buffer(ids.offsets), pa.py_buffer(ids.text))
    return pa.array(ids)


def _tables(edges: EdgeList, ids: Any) -> Iterator[Any]:
    """The edges, then a self-loop for each isolated vertex: reading drops the loop and keeps the vertex."""
    is_isolated = np.ones(len(ids), np.bool_)
    for sources, targets in _slices(edges):
        is_isolated[sources] = is_isolated[targets] = False
        yield pa.table({"source": ids.take(sources), "target": ids.take(targets)})
    isolated = np.flatnonzero(is_isolated)
    for start in range(0, len(isolated), _SLICE_ROWS):
        loops = ids.take(isolated[start : start + _SLICE_ROWS])
        yield pa.table({"source": loops, "target": loops})


def _slices(edges: EdgeList) -> Iterator[tuple[Any, Any]]:
    for start in range(0, len(edges.sources), _SLICE_ROWS):
        yield edges.sources[start : start + _SLICE_ROWS], edges.targets[start : start + _SLICE_ROWS]


def _write_rows(table: Any, file: BinaryIO, delimiter: str) -> None:
    text = pa.BufferOutputStream()
    pyarrow.csv.write_csv(table, text, pyarrow.csv.WriteOptions(include_header=False, delimiter=delimiter))
    file.write(text.getvalue())


def _write_csv(edges: EdgeList, file: BinaryIO, raw: bool) -> None:
    ids = _arrow_ids(edges.ids)
    if isinstance(edges.ids, Names):
        ids = _csv_names(ids, raw)
    file.write(b"source,target\n")
    for table in _tables(edges, ids):
        _write_rows(table, file, ",")


def _csv_names(names: Any, raw: bool) -> Any:
    is_formula = pc.match_substring_regex(names, FORMULA)
    if pc.any(pc.match_substring(names, "\0")).as_py():
        raise InputError("CSV cannot hold a name with a NUL character; export to Parquet")
    are_numbers = pc.all(pc.match_substring_regex(names, r"^-?[0-9]+(\.0)?$")).as_py()
    if are_numbers and pc.any(pc.ends_with(names, ".0")).as_py():
        raise InputError("CSV cannot tell names such as '12.0' from integers; export to Parquet")
    if not raw:
        return pc.if_else(is_formula, pc.utf8_replace_slice(names, 0, 0, "'"), names)
    if pc.all(pc.starts_with(names.filter(is_formula), "'")).as_py():
        raise InputError(
            'raw CSV cannot tell names such as "\'=1+1" from guarded formulas; '
            "leave out --raw, or export to Parquet"
        )
    return names


def _write_parquet(edges: EdgeList, file: BinaryIO, raw: bool) -> None:
    import pyarrow.parquet as pq

    ids = _arrow_ids(edges.ids)
    schema = pa.schema({"source": ids.type, "target": ids.type})
    with pq.ParquetWriter(file, schema, write_page_checksum=True) as writer:
        for table in _tables(edges, ids):
            writer.write_table(table)


def _write_matrix_market(edges: EdgeList, file: BinaryIO, raw: bool) -> None:
    ids, count = edges.ids, len(edges.ids)
    if isinstance(ids, Names) or (count and (ids[0], ids[-1]) != (1, count)):
        raise InputError(
            f"Matrix Market can hold only the ids 1 to {count:,}, and this graph has others; "
            "export to CSV or Parquet"
        )
    symmetry = "general" if edges.directed else "symmetric"
    file.write(f"%%MatrixMarket matrix coordinate pattern {symmetry}\n".encode())
    file.write(f"{count} {count} {len(edges.sources)}\n".encode())
    for rows, columns in _slices(edges):
        if not edges.directed:  # the format asks for the lower triangle
            rows, columns = np.maximum(rows, columns), np.minimum(rows, columns)
        _write_rows(pa.table({"row": rows + 1, "column": columns + 1}), file, " ")


_WRITERS: dict[str | None, Callable[[EdgeList, BinaryIO, bool], None]] = {
    "csv": _write_csv,
    "parquet": _write_parquet,
    "mtx": _write_matrix_market,
}

"""A graph as CSV, Parquet or Matrix Market, such that it reads back as the same graph."""

import dataclasses
import os
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import IO, Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from cbfs.storage.errors import InputError, warn_of_input

from ..graph.edges import EdgeList, Names
from ..runtime.escapes import FORMULA, escape_controls
from ..runtime.threads import slices
from .formats import Csv, content_suffix, distinct_names
from .output import staged_file
from .tables import Columns, delimited, in_batches, write_arrow, write_table, write_text

_FORMATS = {".csv": "csv", ".tsv": "csv", ".parquet": "parquet", ".pq": "parquet", ".mtx": "mtx"}
_COLUMNS = ["source", "target"]
_MATRIX_FIELDS = {pa.int64(): "integer", pa.float64(): "real"}
_SLICE_ROWS = 2**14  # so that a slice of the longest names stays within Arrow's 2 GB of text


def export_graph(
    edges: EdgeList,
    path: str | os.PathLike[str],
    *,
    format: str | None = None,
    raw: bool = False,
    overwrite: bool = False,
) -> None:
    """Write edges that are each given once, or once for each of their rows.

    The format follows the suffix, which may end in `.gz`.
    """
    target = Path(path)
    format = None if format is None else str(format)
    chosen = format or _FORMATS.get(content_suffix(target))
    if chosen not in _FORMATS.values():
        problem = f"unknown export format {format!r}" if format else f"cannot tell a format from {target}"
        raise InputError(f"{escape_controls(problem)}; the formats, and suffixes, are csv, parquet and mtx")
    ids: Any = edges.ids
    if isinstance(ids, Names):
        ids = pa.LargeStringArray.from_buffers(len(ids), pa.py_buffer(ids.offsets), pa.py_buffer(ids.text))
    data = edges.edge_data
    names = distinct_names([*_COLUMNS, *(data.column_names if data is not None else ())])
    with staged_file(target, overwrite=overwrite, lasting=True) as file:
        if chosen == "mtx":
            _write_matrix_market(edges, file)
        elif chosen == "parquet":
            types = [pa.array(ids[:0]).type] * 2 + (data.schema.types if data is not None else [])
            schema = pa.schema(zip(names, types, strict=True))
            write_table(file, schema, _batches(edges, ids, 16 * _SLICE_ROWS), "parquet")
        else:
            text = delimited(names, Csv(delimiter="\t" if content_suffix(target) == ".tsv" else ","))
            ends = _quoted_names(ids, raw) if isinstance(ids, pa.Array) else ids
            cells: Any = [lambda done: done] * 2 + [partial(_kept_cells, raw)] * len(names[2:])
            write_text(file, _batches(edges, ends), dataclasses.replace(text, cells=cells))


def export_vertices(stream: IO[bytes], table: pa.Table, format: str, raw: bool) -> None:
    """Write a table of vertices and their kept columns. Its CSV is spelt as that of the edges is."""
    if format not in ("csv", "tsv"):
        return write_arrow(stream, table, format)
    text = delimited(table.column_names, Csv(delimiter="\t" if format == "tsv" else ","))
    cells: Any = [partial(_kept_cells, raw)] * table.num_columns
    batches = (batch.columns for batch in table.to_batches(_SLICE_ROWS))
    write_text(stream, batches, dataclasses.replace(text, cells=cells))


def _batches(edges: EdgeList, ids: Any, rows: int = _SLICE_ROWS) -> Iterator[Columns]:
    """The edges, then a self-loop for each isolated vertex: reading drops the loop and keeps the vertex."""
    is_isolated = np.ones(len(ids), np.bool_)
    kept = [] if edges.edge_data is None else edges.edge_data.columns
    for first, stop in slices(len(edges.sources), rows):
        sources, targets = edges.sources[first:stop], edges.targets[first:stop]
        is_isolated[sources] = is_isolated[targets] = False
        values = (column[first:stop].combine_chunks() for column in kept)
        yield [ids.take(sources), ids.take(targets), *values]
    isolated = np.flatnonzero(is_isolated)
    for first, stop in slices(len(isolated), rows):
        yield [ids.take(isolated[first:stop])] * 2 + [pa.nulls(stop - first, column.type) for column in kept]


def _quoted_names(names: pa.Array, raw: bool) -> pa.Array:
    """Every name gets quotes, so that no reader takes it for a number, a comment or a missing value."""
    are_numbers = pc.all(pc.match_substring_regex(names, r"^-?[0-9]+(\.0)?$")).as_py()
    if are_numbers and pc.any(pc.ends_with(names, ".0")).as_py():
        raise InputError("CSV cannot tell names such as '12.0' from integers; export to Parquet")
    if raw and pc.all(pc.starts_with(names.filter(pc.match_substring_regex(names, FORMULA)), "'")).as_py():
        raise InputError(
            'raw CSV cannot tell names such as "\'=1+1" from guarded formulas; '
            "leave out --raw, or export to Parquet"
        )
    return _quoted(names, raw)


def _quoted(texts: pa.Array, raw: bool) -> pa.Array:
    if pc.any(pc.match_substring(texts, "\0")).as_py():
        raise InputError("CSV cannot hold text with a NUL character; export to Parquet")
    if not raw:
        texts = pc.if_else(
            pc.match_substring_regex(texts, FORMULA), pc.utf8_replace_slice(texts, 0, 0, "'"), texts
        )
    quote, nothing = (pa.scalar(text, texts.type) for text in ('"', ""))
    return pc.binary_join_element_wise(quote, pc.replace_substring(texts, '"', '""'), quote, nothing)


def _kept_cells(raw: bool, values: pa.Array) -> pa.Array:
    """Text gets quotes and a whole float its point, so that each reads back in its own type."""
    text = values.cast(pa.string())
    if pa.types.is_floating(values.type):
        return pc.replace_substring_regex(text, "^(-?[0-9]+)$", r"\1.0")
    return _quoted(text, raw) if values.type in (pa.string(), pa.large_string()) else text


def _write_matrix_market(edges: EdgeList, file: IO[bytes]) -> None:
    ids, count = edges.ids, len(edges.ids)
    if isinstance(ids, Names) or (count and (ids[0], ids[-1]) != (1, count)):
        raise InputError(
            f"Matrix Market can hold only the ids 1 to {count:,}, and this graph has others; "
            "export to CSV or Parquet"
        )
    rows, columns, values = edges.sources, edges.targets, []
    if not edges.directed:  # the format asks for the lower triangle
        rows, columns = np.maximum(rows, columns), np.minimum(rows, columns)
    field = "pattern"
    if (data := edges.edge_data) is not None:
        _, firsts = np.unique(rows.astype(np.int64) << 32 | columns, return_index=True)
        kind = _MATRIX_FIELDS.get(data.schema.types[0])
        if kind and data.num_columns == 1 and len(firsts) == len(rows) and not data.column(0).null_count:
            field, values = kind, [data.column(0).combine_chunks()]
        else:
            warn_of_input(
                "Matrix Market holds one number for each edge, so the kept columns are left out; "
                "CSV and Parquet hold them all."
            )
            rows, columns = rows[firsts], columns[firsts]
    symmetry = "general" if edges.directed else "symmetric"
    file.write(f"%%MatrixMarket matrix coordinate {field} {symmetry}\n{count} {count} {len(rows)}\n".encode())
    batches = (
        [ids.take(row), ids.take(column), *value]
        for row, column, *value in in_batches([rows, columns, *values])
    )
    write_text(
        file, batches, delimited([*_COLUMNS, *["value"] * len(values)], Csv(delimiter=" ", has_header=False))
    )

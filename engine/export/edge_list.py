"""A graph as CSV, Parquet or Matrix Market, such that it reads back as the same graph."""

import dataclasses
import os
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from cbfs.storage.errors import InputError

from ..graph.edges import EdgeList, Names
from ..runtime.escapes import FORMULA, escape_controls
from .formats import Csv, content_suffix
from .output import staged_file
from .tables import Columns, delimited, write_table, write_text

_FORMATS = {".csv": "csv", ".tsv": "csv", ".parquet": "parquet", ".pq": "parquet", ".mtx": "mtx"}
_COLUMNS = ["source", "target"]
_SLICE_ROWS = 2**14  # so that a slice of the longest names stays within Arrow's 2 GB of text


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
    chosen = format or _FORMATS.get(content_suffix(target))
    if chosen not in _FORMATS.values():
        problem = f"unknown export format {format!r}" if format else f"cannot tell a format from {target}"
        raise InputError(f"{escape_controls(problem)}; the formats, and suffixes, are csv, parquet and mtx")
    ids: Any = edges.ids
    if isinstance(ids, Names):
        ids = pa.LargeStringArray.from_buffers(len(ids), pa.py_buffer(ids.offsets), pa.py_buffer(ids.text))
    with staged_file(target, overwrite=overwrite, lasting=True) as file:
        if chosen == "mtx":
            _write_matrix_market(edges, file)
        elif chosen == "parquet":
            schema = pa.schema(dict.fromkeys(_COLUMNS, pa.array(ids[:0]).type))
            write_table(file, schema, _batches(edges, ids, 16 * _SLICE_ROWS), "parquet")
        else:
            text = delimited(_COLUMNS, Csv(delimiter="\t" if content_suffix(target) == ".tsv" else ","))
            cells = _quoted_names(ids, raw) if isinstance(ids, pa.Array) else ids
            write_text(file, _batches(edges, cells), dataclasses.replace(text, cells=[lambda done: done] * 2))


def _batches(edges: EdgeList, ids: Any, rows: int = _SLICE_ROWS) -> Iterator[Columns]:
    """The edges, then a self-loop for each isolated vertex: reading drops the loop and keeps the vertex."""
    is_isolated = np.ones(len(ids), np.bool_)
    for sources, targets in _slices(edges.sources, edges.targets, rows):
        is_isolated[sources] = is_isolated[targets] = False
        yield [ids.take(sources), ids.take(targets)]
    isolated = np.flatnonzero(is_isolated)
    yield from ([ids.take(loops)] * 2 for loops, _ in _slices(isolated, isolated, rows))


def _slices(sources: Any, targets: Any, rows: int) -> Iterator[tuple[Any, Any]]:
    for start in range(0, len(sources), rows):
        yield sources[start : start + rows], targets[start : start + rows]


def _quoted_names(names: pa.Array, raw: bool) -> pa.Array:
    """Every name gets quotes, so that no reader takes it for a number, a comment or a missing value."""
    is_formula = pc.match_substring_regex(names, FORMULA)
    if pc.any(pc.match_substring(names, "\0")).as_py():
        raise InputError("CSV cannot hold a name with a NUL character; export to Parquet")
    are_numbers = pc.all(pc.match_substring_regex(names, r"^-?[0-9]+(\.0)?$")).as_py()
    if are_numbers and pc.any(pc.ends_with(names, ".0")).as_py():
        raise InputError("CSV cannot tell names such as '12.0' from integers; export to Parquet")
    if not raw:
        names = pc.if_else(is_formula, pc.utf8_replace_slice(names, 0, 0, "'"), names)
    elif pc.all(pc.starts_with(names.filter(is_formula), "'")).as_py():
        raise InputError(
            'raw CSV cannot tell names such as "\'=1+1" from guarded formulas; '
            "leave out --raw, or export to Parquet"
        )
    quote, nothing = (pa.scalar(text, names.type) for text in ('"', ""))
    return pc.binary_join_element_wise(quote, pc.replace_substring(names, '"', '""'), quote, nothing)


def _write_matrix_market(edges: EdgeList, file: IO[bytes]) -> None:
    ids, count = edges.ids, len(edges.ids)
    if isinstance(ids, Names) or (count and (ids[0], ids[-1]) != (1, count)):
        raise InputError(
            f"Matrix Market can hold only the ids 1 to {count:,}, and this graph has others; "
            "export to CSV or Parquet"
        )
    symmetry = "general" if edges.directed else "symmetric"
    file.write(f"%%MatrixMarket matrix coordinate pattern {symmetry}\n".encode())
    file.write(f"{count} {count} {len(edges.sources)}\n".encode())
    entries = _slices(edges.sources, edges.targets, _SLICE_ROWS)
    if not edges.directed:  # the format asks for the lower triangle
        entries = ((np.maximum(*ends), np.minimum(*ends)) for ends in entries)
    batches = ([ids.take(rows), ids.take(columns)] for rows, columns in entries)
    write_text(file, batches, delimited(_COLUMNS, Csv(delimiter=" ", has_header=False)))

"""The types of kept columns, and the workspace's array in which their parts wait, text as large binaries.

Values change their type by way of text, so one parser decides what fits a type, and nothing is cut to fit.
"""

import json
from bisect import bisect_left
from collections.abc import Callable, Iterator
from decimal import Decimal
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from ...runtime.workspace import Workspace
from ..faults import InputError, shown
from ..strings import Strings, arrow_integers
from ..values import as_text, is_gap
from ..words import is_date, is_number
from .order import Note

_TEXT, _UNTYPED = pa.large_string(), pa.large_binary()
BOOLEAN, FLOAT = pa.bool_(), pa.float64()
_GAP = r"(?i)^(n[./]?a\.?|-?nan|<na>|null|none|nil|[-–?.]|#(N/A|[A-Z/0]+[!?]))$"
_CLOCK = r"\d\d:\d\d(:\d\d(\.\d+)?)?"
_MOMENT = rf"\d{{4}}-\d\d-\d\d([ T]{_CLOCK})?"
# The spellings of each family of types. A leading zero makes a code, and a float holds only 15 whole digits.
_SPELLINGS = {
    "int64": r"[-+]?(0|[1-9]\d*)",
    "double": r"[-+]?(((0|[1-9]\d{0,14})(\.\d*)?|[1-9]\d{15}\.0|\.\d+)([eE][-+]?([0-2]?\d?\d|30[0-8]))?"
    r"|(?i:inf|infinity))",
    "bool": "(?i:true|false)",
    "date32": r"\d{4}-\d\d-\d\d",
    "timestamp": rf"{_MOMENT}(Z|[-+]\d\d(:?\d\d)?)?",
    "time64": _CLOCK,
}
_INFERRED = [pa.int64(), pa.float64(), pa.bool_(), pa.date32(), pa.time64("us")]
_INFERRED += [pa.timestamp(unit, zone) for unit in ("us", "ns") for zone in (None, "UTC")]
_WIDER = {"int": pa.int64(), "uin": pa.int64(), "dat": pa.date32()}
_ALIGNMENT = 64


def _with_gaps(values: Any, gaps: Any) -> Any:
    return pc.if_else(gaps, pa.nulls(len(values), values.type), values) if gaps.true_count else values


def arrow_column(values: Any) -> Any:
    """Cells of text, or a NumPy, Arrow or Python column, with one of the types that a database keeps."""
    if isinstance(values, Strings):
        gaps = (values.starts == values.ends) | values.equal("\\N")
        mask = arrow_integers(gaps.view(np.uint8)).cast(BOOLEAN)
        return _with_gaps(values.to_arrow(), mask).view(_UNTYPED)
    try:
        column = _typed(values)
    except (pa.ArrowException, OverflowError, TypeError):
        cells = values if isinstance(values, list) else values.tolist()
        cells = [json.dumps(cell, default=str) if isinstance(cell, list | dict) else cell for cell in cells]
        column = arrow_column(Strings.of(as_text(cells)))
        decimals = (cell for cell in cells if isinstance(cell, Decimal) and cell.is_finite())
        is_long = any(Decimal(repr(float(cell))) != cell for cell in decimals)  # a float would round it
        return column.view(_TEXT) if is_long or str in set(map(type, cells)) else column
    return _with_gaps(column, pc.is_nan(column)) if column.type == pa.float64() else column


def _typed(values: Any) -> Any:
    if isinstance(values, np.ndarray) and values.dtype.kind in "iuf" and not hasattr(values, "mask"):
        values = arrow_integers(values.astype(values.dtype.newbyteorder("="), copy=False))
    elif isinstance(values, np.ndarray) and values.dtype.kind in "OU":
        values = values.tolist()
    if isinstance(values, list):
        values = [None if is_gap(value) else value for value in values]
    if isinstance(values, list) and len({type(value) for value in values if value is not None}) > 1:
        raise TypeError("Arrow would cut some values to the type of the first")
    values = values if isinstance(values, pa.Array) else pa.array(values, from_pandas=True)
    values = values.combine_chunks() if isinstance(values, pa.ChunkedArray) else values
    if pa.types.is_dictionary(values.type):
        values = values.cast(pa.dictionary(pa.int64(), values.type.value_type)).dictionary_decode()
    name = str(values.type)
    if name.endswith(("string", "string_view")):
        return values.cast(_TEXT)
    if name.startswith(("timestamp", "time64", "bool", "null", "double")):
        return values
    if name in ("float", "halffloat"):  # 0.1 is to stay 0.1, and not become 0.10000000149
        return values.cast(_TEXT).cast(FLOAT)
    if name.startswith("time32") or name[:3] in _WIDER:
        return values.cast(_WIDER.get(name[:3], pa.time64("us")))
    raise TypeError(f"{name} is kept as text")


def converted(values: Any, kind: Any) -> Any:
    """The values with another type, or None if one of them does not fit it."""
    kind = getattr(kind, "value_type", kind)  # of a dictionary
    if values.type == kind or values.null_count == len(values):
        return values if values.type == kind else pa.nulls(len(values), kind)
    texts = values.cast(_TEXT)
    if (spelling := _SPELLINGS.get(family := str(kind).partition("[")[0])) is None:
        return texts.cast(kind)
    if family == "date32" or (family.startswith("time") and values.type != _UNTYPED):
        needless = r" 00:00:00(\.0+)?$" if family == "date32" else r"\.0+\b|(\.\d{3}|\.\d{6})0+\b"
        texts = pc.replace_substring_regex(texts, needless, "" if family == "date32" else r"\1")
    if len(odd := texts.filter(is_odd := pc.invert(pc.match_substring_regex(texts, f"^({spelling})$")))):
        if pc.match_substring_regex(odd, _GAP).false_count:
            return None
        texts = _with_gaps(texts, is_odd)
    try:
        if family == "time64":  # Arrow parses a time only after a date
            texts = pc.utf8_replace_slice(texts, 0, 0, "1970-01-01 ").cast(pa.timestamp(kind.unit))
        return (pc.utf8_ltrim(texts, "+") if family == "int64" else texts).cast(kind)
    except pa.ArrowInvalid:
        return None


def common_type(parts: list[Any]) -> Any:
    """The narrowest type that holds every value of a column."""
    filled = [part for part in parts if part.null_count < len(part)]
    kinds = {part.type for part in filled or parts} - {pa.null()}
    if _TEXT in kinds or (len(kinds) == 1 and _UNTYPED not in kinds):
        return _TEXT if _TEXT in kinds else kinds.pop()
    for kind in _INFERRED:
        has_values = False
        for part in [*(part[:16] for part in filled[:1]), *filled]:  # a few values rule out most types
            if (values := converted(part, kind)) is None:
                break
            has_values = has_values or values.null_count < len(values)
        else:
            return kind if has_values else _TEXT
    return _TEXT


def unread_figure(parts: list[Any], kind: Any) -> str | None:
    """The cell that made text of a column of mostly numbers or dates. A test such as `km<5` would mislead."""
    texts = [part.view(_TEXT).drop_null() for part in parts if part.type == _UNTYPED]
    words = [word for part in parts[:1] for word in as_text(part[:64]) if word] if kind == _TEXT else []
    if 2 * sum(is_date(word) or (is_number(word) and word[0] != "0") for word in words) <= len(words):
        return None
    usual = f"^({_SPELLINGS['double']}|{_SPELLINGS['timestamp']})$|{_GAP}"
    odd = (part.filter(pc.invert(pc.match_substring_regex(part, usual))) for part in texts)
    return next((cells[0].as_py() for cells in odd if len(cells)), None)


def fitted(values: Any, field: Any, place: Callable[[int], str]) -> Any:
    """The values with the type of a database's column."""
    if (result := converted(values, field.type)) is not None:
        return result
    row = bisect_left(range(len(values)), True, key=lambda at: not converted(values[: at + 1], field.type))
    fault = f"{shown(values.cast(_TEXT)[row])} does not fit the column {shown(field.name)} of {field.type}"
    raise InputError(f"{place(row)}: {fault}; correct it, or build the database again")


class ColumnStore:
    def __init__(self, workspace: Workspace) -> None:
        self._workspace, self._bytes, self._size = workspace, np.empty(0, np.uint8), 0
        self._parts: dict[str, list[tuple[int, slice, Any]]] = {}  # each one's first row, bytes and schema

    def put(self, label: str, first_row: int, values: Any) -> None:
        batch = pa.record_batch([values], names=[label])
        message = np.frombuffer(batch.serialize(), np.uint8)
        place = slice(self._size, self._size + len(message))
        if place.stop > len(self._bytes):
            self._bytes = self._workspace.resized(self._bytes, 2 * place.stop)
        self._bytes[place], self._size = message, place.stop + -place.stop % _ALIGNMENT
        self._parts.setdefault(label, []).append((first_row, place, batch.schema))

    def parts(self, label: str) -> dict[int, Any]:
        """The parts of a column, by their first rows."""
        parts, read = self._parts.get(label, ()), pa.ipc.read_record_batch
        return {row: read(pa.py_buffer(self._bytes[at]), schema).column(0) for row, at, schema in parts}

    def table(self, labels: list[str], schema: Any, rows: int, note: Note, owners: Any, count: int) -> Any:
        """Each column with one type: that of the `schema`, or else the narrowest that holds it."""
        final, kinds = ColumnStore(self._workspace), {}
        for label in labels:
            values = list((parts := self.parts(label)).values())
            kind = common_type(values) if schema is None else schema.field(label).type
            kinds[label] = kind = getattr(kind, "value_type", kind)  # of a dictionary
            if cell := unread_figure(values, kind):
                note(f"{shown(label)} was kept as text, since {shown(cell)} is no plain number or ISO date.")
            chunks = _in_order(parts, kind, rows)
            if owners is not None:
                chunks = iter([_by_owner(pa.concat_arrays(chunks), owners, count, label)])
            for number, chunk in enumerate(chunks):
                final.put(label, number, chunk)
        return pa.table({key: pa.chunked_array(final.parts(key).values(), kinds[key]) for key in labels})


def _in_order(parts: dict[int, Any], kind: Any, rows: int) -> Iterator[Any]:
    row = 0
    for first, values in [*parts.items(), (rows, pa.nulls(0, kind))]:
        if first > row:
            yield pa.nulls(first - row, kind)
        yield converted(values, kind)
        row = first + len(values)


def _by_owner(values: Any, owners: NDArray[np.uint32], count: int, label: str) -> Any:
    """The value of each of `count` vertices, from rows that `owners` assigns to them."""
    filled = np.flatnonzero(np.from_dlpack(values.is_valid().cast(pa.uint8())))
    rows = np.full(count, len(values))  # a gap after the values
    rows[owners[filled]] = filled
    result = pa.concat_arrays([values, pa.nulls(1, values.type)]).take(arrow_integers(rows))
    if others := values.filter(pc.not_equal(result.take(arrow_integers(owners)), values)):
        fault = f"with {shown(others[0])} and another {shown(label)}"
        raise InputError(f"a vertex is listed twice, {fault}; keep one")
    return result

"""Turning a column of values, from NumPy, Arrow, Python or text, into ids."""

import math
import re
from collections.abc import Sequence
from decimal import Decimal
from numbers import Integral
from typing import Any
from uuid import UUID

import numpy as np
from numpy.typing import NDArray

from .faults import InputError, shown
from .strings import Ids, Strings
from .words import FLOAT_SPELLING, is_missing

_INT64 = np.iinfo(np.int64)
_PLAIN = re.compile(r"0|-?[1-9][0-9]{0,18}")
_INEXACT = "that is no exact integer; use integers or strings"
Missing = NDArray[np.bool_]


def to_ids(values: Any, name: str) -> tuple[Ids, Missing]:
    """The ids in a column, and which are missing or empty."""
    if isinstance(values, Strings):
        return values, values.starts == values.ends
    if isinstance(values, np.ndarray):
        ids, missing = _from_numpy(np.asarray(values), name)
        missing = missing | np.ma.getmaskarray(values) if hasattr(values, "mask") else missing
    else:
        ids, missing = (_from_objects if isinstance(values, Sequence) else _from_arrow)(values, name)
    return ids, missing | (ids.starts == ids.ends) if isinstance(ids, Strings) else missing


def written_ids(words: Sequence[str]) -> Ids:
    """Integers if every word is a plain one, as in any other file."""
    for suffix in "", ".0":
        if all(word.endswith(suffix) and _PLAIN.fullmatch(word.removesuffix(suffix)) for word in words):
            numbers = [int(word.removesuffix(suffix)) for word in words]
            if all(_INT64.min <= number <= _INT64.max for number in numbers):
                return np.array(numbers, np.int64)
    return to_ids(words, "the graph")[0]


def spelled_integers(words: Strings, pattern: str = FLOAT_SPELLING) -> tuple[NDArray[np.int64], Missing]:
    """The values of some words, and which of them are exact integers that are spelled as `pattern` says."""
    import pyarrow.compute as pc

    matches = pc.match_substring_regex(texts := words.to_arrow(), f"^(?:{pattern})$")
    values = np.full(len(words), np.inf)
    values[np.from_dlpack(matches.cast("uint8")) > 0] = np.from_dlpack(texts.filter(matches).cast("float64"))
    exact = (np.abs(values) < 2**53) & (values == np.trunc(values))
    return np.where(exact, values, 0).astype(np.int64), exact


def first_name(words: Strings, rows: NDArray[np.integer]) -> int | None:
    """The first of some rows whose word is no mark for a missing value."""
    return next((int(row) for row in rows if not is_missing(words.word(row))), None)


def as_text(values: Any) -> list[str]:
    """Values of any type as a text file would hold them."""
    if isinstance(values, Strings):
        return values.words()
    if isinstance(values, np.ndarray) and values.dtype.kind in "mM":
        values = values.astype("M8[s]").astype(str)
    try:
        cells = values if isinstance(values, Sequence) else values.tolist()
    except (ValueError, OverflowError):  # such as dates that Python cannot hold
        return ["{}"] * len(values)
    return [_as_word(cell) for cell in cells]


def is_gap(cell: Any) -> bool:
    """Whether a Python value is None, a NaN, or one of pandas' two marks for a missing value."""
    if isinstance(cell, float | Decimal | np.floating):
        return math.isnan(cell)
    return cell is None or type(cell).__name__ in ("NAType", "NaTType")


def _as_word(cell: Any) -> str:
    if isinstance(cell, str | int):
        return str(cell)
    if is_gap(cell):
        return ""
    if isinstance(cell, float | Decimal):
        return str(int(cell)) if math.isfinite(cell) and cell == int(cell) else str(cell)
    return cell.decode(errors="replace") if isinstance(cell, bytes) else str(cell)


def _from_numpy(values: NDArray[Any], name: str) -> tuple[Ids, Missing]:
    if values.dtype.kind == "f":
        values = np.where(missing := np.isnan(values), 0, values)
        # From here on a float stands for several integers, so the id may already be rounded.
        limit = 2 ** min(np.finfo(values.dtype).nmant + 1, 63)
        for value in values[~(np.abs(values) < limit) | (values != np.trunc(values))]:
            raise InputError(f"{name} has the id {value}, a float {_INEXACT}")
        return values.astype(np.int64), missing
    if values.dtype.kind == "i" or (values.dtype.kind == "u" and values.max(initial=0) <= _INT64.max):
        return values, np.zeros(len(values), np.bool_)
    if values.dtype.kind in "uUSTO":
        return _from_objects(values.tolist(), name)
    raise _not_ids(values.dtype, name)


def _from_arrow(values: Any, name: str) -> tuple[Ids, Missing]:
    import pyarrow as pa

    kind, values = values.type, values.combine_chunks() if isinstance(values, pa.ChunkedArray) else values
    texts = pa.string(), pa.large_string(), pa.string_view(), pa.binary(), pa.large_binary(), pa.binary_view()
    if pa.types.is_dictionary(kind):
        plain = pa.large_string() if kind.value_type in texts else kind.value_type
        return _from_arrow(values.cast(pa.dictionary(pa.int64(), plain)).dictionary_decode(), name)
    missing = np.from_dlpack(values.is_null().cast(pa.uint8())).view(np.bool_)
    if pa.types.is_integer(kind) or pa.types.is_floating(kind):
        ids, nans = _from_numpy(np.from_dlpack(values.fill_null(0) if values.null_count else values), name)
        return ids, missing | nans
    if kind in texts:
        try:
            return Strings.from_arrow(values.cast(pa.large_string())), missing
        except pa.ArrowInvalid:
            raise _not_ids("bytes that are not UTF-8", name) from None
    if kind == pa.binary(16):  # how Parquet holds a UUID without its annotation
        return _from_objects([value and UUID(bytes=value) for value in values.to_pylist()], name)
    if pa.types.is_null(kind) or pa.types.is_decimal(kind) or kind == pa.uuid():
        return _from_objects(values.to_pylist(), name)
    raise _not_ids(kind, name)


def _from_objects(values: Sequence[Any], name: str) -> tuple[Ids, Missing]:
    kinds, missing = set(map(type, values)), np.zeros(len(values), np.bool_)
    if not (kinds <= {int} or kinds <= {str}):
        values = [_plain_id(value, name) for value in values]
        missing = np.array([value is None for value in values])
        values = [0 if value is None else value for value in values]
        kinds = set(map(type, values))
    if kinds <= {int} and _INT64.min <= min(values, default=0) and max(values, default=0) <= _INT64.max:
        return np.array(values, np.int64), missing
    try:
        return Strings.of(list(map(str, values))), missing
    except ValueError as error:
        raise InputError(f"{name} has an id that is not valid text ({error}); correct it") from None


def _plain_id(value: Any, name: str) -> int | str | None:
    if isinstance(value, str | UUID):
        return str.__str__(value) if isinstance(value, str) else str(value)
    if is_gap(value):
        return None
    if isinstance(value, bytes):
        try:
            return value.decode()
        except UnicodeError:
            raise _not_ids("bytes that are not UTF-8", name) from None
    if isinstance(value, Decimal) and (value.is_infinite() or value.adjusted() > 99 or value != int(value)):
        raise InputError(f"{name} has the id {value}, a decimal {_INEXACT}")
    if isinstance(value, bool) or not isinstance(value, Integral | Decimal | float | np.floating):
        raise _not_ids(f"{type(value).__name__}, such as {shown(value)}", name)
    is_exact = isinstance(value, Integral | Decimal)
    return int(value if is_exact else np.asarray(_from_numpy(np.array([value]), name)[0])[0])


def _not_ids(kind: object, name: str) -> InputError:
    return InputError(f"{name} has ids of type {kind}; convert them to integers or strings, as str() does")

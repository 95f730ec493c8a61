"""Conditions on kept columns: Arrow expressions, dicts of values, or tests written as `km<500`."""

import csv
import datetime
import functools
import operator
import re
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from cbfs.storage.errors import InputError, Option

from ..graph.batches import is_single
from .arrow import plain_schema, to_arrow, to_numpy

_WRITTEN = re.compile(r"\s*(.+?)\s*(!=|<=|>=|==?|<|>)\s*(.*?)\s*", re.DOTALL)
_COMPARISONS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_KINDS = {
    "whole numbers": pa.types.is_integer,
    "numbers": pa.types.is_floating,
    "true or false": pa.types.is_boolean,
    "dates, such as 2020-01-31": pa.types.is_date,
    "times of day, such as 13:45:00": pa.types.is_time,
    "times, such as 2020-01-31T13:45:00": pa.types.is_timestamp,
}


class Test(NamedTuple):
    """`column` is the only one that the expression reads, if that is known."""

    expression: pc.Expression
    column: str | None


def field_of(schema: pa.Schema | None, name: Any, what: str = "edge") -> pa.Field:
    if schema is None or not isinstance(name, str) or name not in schema.names:
        raise InputError(f"there is no {what} column {name!r:.80}; {_choices(schema, what)}")
    return schema.field(name)


def tests_of(condition: Any, schema: pa.Schema | None, what: str) -> list[Test]:
    """Check a condition against the columns of edges or of vertices."""
    if isinstance(condition, list) and all(isinstance(test, Test) for test in condition):
        return [test for given in condition for test in tests_of(given.expression, schema, what)]
    if isinstance(condition, Mapping):
        return [_one_of(field_of(schema, name, what), values) for name, values in condition.items()]
    if not isinstance(condition, pc.Expression):
        raise InputError(
            "a condition is a dict from column to values, or a pyarrow.compute expression such as "
            f'field("km") < 500, not {condition!r:.80}'
        )
    if problem := _problem(condition, schema or pa.schema([])):
        raise InputError(f"the condition {condition} does not fit: {problem}; {_choices(schema, what)}")
    assert schema
    alone = (field.name for field in schema if not _problem(condition, pa.schema([field])))
    return [Test(_without_gaps(condition, schema), next(alone, None))]


def parse(written: list[str], schema: pa.Schema | None, what: str = "edge") -> list[Test]:
    """Tests such as `relation=cites,extends`, `relation!=cites` and `km<500`. Values are read as CSV."""
    tests = []
    for text in written:
        if not (match := _WRITTEN.fullmatch(text)):
            raise InputError(f"{text!r:.80} is no test; write one as in relation=cites,extends or km<500")
        field, sign = field_of(schema, match[1], what), match[2]
        words = next(csv.reader([match[3]], skipinitialspace=True), None) or [""]
        column = pc.field(field.name)
        if sign in _COMPARISONS:
            if len(words) > 1:
                raise InputError(f"{text!r:.80} compares with several values; give one")
            tests.append(Test(_COMPARISONS[sign](column, _bound(field, words[0])), field.name))
        else:
            equal = column.isin(converted(pa.array(words), field))
            tests.append(Test(~equal & column.is_valid() if sign == "!=" else equal, field.name))
    return tests


def passes(rows: pa.RecordBatch | pa.Table, tests: list[Test]) -> NDArray[np.bool_]:
    masks = [_passes(rows, test) for test in tests if len(rows)]
    return functools.reduce(operator.and_, masks) if masks else np.ones(len(rows), np.bool_)


def converted(values: Any, field: pa.Field) -> Any:
    """Values in a column's type. Text is parsed, but nothing is cut, rounded or taken for another kind."""
    if pa.types.is_dictionary(values.type):
        values = values.cast(values.type.value_type)
    given, wanted = _family(values.type), _family(field.type)
    try:
        if values.null_count == len(values):
            return pa.nulls(len(values), field.type)
        if given == "text" and wanted == "time of day":
            times = [text and datetime.time.fromisoformat(text) for text in values.to_pylist()]
            return pa.array(times, field.type)
        if given == "text" and getattr(field.type, "tz", None):
            return _zoned(values, field.type)
        if pa.types.is_timestamp(field.type) and given == "time":
            return _in_zone(values, field.type)
        if given in (wanted, "text") or (wanted == "text" and pa.types.is_integer(values.type)):
            result = values.cast(field.type)
            if not pa.types.is_date(field.type) or given == "text" or result.cast(values.type).equals(values):
                return result
    except (pa.ArrowException, ValueError):
        pass
    if len(values) > 1:  # find the first that does not fit
        for half in (values[: len(values) // 2], values[len(values) // 2 :]):
            converted(half, field)
    raise InputError(f"{values.drop_null()[0].as_py()!r:.80} does not fit the column {_described(field)}")


def _zoned(texts: Any, kind: pa.DataType) -> Any:
    """A time that names no zone is in the column's."""
    try:
        return texts.cast(kind)
    except pa.ArrowInvalid:
        return _in_zone(texts, kind)


def _in_zone(times: Any, kind: pa.DataType) -> Any:
    if not getattr(times.type, "tz", None):
        times = times.cast(pa.timestamp(kind.unit))
        return pc.assume_timezone(times, kind.tz) if kind.tz else times
    if not kind.tz:
        raise ValueError("the column's times have no zone")
    return times.cast(kind)


def _family(kind: pa.DataType) -> str:
    if kind in (pa.string(), pa.large_string(), pa.string_view()):
        return "text"
    if pa.types.is_integer(kind) or pa.types.is_floating(kind):
        return "number"
    if pa.types.is_temporal(kind):
        return "time of day" if pa.types.is_time(kind) else "time"
    return str(kind)


def _one_of(field: pa.Field, given: Any) -> Test:
    values = [given] if is_single(given) else list(given)
    try:
        array = pa.array([_plain(value) for value in values])
    except (pa.ArrowException, OverflowError, TypeError):
        raise InputError(f"{values!r:.80} do not all fit the column {_described(field)}") from None
    mixes_text = (_family(array.type) == "text") != (_family(field.type) == "text")
    if array.null_count < len(array) and mixes_text and not pa.types.is_temporal(field.type):
        raise InputError(f"{array.drop_null()[0].as_py()!r:.80} does not fit the column {_described(field)}")
    return Test(pc.field(field.name).isin(converted(array, field).drop_null()), field.name)


def _plain(value: Any) -> Any:
    """As Python's own value. NaN, and the marks of pandas for a gap, become None."""
    if isinstance(value, np.datetime64):
        value = value.astype("M8[us]") if value.astype("M8[us]") == value or np.isnat(value) else str(value)
    elif isinstance(value, np.float32):
        value = float(str(value))
    value = value.as_py() if isinstance(value, pa.Scalar) else value
    value = value.item() if isinstance(value, np.generic) else value
    return None if type(value).__name__ == "NAType" or value != value else value


def _bound(field: pa.Field, word: str) -> pa.Scalar:
    """Whole numbers may be compared with a fraction."""
    if pa.types.is_integer(field.type) and re.fullmatch(r"-?\d*\.\d+|-?[\d.]+e-?\d+", word):
        field = field.with_type(pa.float64())
    return converted(pa.array([word]), field)[0]


def _evaluated(table: pa.Table, expression: pc.Expression) -> pa.ChunkedArray:
    from pyarrow import acero

    steps = [
        acero.Declaration("table_source", acero.TableSourceNodeOptions(table)),
        acero.Declaration("project", acero.ProjectNodeOptions([expression])),
    ]
    try:
        return acero.Declaration.from_sequence(steps).to_table(use_threads=False).column(0)
    except pa.ArrowInvalid as error:  # beside 0.5, Arrow would take whole numbers for float32
        wider = pa.schema(
            f.with_type(pa.float64()) if pa.types.is_integer(f.type) else f for f in table.schema
        )
        if "not in range" not in str(error) or wider == table.schema:
            raise
        return _evaluated(table.cast(wider, safe=False), expression)


def _without_gaps(expression: pc.Expression, schema: pa.Schema) -> pc.Expression:
    """To Arrow a gap is not among any values, so it would pass `~isin`. Beside an `or`, it may still."""
    text = str(expression)
    for name in (
        schema.names if "invert(" in text and not re.search(r" or |is_null\(|is_valid\(", text) else ()
    ):
        if f"is_in({name}," in text:
            expression &= pc.field(name).is_valid()
    return expression


def _passes(rows: pa.RecordBatch | pa.Table, test: Test) -> NDArray[np.bool_]:
    column = rows.column(test.column) if test.column else None
    try:
        if isinstance(column, pa.DictionaryArray):  # test each distinct value once, and a gap after them
            values = pa.concat_arrays([column.dictionary, pa.nulls(1, pa.string())])
            verdicts = to_numpy(_evaluated(pa.table({test.column: values}), test.expression), np.bool_)
            codes = column.indices.fill_null(len(values) - 1) if column.null_count else column.indices
            return to_numpy(to_arrow(verdicts.view(np.uint8)).take(codes), np.uint8).view(np.bool_)
        table = pa.table(rows if test.column is None else rows.select([test.column]))
        if test.column is None:
            table = table.cast(plain_schema(table.schema))
        return to_numpy(_evaluated(table, test.expression).combine_chunks(), np.bool_)
    except pa.ArrowException as error:
        raise InputError(f"the condition {test.expression} cannot be tested: {error}") from None


def _problem(expression: pc.Expression, schema: pa.Schema) -> str | None:
    try:
        kind = _evaluated(schema.empty_table(), expression).type
    except pa.ArrowException as error:
        missing = re.search(r"No match for FieldRef\.Name\((.*?)\) in", str(error))
        return f"there is no column {missing[1]!r}" if missing else str(error).partition("\n")[0]
    return None if kind == pa.bool_() and len(schema) else "it is no test of a column"


def _described(field: pa.Field) -> str:
    return f"{field.name!r} ({next((words for words, test in _KINDS.items() if test(field.type)), 'text')})"


def _choices(schema: pa.Schema | None, what: str) -> str:
    if not schema:
        option = Option.EDGE_COLUMNS if what == "edge" else Option.NODE_COLUMNS
        return f"the database keeps none, so build it again with {option}"
    return f"the kept ones are {', '.join(map(_described, schema))}"

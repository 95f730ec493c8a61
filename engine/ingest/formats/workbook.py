"""Excel workbooks, read by openpyxl and then treated like the CSV that Excel would save."""

import csv
import io
import warnings
from collections.abc import Iterator
from datetime import datetime, time
from itertools import islice
from typing import Any

from cbfs.storage.errors import InputError

from ..collector.edges import Batch
from ..context import Context
from ..delimited.reader import delimited_batches
from ..delimited.sample import MAX_TITLE_ROWS, is_header
from ..faults import empty, shown
from ..libraries import damage_explained, import_extra
from ..streams import Stream
from ..text import Text

_ROWS_PER_BLOCK = 1000
_EXACT_BELOW = 10**15  # Excel keeps 15 digits of a number


def workbook_batches(stream: Stream, context: Context) -> Iterator[Batch]:
    import_extra("defusedxml", ".xlsx files")  # with it, openpyxl refuses XML entities
    openpyxl = import_extra("openpyxl", ".xlsx files")
    with (
        damage_explained(stream.name, "Excel"),
        warnings.catch_warnings(action="ignore"),
        stream.as_file().open("rb") as file,
    ):
        book = openpyxl.load_workbook(file, read_only=True, data_only=True)
        path = stream.spool(_as_csv(_edge_sheet(book, stream.name, context)))
    saved = Stream(stream.cleanup.enter_context(path.open("rb")), stream.name, stream.cleanup)
    return delimited_batches(Text(saved, "utf-8", context.note), context, delimiter=",")


def _edge_sheet(book: Any, name: str, context: Context) -> Any:
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # some writers declare a wrong size, and rows past it would be lost
    filled = [sheet for sheet in book.worksheets if any(map(any, _cells(sheet)))]
    headed = [
        sheet
        for sheet in filled
        if any(is_header(row, context.options) for row in islice(_cells(sheet), MAX_TITLE_ROWS + 1))
    ]
    named = [sheet for sheet in filled if sheet.title.lower() in ("edges", "links", "edge list", "edgelist")]
    for sheets in filled, headed, named:
        if len(sheets) == 1:
            if len(filled) > 1:
                context.note(f"Of the sheets in {name}, only {shown(sheets[0].title)} was read.")
            return sheets[0]
    if not filled:
        raise empty(name)
    titles = ", ".join(shown(sheet.title) for sheet in filled)
    raise InputError(f"{name} has several sheets ({titles}); rename the one to read to 'edges'")


def _cells(sheet: Any) -> Iterator[list[str]]:
    for row in sheet.iter_rows():
        yield ["" if cell.data_type == "e" else _written(cell.value) for cell in row]  # #N/A is no id


def _written(value: object) -> str:
    if isinstance(value, float) and value.is_integer() and abs(value) < _EXACT_BELOW:
        return str(int(value))
    if isinstance(value, datetime) and value.time() == time():
        return str(value.date())
    return "" if value is None else str(value)


def _as_csv(sheet: Any) -> Iterator[bytes]:
    rows = _cells(sheet)
    while block := list(islice(rows, _ROWS_PER_BLOCK)):
        text = io.StringIO()
        csv.writer(text).writerows(block)
        yield text.getvalue().encode()

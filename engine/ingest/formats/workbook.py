"""Excel workbooks, read by openpyxl and then treated like the CSV that Excel would save."""

import csv
import io
import warnings
from collections.abc import Iterator
from datetime import datetime, time
from itertools import islice
from typing import Any

from cbfs.storage.errors import InputError

from ..collector.edges import EdgeBatch
from ..columns.choice import is_header
from ..context import Context
from ..delimited.reader import DelimitedReader
from ..delimited.sample import MAX_TITLE_ROWS
from ..faults import shown
from ..libraries import damage_explained, import_extra
from ..streams import Stream
from ..text import Text

_ROWS_PER_BLOCK = 1000
_EXACT_BELOW = 10**15  # Excel keeps 15 digits of a number


def workbook_batches(stream: Stream, context: Context) -> Iterator[EdgeBatch]:
    import_extra("defusedxml", ".xlsx files")  # with it, openpyxl refuses XML entities
    openpyxl = import_extra("openpyxl", ".xlsx files")
    with (
        damage_explained(stream.name, "Excel"),
        warnings.catch_warnings(action="ignore"),
        stream.as_file().open("rb") as file,
    ):
        book = openpyxl.load_workbook(file, read_only=True, data_only=True)
        blanks: set[tuple[int, int]] = set()
        sheet = _edge_sheet(book, stream.name, context)
        path = stream.spool(_as_csv(sheet, blanks))
        formulas = (
            _formulas_among(blanks, openpyxl.load_workbook(file, read_only=True)[sheet.title])
            if blanks
            else []
        )
    saved = Stream(stream.cleanup.enter_context(path.open("rb")), stream.name, stream.cleanup)
    try:
        reader = DelimitedReader(Text(saved, "utf-8", context.note), context, delimiter=",")
    except InputError:
        _refuse_formulas(stream.name, formulas)
        raise
    # A column without values is passed over, so it may have been meant even if it was not chosen.
    is_named = is_header(reader.plan.names, context) or context.options.names_columns
    needed = reader.places if is_named else range(max(reader.places) + 1)
    first_line = reader.header.line if reader.header else 0
    _refuse_formulas(
        stream.name, [cell for cell in formulas if cell.column - 1 in needed and cell.row >= first_line]
    )
    return reader.batches()


def _formulas_among(places: set[tuple[int, int]], sheet: Any) -> list[Any]:
    sheet.reset_dimensions()
    cells = (cell for row in sheet.iter_rows() for cell in row if cell.data_type == "f")
    return [cell for cell in cells if (cell.row, cell.column) in places]


def _refuse_formulas(name: str, cells: list[Any]) -> None:
    if cells:
        raise InputError(
            f"{name}, cell {cells[0].coordinate} is a formula whose value was never stored; "
            "open the workbook in a spreadsheet program, and save it again"
        )


def _edge_sheet(book: Any, name: str, context: Context) -> Any:
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # some writers declare a wrong size, and rows past it would be lost
    filled = [sheet for sheet in book.worksheets if any(map(any, _cells(sheet)))]
    headed = [
        sheet
        for sheet in filled
        if any(is_header(row, context) for row in islice(_cells(sheet), MAX_TITLE_ROWS + 1))
    ]
    named = [sheet for sheet in filled if sheet.title.lower() in ("edges", "links", "edge list", "edgelist")]
    for sheets in filled, headed, named:
        if len(sheets) == 1:
            if len(filled) > 1:
                context.note(f"Of the sheets in {name}, only {shown(sheets[0].title)} was read.")
            return sheets[0]
    if not filled:
        return book.worksheets[0]  # it may hold formulas
    titles = ", ".join(shown(sheet.title) for sheet in filled)
    raise InputError(f"{name} has several sheets ({titles}); rename the one to read to 'edges'")


def _cells(sheet: Any, blanks: set[tuple[int, int]] | None = None) -> Iterator[list[str]]:
    """`blanks` gathers the cells that are stored without a value, as formulas are until they are run."""
    for row in sheet.iter_rows():
        if blanks is not None:
            stored = (cell for cell in row if cell.value is None and hasattr(cell, "row"))
            blanks.update((cell.row, cell.column) for cell in stored if cell.data_type == "n")
        yield ["" if cell.data_type == "e" else _written(cell.value) for cell in row]  # #N/A is no id


def _written(value: object) -> str:
    if isinstance(value, float) and value.is_integer() and abs(value) < _EXACT_BELOW:
        return str(int(value))
    if isinstance(value, datetime) and value.time() == time():
        return str(value.date())
    return "" if value is None else str(value)


def _as_csv(sheet: Any, blanks: set[tuple[int, int]]) -> Iterator[bytes]:
    rows = _cells(sheet, blanks)
    while block := list(islice(rows, _ROWS_PER_BLOCK)):
        text = io.StringIO()
        csv.writer(text).writerows(block)
        yield text.getvalue().encode()

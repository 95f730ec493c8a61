"""Excel workbooks, read by openpyxl or xlrd and then treated like the CSV that Excel would save."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from datetime import datetime, time
from functools import partial
from itertools import islice
from typing import Any

from cbfs.storage.errors import InputError

from ..collector.edges import EdgeBatch
from ..columns.choice import is_header
from ..context import Context
from ..delimited.reader import DelimitedReader
from ..delimited.sample import MAX_TITLE_ROWS
from ..libraries import damage_explained, import_extra
from ..streams import Stream
from ..text import Text

_ROWS_PER_BLOCK = 1000
_EXACT_BELOW = 10**15  # Excel keeps 15 digits of a number
Sheets = dict[str, Callable[[], Iterator[list[str]]]]


def xls_batches(stream: Stream, context: Context) -> Iterator[EdgeBatch]:
    xlrd = import_extra("xlrd", ".xls files")

    def value(cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_DATE:
            return xlrd.xldate_as_datetime(cell.value, book.datemode)
        return {xlrd.XL_CELL_ERROR: None, xlrd.XL_CELL_BOOLEAN: bool(cell.value)}.get(cell.ctype, cell.value)

    def cells(sheet: Any) -> Iterator[list[str]]:
        return ([_written(value(cell)) for cell in row] for row in sheet.get_rows())

    with damage_explained(stream.name, "Excel"):
        book = xlrd.open_workbook(file_contents=stream.read(), logfile=io.StringIO())
        _, text = _saved({sheet.name: partial(cells, sheet) for sheet in book.sheets()}, stream, context)
    return DelimitedReader(text, context, delimiter=",").batches()


def xlsx_batches(stream: Stream, context: Context) -> Iterator[EdgeBatch]:
    import_extra("defusedxml", ".xlsx files")  # with it, openpyxl refuses XML entities
    load = partial(import_extra("openpyxl", ".xlsx files").load_workbook, read_only=True)
    blanks: set[tuple[str, int, int]] = set()  # the cells that would be formulas that were never run

    def rows(sheet: Any) -> Any:
        sheet.reset_dimensions()  # some writers declare a wrong size, and rows past it would be lost
        return sheet.iter_rows()

    def cells(sheet: Any) -> Iterator[list[str]]:
        for row in rows(sheet):
            stored = (cell for cell in row if cell.value in unset and hasattr(cell, "row"))
            blanks.update((sheet.title, cell.row, cell.column) for cell in stored if cell.data_type == "n")
            yield ["" if cell.data_type == "e" else _written(cell.value) for cell in row]  # #N/A is no id

    with damage_explained(stream.name, "Excel"), warnings.catch_warnings(action="ignore"):
        file = stream.cleanup.enter_context(stream.as_file().open("rb"))
        archive, book = zipfile.ZipFile(file), load(file, data_only=True)
        # XlsxWriter stores 0 for each formula, and asks for all to be calculated when the file is opened.
        parts = [archive.read(name) for name in archive.namelist() if name.endswith("workbook.xml")]
        unset = (None, 0) if re.search(rb'fullCalcOnLoad="(1|true)', b"".join(parts)) else (None,)
        sheets: Sheets = {sheet.title: partial(cells, sheet) for sheet in book.worksheets}
        title, text = _saved(sheets, stream, context)
        everything = (cell for row in rows(load(file)[title]) for cell in row) if blanks else ()
        formulas = [at for at in everything if at.data_type == "f" and (title, at.row, at.column) in blanks]
    try:
        reader = DelimitedReader(text, context, delimiter=",")
        # A column without values is passed over, so it may have been meant even if it was not chosen.
        is_named = is_header(reader.plan.names, context) or context.options.names_columns
        needed = {*(reader.places if is_named else range(max(reader.places) + 1)), *reader.kept_places}
        formulas = [cell for cell in formulas if cell.column - 1 in needed and cell.row >= reader.header_line]
    except InputError:
        if not formulas:
            raise
    if formulas:
        raise InputError(
            f"{stream.name}, cell {formulas[0].coordinate} is a formula whose value was never stored; "
            "open the workbook in a spreadsheet program, and save it again"
        )
    return reader.batches()


def _saved(sheets: Sheets, stream: Stream, context: Context) -> tuple[str, Text]:
    """The title of the sheet with the edges, and its cells as CSV."""
    filled = [title for title, cells in sheets.items() if any(map(any, cells()))] or list(sheets)[:1]
    tops = {title: islice(sheets[title](), MAX_TITLE_ROWS + 1) for title in filled}
    headed = (title for title in filled if any(is_header(row, context) for row in tops[title]))
    named = (title for title in filled if title.lower() in ("edges", "links", "edge list", "edgelist"))
    rows = sheets[title := context.table.one_of(stream.name, filled, headed, named)]()

    def block() -> bytes:
        csv.writer(text := io.StringIO()).writerows(islice(rows, _ROWS_PER_BLOCK))
        return text.getvalue().encode()

    file = stream.cleanup.enter_context(stream.spool(iter(block, b"")).open("rb"))
    return title, Text(Stream(file, stream.name, stream.cleanup), "utf-8", context.note)


def _written(value: object) -> str:
    if isinstance(value, float) and value.is_integer() and abs(value) < _EXACT_BELOW:
        return str(int(value))
    if isinstance(value, datetime) and value.time() == time():
        return str(value.date())
    return "" if value is None else str(value)

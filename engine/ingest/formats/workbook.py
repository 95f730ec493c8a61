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

from ..context import Context
from ..faults import InputError, damage_explained, import_extra
from ..records import Batches
from ..sniffer.layout import find_layout
from ..sniffer.plans import is_header
from ..sniffer.sample import MAX_TITLE_ROWS
from ..streams import Stream
from ..text import Text
from .delimited import DelimitedReader

_ROWS_PER_BLOCK = 1000
_EXACT_BELOW = 10**15  # Excel keeps 15 digits of a number
Sheets = dict[str, Callable[[], Iterator[list[str]]]]


def read_xls(stream: Stream, context: Context) -> Batches:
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
    return DelimitedReader(text, find_layout(text, context, ","), context).batches()


def read_xlsx(stream: Stream, context: Context) -> Batches:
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
        plan = (layout := find_layout(text, context, ",")).plan
        # A column without values is passed over, so it may have been meant even if it was not chosen.
        is_named = is_header(plan.names, context) or context.options.names_columns
        kept = context.edge_data.chosen(plan.names or [""] * plan.width, plan.ends).values()
        needed = {*(plan.ends if is_named else range(max(plan.ends) + 1)), *kept}
        is_table, top = plan.shape == "edges", layout.header.line if layout.header else 0
        formulas = [at for at in formulas if (at.column - 1 in needed or not is_table) and at.row >= top]
    except InputError:
        if not formulas:
            raise
    for cell in formulas:
        fault = f"{stream.name}, cell {cell.coordinate} is a formula whose value was never stored"
        raise InputError(f"{fault}; open the workbook in a spreadsheet program, and save it again")
    return DelimitedReader(text, layout, context).batches()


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

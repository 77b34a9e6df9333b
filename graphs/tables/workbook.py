"""One sheet of an Excel workbook as a table."""

import datetime
import io
import re
import warnings
import zipfile
from typing import Any

from fedkcore.graphs import limits
from fedkcore.graphs.errors import InputError, mistake, quoted, raise_if_out_of_memory
from fedkcore.graphs.files.source import Budget, Source, check_bytes
from fedkcore.graphs.options import Layout
from fedkcore.graphs.tables.cells import Batch, Row, trimmed, typed_cell
from fedkcore.graphs.tables.table import Table
from fedkcore.graphs.tables.vocabulary import words

_PROSE_SHEETS = frozenset({"readme", "read", "about", "info", "notes", "legend", "instructions"})
_EXCEL_DIGITS = 15
_STRICT = b"purl.oclc.org/ooxml"
_FORMULA = re.compile(rb"[<:]f[\s/>]")
_TO_COMPUTE = re.compile(rb"""fullCalcOnLoad=["'](1|true)""")


def sheet_table(source: Source, layout: Layout, notes: list[str], budget: Budget) -> Table:
    """The sheet asked for, or the only filled one, or the only one with a usual name."""
    import openpyxl

    name, data = source.name, io.BytesIO(source.whole())
    try:
        is_stale = _check_archive(name, data, budget)
        with warnings.catch_warnings():
            # It warns about styles and extensions, which have no bearing on the values.
            warnings.simplefilter("ignore")
            # openpyxl parses with defusedxml when that is installed, and we depend on it.
            book = openpyxl.load_workbook(data, read_only=True, data_only=True)
            sheet = _choose_sheet(name, book.worksheets, layout)
            if len(book.worksheets) > 1:
                notes.append(f"{name}: read the sheet {quoted(sheet.title)}")
            rows = _rows(name, sheet, layout.skip_rows, notes)
            unsaved = _unsaved_formulas(sheet, is_stale)
    except InputError:
        raise
    except Exception as error:
        raise_if_out_of_memory(error)
        # openpyxl has no exception of its own for a damaged file: it lets any kind through.
        raise mistake(name, None, f"not a readable .xlsx workbook: {error}") from None
    batch = Batch([line for line, _ in rows], [cells for _, cells in rows])
    unsaved = {place: line for place, line in unsaved.items() if line > layout.skip_rows}
    count = max([0, *batch.lines[-1:], *unsaved.values()])
    return Table(name, layout, lambda *_: iter([batch]), line_count=count, unsaved=unsaved)


def _check_archive(name: str, data: io.BytesIO, budget: Budget) -> bool:
    """Refuse what is no .xlsx workbook, and say whether it asks to be computed when opened."""
    with zipfile.ZipFile(data) as archive:
        members = {member.filename: member.file_size for member in archive.infolist()}
        if "content.xml" in members or "xl/workbook.bin" in members:
            cause = "OpenDocument and binary workbooks are not read: save it as .xlsx or CSV"
            raise mistake(name, None, cause)
        if "[Content_Types].xml" not in members:
            raise mistake(name, None, "an archive inside an archive or a folder is not read")
        # zipfile never inflates a member past the size that it declares. Sheets stay in memory,
        # so all the workbooks of a folder share one limit.
        budget.spend(sum(members.values()), 0)
        check_bytes(name, budget.size, limits.MAX_DOCUMENT_BYTES)
        index = b"".join(map(archive.read, members.keys() & {"_rels/.rels", "xl/workbook.xml"}))
    if _STRICT in index:
        cause = "a Strict OOXML (Strict Open XML) workbook is not read"
        raise mistake(name, None, f"{cause}: save it as an ordinary Excel Workbook, or as CSV")
    return _TO_COMPUTE.search(index) is not None


def _unsaved_formulas(sheet: Any, is_stale: bool) -> dict[int, int]:
    """Column to last line. openpyxl gives a formula or its value, and no way to see both."""
    from defusedxml.ElementTree import iterparse
    from openpyxl.utils.cell import coordinate_to_tuple

    if not _has_formulas(sheet):
        return {}
    empty: dict[int, int] = {}
    zero: dict[int, int] = {}
    line = column = 0
    with sheet._get_source() as file:
        for event, element in iterparse(file, ("start", "end")):
            tag, at = element.tag.rpartition("}")[2], element.get("r")
            if tag == "row" and event == "start":
                line, column = int(at) if at else line + 1, 0
            elif tag == "row":
                element.clear()
            elif tag == "c" and event == "end":
                column = coordinate_to_tuple(at)[1] if at else column + 1
                if element.find("{*}f") is None or element.find("{*}is") is not None:
                    continue
                value = element.findtext("{*}v")
                if value is None or (not value and element.get("t") != "str"):
                    empty[column - 1] = line
                elif value == "0":
                    zero[column - 1] = line
                elif value:
                    is_stale = False
    # XlsxWriter saves 0 for every formula, and asks for them to be computed on opening.
    return zero | empty if is_stale else empty


def _has_formulas(sheet: Any) -> bool:
    with sheet._get_source() as file:
        return _FORMULA.search(file.read()) is not None


def _choose_sheet(name: str, sheets: list[Any], layout: Layout) -> Any:
    for sheet in sheets:
        # Many programs declare a wrong size, which would cut the rows short.
        sheet.reset_dimensions()
    if layout.sheet is not None:
        chosen = [sheet for sheet in sheets if sheet.title.casefold() == layout.sheet.casefold()]
        problem = f"no sheet {quoted(layout.sheet)}"
    else:
        used = [sheet for sheet in sheets if _has_values(sheet) or _has_formulas(sheet)]
        sheets = chosen = used or sheets[:1]
        if len(chosen) > 1:
            chosen = [sheet for sheet in chosen if not words(sheet.title) & _PROSE_SHEETS]
        if len(chosen) > 1:
            chosen = [sheet for sheet in chosen if words(sheet.title) & layout.usual]
        problem = "several sheets"
    if len(chosen) != 1:
        titles = [sheet.title for sheet in sheets]
        raise mistake(name, None, f"{problem}: give {layout.choices('sheet', titles)}")
    return chosen[0]


def _has_values(sheet: Any) -> bool:
    rows = sheet.iter_rows(values_only=True, max_row=1000)
    return any(value is not None for values in rows for value in values)


def _rows(name: str, sheet: Any, skip: int, notes: list[str]) -> list[Row]:
    rows: list[Row] = []
    # Blank cells count: a few bytes can place one in column 16,384.
    room, rounded = limits.MAX_CELLS, 0
    for number, values in enumerate(sheet.iter_rows(values_only=True), 1):
        if (room := room - len(values) - 1) < 0:
            raise mistake(name, number, f"more than the limit of {limits.MAX_CELLS:,} cells")
        cells = [_cell_text(value) for value in values]
        del cells[len(trimmed(cells)) :]
        # Only text above the table can be a comment: below it, `#N/A` is a failed formula.
        if cells and number > skip and (rows or not cells[0].startswith("# ")):
            rows.append((number, cells))
            rounded = rounded or (number if any(map(_may_be_rounded, values)) else 0)
    if rounded:
        notes.append(
            f"{name}: line {rounded} has a number of more than {_EXCEL_DIGITS} digits, which "
            "Excel rounds; store long ids as text"
        )
    return rows


def _may_be_rounded(value: object) -> bool:
    return isinstance(value, int | float) and abs(value) >= 10**_EXCEL_DIGITS


def _cell_text(value: object) -> str:
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, datetime.datetime) and value.time() == datetime.time():
        return value.date().isoformat()
    return typed_cell(value)

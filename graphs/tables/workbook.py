"""One sheet of an Excel workbook as a table."""

import datetime
import io
import warnings
import zipfile
from typing import Any

from fedkcore.graphs import limits
from fedkcore.graphs.errors import InputError, listed, mistake, quoted
from fedkcore.graphs.names import as_text
from fedkcore.graphs.source import Source, too_large
from fedkcore.graphs.tables.cells import Row, trimmed
from fedkcore.graphs.tables.table import Layout, Table
from fedkcore.graphs.tables.vocabulary import words

EDGE_SHEETS = frozenset({"edges", "edge", "edgelist", "links", "connections", "ties"})
LABEL_SHEETS = frozenset({"labels", "nodes", "node", "vertices", "elements", "attributes"})

_PROSE_SHEETS = frozenset({"readme", "read", "about", "info", "notes", "legend", "instructions"})
_EXCEL_DIGITS = 15
_MAX_CELLS = 20_000_000
"""Blank cells count: a few bytes can place one in column 16,384."""


def sheet_table(source: Source, layout: Layout, usual: frozenset[str], notes: list[str]) -> Table:
    """The sheet asked for, or the only filled one, or the only one with a name in `usual`."""
    import openpyxl

    try:
        _check_archive(source)
        with warnings.catch_warnings():
            # It warns about styles and extensions, which have no bearing on the values.
            warnings.simplefilter("ignore")
            # openpyxl parses with defusedxml when that is installed, and we depend on it.
            book = openpyxl.load_workbook(io.BytesIO(source.data), read_only=True, data_only=True)
            sheet = _choose_sheet(source.name, book.worksheets, layout, usual)
            name = source.name
            if len(book.worksheets) > 1:
                notes.append(f"{name}: read the sheet {quoted(sheet.title)}")
            rows = _rows(name, sheet, layout.skip_rows, notes)
    except InputError:
        raise
    except Exception as error:
        # openpyxl has no exception of its own for a damaged file: it lets any kind through.
        raise mistake(source.name, None, f"not a readable .xlsx workbook: {error}") from None
    return Table(name, layout, lambda comments: iter(rows))


def _check_archive(source: Source) -> None:
    with zipfile.ZipFile(io.BytesIO(source.data)) as archive:
        members = {member.filename: member.file_size for member in archive.infolist()}
    if "content.xml" in members or "xl/workbook.bin" in members:
        cause = "OpenDocument and binary workbooks are not read: save it as .xlsx or CSV"
        raise mistake(source.name, None, cause)
    if "[Content_Types].xml" not in members:
        cause = f"this is a zip archive of {listed(list(members), 4)}: unpack it and name one file"
        raise mistake(source.name, None, cause)
    # zipfile never inflates a member past the size that it declares.
    if sum(members.values()) > limits.MAX_BYTES:
        raise too_large(source.name)


def _choose_sheet(name: str, sheets: list[Any], layout: Layout, usual: frozenset[str]) -> Any:
    for sheet in sheets:
        # Many programs declare a wrong size, which would cut the rows short.
        sheet.reset_dimensions()
    if layout.sheet is not None:
        chosen = [sheet for sheet in sheets if sheet.title.casefold() == layout.sheet.casefold()]
        problem = f"no sheet {quoted(layout.sheet)}"
    else:
        chosen = [sheet for sheet in sheets if _has_values(sheet)] or sheets[:1]
        if len(chosen) > 1:
            chosen = [sheet for sheet in chosen if not words(sheet.title) & _PROSE_SHEETS]
        if len(chosen) > 1:
            chosen = [sheet for sheet in chosen if words(sheet.title) & usual]
        problem = "several sheets"
    if len(chosen) != 1:
        titles = listed([sheet.title for sheet in sheets])
        raise mistake(name, None, f"{problem}: give {layout.flag('sheet')} one of {titles}")
    return chosen[0]


def _has_values(sheet: Any) -> bool:
    rows = sheet.iter_rows(values_only=True, max_row=1000)
    return any(value is not None for values in rows for value in values)


def _rows(name: str, sheet: Any, skip: int, notes: list[str]) -> list[Row]:
    rows: list[Row] = []
    room, rounded = _MAX_CELLS, 0
    for number, values in enumerate(sheet.iter_rows(values_only=True), 1):
        if (room := room - len(values) - 1) < 0:
            raise mistake(name, number, f"more than the limit of {_MAX_CELLS:,} cells")
        cells = trimmed([_cell_text(value) for value in values])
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
    return as_text(value)

import datetime
import io

import openpyxl
import pytest

from fedkcore.graphs import InputError, limits
from tests.graphs.shapes import notes, shape

EDGES = [["Source", "Target"], [1, 2.0], ["01", " 2 "]]
NODES = [["Id", "Team"], [1, 3.0], [2, True], ["01", datetime.date(2024, 1, 31)]]


def workbook(**sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    out = io.BytesIO()
    book.save(out)
    return out.getvalue()


def test_one_workbook_holds_edges_and_labels(read):
    book = workbook(Nodes=NODES, Edges=EDGES)
    graph = read(book, table=book)
    assert shape(graph) == "01-2,1-2"
    assert graph.labels == {"1": "3", "2": "TRUE", "01": "2024-01-31"}


def test_a_table_need_not_start_in_the_corner(read):
    rows = [["Our club"], [], *([None, *row] for row in EDGES), []]
    assert shape(read(workbook(Data=rows))) == "01-2,1-2"


def test_a_sheet_of_notes_is_passed_over(read):
    graph = read(workbook(**{"Read me": [["Made by", "Ann"]], "Data": EDGES}))
    assert shape(graph) == "01-2,1-2"
    assert "read the sheet 'Data'" in notes(graph)


def test_several_sheets_are_asked_about(read):
    book = workbook(May=[[5, 6]], June=EDGES)
    with pytest.raises(InputError, match=r"several sheets: give --sheet .*'May', 'June'"):
        read(book)
    with pytest.raises(InputError, match="no sheet 'July'"):
        read(book, sheet="July")
    assert shape(read(book, sheet="june")) == "01-2,1-2"


def test_numbers_that_excel_has_rounded_are_reported(read):
    assert "line 1 has a number of more than 15" in notes(read(workbook(A=[[1, 1.2345e17]])))


def test_a_formula_that_was_never_computed_is_no_vertex(read):
    with pytest.raises(InputError, match="line 4: an edge needs two ends"):
        read(workbook(A=[*EDGES, [1, "=A2+1"]]))


def test_damaged_and_oversized_workbooks(read, monkeypatch):
    book = workbook(A=[[1, 2]] * 1000)
    with pytest.raises(InputError, match=r"not a readable \.xlsx"):
        read(book[:-100])
    monkeypatch.setattr(limits, "MAX_BYTES", len(book))
    with pytest.raises(InputError, match="larger than the limit"):
        read(book)

import datetime
import io
import re
import zipfile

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


@pytest.mark.parametrize("cause", [MemoryError(), SyntaxError("out of memory: line 1, column 0")])
def test_running_out_of_memory_is_not_blamed_on_the_workbook(read, monkeypatch, cause):
    def load(*_, **__):
        try:
            raise cause
        except Exception:
            raise TypeError("expected <class 'str'>") from None

    monkeypatch.setattr(openpyxl, "load_workbook", load)
    with pytest.raises(MemoryError):
        read(workbook(Edges=EDGES))


def test_a_table_need_not_start_in_the_corner(read):
    rows = [["Our club"], [], *([None, *row] for row in EDGES), []]
    assert shape(read(workbook(Data=rows))) == "01-2,1-2"


def test_a_sheet_of_notes_is_passed_over(read):
    graph = read(workbook(**{"Read me": [["Made by", "Ann"]], "Data": EDGES}))
    assert shape(graph) == "01-2,1-2"
    assert "read the sheet 'Data'" in notes(graph)


def test_several_sheets_are_asked_about(read):
    book = workbook(May=[[5, 6]], June=EDGES)
    with pytest.raises(InputError, match=r"several sheets: give --sheet May or --sheet June"):
        read(book)
    with pytest.raises(InputError, match="no sheet 'July'"):
        read(book, sheet="July")
    assert shape(read(book, sheet="june")) == "01-2,1-2"


def test_numbers_that_excel_has_rounded_are_reported(read):
    assert "line 1 has a number of more than 15" in notes(read(workbook(A=[[1, 1.2345e17]])))


def rewritten(book, old, new):
    out = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(book)) as before, zipfile.ZipFile(out, "w") as after:
        for name in before.namelist():
            after.writestr(name, re.sub(old, new, before.read(name)))
    assert out.getvalue() != book
    return out.getvalue()


@pytest.mark.parametrize("row", [[1, "=A2+1"], ["=A2", "=B2"]])
@pytest.mark.parametrize("options", [{}, {"skip_incomplete": True}, {"format": "adjlist"}])
def test_a_formula_that_was_never_computed_is_refused(read, row, options):
    with pytest.raises(InputError, match="line 4: a formula has no saved value"):
        read(workbook(A=[*EDGES, row]), **options)


def test_it_is_refused_as_a_label_but_not_in_a_column_that_is_ignored(read):
    with pytest.raises(InputError, match="line 5: a formula has no saved value"):
        read("1 2\n", table=workbook(A=[*NODES, [3, "=B2"]]))
    rows = [["Source", "Target", "Amount"], [1, 2, "=2*3"], [None, None, "=SUM(C2:C2)"]]
    assert shape(read(workbook(A=rows))) == "1-2"


def test_a_saved_value_counts_unless_it_is_a_writers_zero(read):
    book = workbook(A=[*EDGES, [1, "=A2+6"]])
    assert "1-7" in shape(read(rewritten(book, rb"<v ?/>|<v></v>", b"<v>7</v>")))
    with pytest.raises(InputError, match="a formula has no saved value"):
        read(rewritten(book, rb"<v ?/>|<v></v>", b"<v>0</v>"))


def test_a_strict_workbook_is_named(read):
    usual = rb"schemas.openxmlformats.org/spreadsheetml/2006"
    with pytest.raises(InputError, match="Strict OOXML"):
        read(rewritten(workbook(A=EDGES), usual, b"purl.oclc.org/ooxml/spreadsheetml"))


def test_damaged_and_oversized_workbooks(read, monkeypatch):
    book = workbook(A=[[1, 2]] * 1000)
    with pytest.raises(InputError, match=r"not a readable \.xlsx"):
        read(book[:-100])
    monkeypatch.setattr(limits, "MAX_BYTES", len(book))
    with pytest.raises(InputError, match="larger than the limit"):
        read(book)

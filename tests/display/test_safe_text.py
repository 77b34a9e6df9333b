import csv
import io

import pytest

from fedkcore.display.safe_text import csv_text, for_terminal


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        ("\x1b[2Jhi", r"\x1b[2Jhi"),
        ("a\r\nb\t\x7f\x9b", r"a\r\nb\t\x7f\x9b"),
        ("\u202eabc\u2066\u2028", r"\u202eabc\u2066\u2028"),
        ("\udc80", r"\udc80"),
    ],
)
def test_hidden_characters_become_visible(text, shown):
    assert for_terminal(text) == shown


@pytest.mark.parametrize("text", ["Mr. Hi", "Zo\u00eb\u00a0\u5317", "\U0001f468\u200d\U0001f4bb"])
def test_ordinary_text_is_unchanged(text):
    assert for_terminal(text) == text


@pytest.mark.parametrize("delimiter", ",;")
@pytest.mark.parametrize(
    "cell", ["=1+1", "+A1", "-2+3", "@SUM(A1)", " =1", "\t=1", "\r=1", "\uff1d1", "a;=1", "a\n=1"]
)
def test_no_cell_starts_a_formula(cell, delimiter):
    rows = list(csv.reader(io.StringIO(csv_text([[cell, 1]])), delimiter=delimiter))
    assert len(rows) == 1
    assert not any(piece.lstrip().startswith(tuple("=+-@\uff1d")) for piece in rows[0])


def test_ordinary_cells_are_unchanged():
    rows = [["label", "core"], ['a, "b"', -3], ["-1", None]]
    assert csv_text(rows) == 'label,core\n"a, ""b""",-3\n-1,\n'

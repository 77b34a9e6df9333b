"""Ids and labels come from files and from other parties, so they are defused on the way out."""

import csv
import io
import re
import unicodedata
from collections.abc import Iterable

# Controls, format characters (bidi overrides, zero widths), surrogates and line separators.
_HIDDEN_CATEGORIES = frozenset({"Cc", "Cf", "Cs", "Zl", "Zp"})
# Persian spelling and emoji need the two joiners, which move nothing on the screen.
_JOINERS = "\u200c\u200d"
# Spreadsheets set to an East Asian language also take the full-width signs.
_FORMULA = r"""[\s"]*[-=+@\uff1d\uff0b\uff0d\uff20]"""
_NUMBER = r"[+-][0-9]+(?:\.[0-9]+)?$"
# A spreadsheet that splits at semicolons ignores our quotes and starts a cell there. Text that
# looks guarded or spelled out already is marked once more, so that the reader can undo all this.
_UNGUARDED = re.compile(rf"(?:^(?!'*{_NUMBER})|(?<=;))(?='*{_FORMULA})")
_LOOKS_SPELLED = re.compile(r"\\(?=x[0-9a-f]{2}|u[0-9a-f]{4}|U000[0-9a-f]{5})")
_BY_NUMBER = str.maketrans({"\t": r"\x09", "\n": r"\x0a", "\r": r"\x0d"})


def for_terminal(text: str) -> str:
    """The text on one line, with control, escape and bidi characters spelled out, as `\\x1b`.

    Square brackets are left alone: hand the result to Rich as `Text`, not as markup.
    """
    if text.isprintable():
        return text
    return "".join(_visible(character) for character in text)


def csv_text(rows: Iterable[Iterable[object]]) -> str:
    """The rows as CSV, with an apostrophe before anything a spreadsheet would run as a formula."""
    out = io.StringIO()
    plain = csv.writer(out, lineterminator="\n")
    quoting = csv.writer(out, lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC)
    for row in rows:
        cells = list(map(_inert, row))
        is_like_comment = bool(cells) and str(cells[0]).startswith(("#", "%"))
        (quoting if is_like_comment else plain).writerow(cells)
    return out.getvalue()


def _visible(character: str) -> str:
    if unicodedata.category(character) in _HIDDEN_CATEGORIES and character not in _JOINERS:
        return character.encode("unicode_escape").decode("ascii")
    return character


def _inert(cell: object) -> object:
    if cell is None or isinstance(cell, int | float):
        return cell
    text = _LOOKS_SPELLED.sub(r"\\x5c", str(cell)).translate(_BY_NUMBER)
    return _UNGUARDED.sub("'", for_terminal(text))

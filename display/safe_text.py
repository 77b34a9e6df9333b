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
_FORMULA_SIGNS = tuple("=+-@\uff1d\uff0b\uff0d\uff20")
_NUMBER = re.compile(r"[+-]?[0-9]+(\.[0-9]+)?")
# A spreadsheet that splits at semicolons ignores our quotes and starts a cell there.
_AFTER_SEMICOLON = re.compile(rf"""(?<=;)(?=[\s"]*[{re.escape("".join(_FORMULA_SIGNS))}])""")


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
    csv.writer(out, lineterminator="\n").writerows(map(_inert, row) for row in rows)
    return out.getvalue()


def _visible(character: str) -> str:
    if unicodedata.category(character) in _HIDDEN_CATEGORIES and character not in _JOINERS:
        return character.encode("unicode_escape").decode("ascii")
    return character


def _inert(cell: object) -> object:
    if cell is None or isinstance(cell, int | float):
        return cell
    text = _AFTER_SEMICOLON.sub("'", for_terminal(str(cell)))
    if text.lstrip().startswith(_FORMULA_SIGNS) and not _NUMBER.fullmatch(text):
        return "'" + text
    return text

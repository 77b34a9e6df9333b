"""Ids and labels are text: how values become text, and which text is allowed."""

import re
import unicodedata
from collections.abc import Sequence
from decimal import Decimal
from itertools import product
from numbers import Integral, Real

from fedkcore.graphs import limits
from fedkcore.graphs.errors import quoted

_NUMBER = re.compile(r"[+-]?([0-9]+([.,][0-9]*)?|\.[0-9]+)([eE][+-]?[0-9]{1,3})?")
_WHOLE_WITH_POINT = re.compile(r"-?(0|[1-9][0-9]*)\.(0+|[0-9]+[eE]\+?[0-9]{1,2})")
_MARKS = r"na n/a nan null none \N <na> #n/a (null) (blank)"
MISSING = frozenset(
    "".join(letters)
    for mark in _MARKS.split()
    for letters in product(*({letter.lower(), letter.upper()} for letter in mark))
) | {"-", "--", "?", "#DIV/0!", "#NAME?", "#NULL!", "#NUM!", "#REF!", "#SPILL!", "#VALUE!"}
"""How programs write a missing value. A set, since every end of every row is looked up."""
_DIRECTION_MARKS = re.compile(r"[\u061c\u200e\u200f\u202a-\u202e\u2066-\u2069]")
# Colons part the columns of a joined id. An apostrophe before a word, as in `'t Hooft`, is none.
_GUARD = re.compile(r"""(?<![^:])(?:=?"([^"]*)"|['`]((?:[-+=@]|[^\s':\d]*\d)[^':]*)'?)(?![^:])""")
_OUR_GUARD = re.compile(
    r"""(?:^(?!'*[+-][0-9]+(?:\.[0-9]+)?$)|(?<=;))'(?='*[\s"]*[-=+@\uff1d\uff0b\uff0d\uff20])"""
)
_SPELLED = re.compile(r"\\(?:x[0-9a-f]{2}|u[0-9a-f]{4}|U000[0-9a-f]{5})")


def is_number(text: str) -> bool:
    return _NUMBER.fullmatch(text) is not None


def is_count(text: str) -> bool:
    """Plain digits, few enough to be a count or an index."""
    return text.isascii() and text.isdigit() and len(text) < 19


def counts_up(texts: list[str]) -> bool:
    """Whether these are 0, 1, 2, ... or 1, 2, 3, ..."""
    return any(
        all(text == str(number) for number, text in enumerate(texts, start)) for start in (0, 1)
    )


def as_text(value: object) -> str:
    """The text of a typed value: 3.0 is `3`, and None and NaN are empty."""
    if type(value) is str:
        return unicodedata.normalize("NFC", value).strip()
    if type(value) is int:
        return str(value)
    if value is None:
        return ""
    if isinstance(value, bytes):
        is_text = value.isascii() and value.decode().isprintable()
        return value.decode().strip() if is_text else f"0x{value.hex()}"
    if getattr(value, "ndim", 0) and hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Decimal):
        return _decimal_text(value)
    if isinstance(value, Real) and not isinstance(value, Integral):
        number = float(value)
        if number != number:
            return ""
        if number.is_integer():
            return str(int(number))
    return unicodedata.normalize("NFC", str(value)).strip()


def _decimal_text(number: Decimal) -> str:
    """The same whatever the column's scale. `normalize` would round it to 28 digits."""
    if number.is_nan():
        return ""
    if number.is_zero():
        return "0"
    if abs(number.adjusted()) > limits.MAX_NAME_LENGTH:
        return str(number)
    text = format(number, "f")
    return text.rstrip("0").removesuffix(".") if "." in text else text


def without_point(text: str) -> str:
    """`3` for `3.0` or `3.0e+00`; any other text as it is."""
    if _WHOLE_WITH_POINT.fullmatch(text) and (number := Decimal(text)) == int(number):
        return str(int(number))
    return text


def may_be_guarded(text: str) -> bool:
    has_marks = not text.isascii() and _DIRECTION_MARKS.search(text) is not None
    return has_marks or '"' in text or "'" in text or "`" in text


def unguarded(text: str) -> str:
    """Without direction marks, and what keeps `="007"` or `'007` text in a spreadsheet."""
    if not may_be_guarded(text):
        return text
    return _GUARD.sub(r"\1\2", _DIRECTION_MARKS.sub("", text).strip()).strip()


def as_held(cells: Sequence[str]) -> Sequence[str]:
    """A row of our own export. This undoes `display.safe_text.csv_text`."""

    def hidden(found: re.Match[str]) -> str:
        character = chr(int(found[0][2:], 16))
        return found[0] if character.isprintable() and character != "\\" else character

    is_plain = "'" not in (text := "".join(cells)) and "\\" not in text
    return cells if is_plain else [_SPELLED.sub(hidden, _OUR_GUARD.sub("", one)) for one in cells]


def fault_in(name: str, kind: str) -> str | None:
    """Why this cannot be a vertex id or a label, if it cannot."""
    if not name:
        return f"a {kind} is empty"
    if len(name) > limits.MAX_NAME_LENGTH:
        return f"the {kind} {quoted(name)} is longer than {limits.MAX_NAME_LENGTH} characters"
    if "\n" in name:
        return f"the {kind} {quoted(name)} has a line break; is a quote left open (--no-quotes)?"
    if not name.isascii() and any(unicodedata.category(part) == "Cs" for part in name):
        return f"the {kind} {quoted(name)} is not valid Unicode"
    return None

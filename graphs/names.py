"""Ids and labels are text: how values become text, and which text is allowed."""

import re
import unicodedata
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


def is_missing(text: str) -> bool:
    """Whether this is how some program writes a missing value."""
    return text in MISSING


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


def fault_in(name: str, kind: str) -> str | None:
    """Why this cannot be a vertex id or a label, if it cannot."""
    if not name:
        return f"a {kind} is empty"
    if len(name) > limits.MAX_NAME_LENGTH:
        return f"the {kind} {quoted(name)} is longer than {limits.MAX_NAME_LENGTH} characters"
    if "\n" in name:
        return f"the {kind} {quoted(name)} has a line break in it; is a quote left open?"
    if not name.isascii() and any(unicodedata.category(part) == "Cs" for part in name):
        return f"the {kind} {quoted(name)} is not valid Unicode"
    return None

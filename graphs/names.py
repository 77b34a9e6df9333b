"""Ids and labels are text: how values become text, and which text is allowed."""

import re
import unicodedata
from decimal import Decimal
from numbers import Integral, Real

from fedkcore.graphs import limits
from fedkcore.graphs.errors import listed, quoted

_NUMBER = re.compile(r"[+-]?([0-9]+([.,][0-9]*)?|\.[0-9]+)([eE][+-]?[0-9]{1,3})?")
_WHOLE_WITH_POINT = re.compile(r"-?(0|[1-9][0-9]*)\.(0+|[0-9]+[eE]\+?[0-9]{1,2})")
_ROUNDED = re.compile(r"[0-9][.,][0-9]{1,5}E\+[0-9]{2}")
_MISSING = re.compile(r"(?i)n/?a|nan|null|none|\\N|<NA>|#N/A|#[A-Z/0]+[!?]")
_FEW = 5
"""One in so many."""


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
    return _MISSING.fullmatch(text) is not None


def as_text(value: object) -> str:
    """The text of a typed value: 3.0 is `3`, and None and NaN are empty."""
    if value is None:
        return ""
    if isinstance(value, Real) and not isinstance(value, Integral):
        number = float(value)
        if number != number:
            return ""
        if number.is_integer():
            return str(int(number))
    return unicodedata.normalize("NFC", str(value)).strip()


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


def doubts(names: list[str], kinds: str) -> list[str]:
    """Remarks on names that are kept as they are but may be slips of a hand or a spreadsheet."""
    odd = [name for name in names if not (name.isascii() and name.isdigit())]
    if not odd:
        return []
    remarks = []
    if missing := [name for name in odd if is_missing(name)]:
        remarks.append(f"kept as {kinds}, though they may mean 'missing': {listed(missing, 4)}")
    if rounded := [name for name in odd if _ROUNDED.fullmatch(name)]:
        remarks.append(f"a spreadsheet may have rounded these {kinds}: {listed(rounded, 4)}")
    if not remarks and len(odd) * _FEW <= len(names):
        remarks.append(f"most {kinds} are plain numbers, but not {listed(odd, 4)}")
    first: dict[str, str] = {}
    for name in names:
        if (twin := first.setdefault(_loosely(name), name)) != name:
            remarks.append(f"{quoted(twin)} and {quoted(name)} look alike but are two {kinds}")
            break
    return remarks


def _loosely(name: str) -> str:
    plain = unicodedata.normalize("NFKC", name).replace("\u200b", "").casefold()
    return without_point(" ".join(plain.split()).rstrip("."))

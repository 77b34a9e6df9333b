"""What a cell looks like, in any language: a day, an amount, a number, a code or words."""

import re
from collections.abc import Callable, Collection

from fedkcore.graphs.names import without_point

_DAY, _YEAR, _WORD = r"[0-3]?\d(?:st|nd|rd|th|er)?", r"(?:19|20)\d\d", r"[^\W\d_]{3,12}"
_GAP = r"(?:[-/.,' \u5e74\u6708\ub144\uc6d4]{1,2}| de )"
_CLOCK = r"[0-2]?\d:[0-5]\d(?::[0-6]\d)?(?:[.,]\d+)?(?: ?[^\W\d_]{1,4})?(?: ?[-+][\d:]{2,5})?"
is_day = re.compile(
    rf"(?:{_WORD}\.?,? )?(?:(?:{_YEAR}{_GAP}(?:{_DAY}|{_WORD}){_GAP}{_DAY}"
    rf"|(?:{_DAY}{_GAP}(?:{_DAY}|{_WORD})|{_WORD}{_GAP}{_DAY}){_GAP}(?:{_YEAR}|\d\d)"
    rf"|\d\d[^\W\d_]{{3}}(?:{_YEAR}|\d\d)|{_YEAR}[01]\d[0-3]\d(?=[T ]))"
    rf"(?:[.\u65e5\uc77c]|\.?[T ,:_].*)?)|[0-3]\d(?:/[0-3]\d|\.[01]\d\.)|{_CLOCK}"
    rf"|{_YEAR}[-/](?:0\d|1[0-2])|(?:0\d|1[0-2])[-/]{_YEAR}"
).fullmatch
"""Or a month, or a time of day."""
is_bare_day = re.compile(
    rf"{_YEAR}(?:0\d|1[0-2])[0-3]\d(?:[0-2]\d[0-5]\d(?:\d\d)?)?|[0-3]\d[01]\d{_YEAR}"
).fullmatch
is_unix_time = re.compile(r"1\d{9}(?:\d{3})?").fullmatch

_SPACERS = r" '\u2019\xa0\u202f"
_FRACTION = (
    rf"(?:0|[1-9]\d*)[.,](?:\d+|-)|[1-9]\d{{0,2}}(?:(?:[{_SPACERS},]\d\d\d?)+\.\d+"
    rf"|(?:[{_SPACERS}.]\d{{3}})+,\d+|(?:,\d{{3}})+|(?:\.\d{{3}}){{2}})"
)
_SYMBOL = r"[A-Z]{0,2}[$\xa2-\xa5\u20a0-\u20c0\u5143\u5186\uffe5]"
_SIGN, _UNIT = r"[-+\u2212(]?", rf"(?:{_SYMBOL}|[^\W\d_]{{2,3}}\.?)"
_AMOUNT = re.compile(
    rf"{_SIGN}(?:(?:{_UNIT}\s?{_SIGN})?(?:{_FRACTION})(?:\s?(?:{_UNIT}|[CDHS]))?"
    rf"|{_SYMBOL}\s?{_SIGN}[\d\s]+|[\d\s]+{_SYMBOL})[-+)]?"
)
is_money = re.compile(r"\D.*|.*([.,]\d\d|\D)").fullmatch
_WHOLE = re.compile(r"[-+]?\d[\d\s]*")


def is_amount(cell: str) -> bool:
    """Not a whole number as pandas writes it, `5.0`, but one as a bank does, `5.00`."""
    return bool(_AMOUNT.fullmatch(cell)) and (without_point(cell) == cell or cell[-3:] == ".00")


def are_amounts(cells: Collection[str]) -> bool:
    """Where some have a fraction, a currency or a minus, the whole numbers are amounts too."""
    if not mostly(lambda cell: is_amount(cell) or _WHOLE.fullmatch(without_point(cell)), cells):
        return False
    # A lone -1 stands in for an id.
    signed = {cell for cell in cells if cell.startswith("-") and len(cell) < 10}
    return 4 * sum(map(is_amount, cells)) >= len(cells) or len(signed) > 2


def mostly(test: Callable[[str], object], cells: Collection[str]) -> bool:
    """A column keeps its kind in spite of a footer, or a few days that are `pending`."""
    return 0 < 3 * len(cells) <= 4 * sum(len(cell) < 80 and bool(test(cell)) for cell in cells)


def has_digit(cell: str) -> bool:
    return any(map(str.isdigit, cell))


def is_figure(cell: str) -> bool:
    return kind_of(cell) in ("day", "amount", "number")


def kind_of(cell: str) -> str:
    digits, letters = sum(map(str.isdigit, cell)), sum(map(str.isalpha, cell))
    if digits and len(cell) < 80 and (is_day(cell) or is_amount(cell)):
        return "day" if is_day(cell) else "amount"
    if letters > 2 * digits or (letters > digits and " " in cell) or not digits:
        return cell and "words"
    return "code" if letters else "number"

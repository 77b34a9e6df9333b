"""The day in one cell, as a number of days since 1970-01-01. None if there is no such day."""

import re
import unicodedata
from datetime import date, datetime
from functools import lru_cache

EPOCH = date(1970, 1, 1)
TIME = re.compile(
    r"(?:(?<=[0-9])[T:_]|,? +(?:at |- )?)(?:[01]?[0-9]|2[0-4]):[0-5][0-9]"
    r"(?::[0-6][0-9](?:[.,][0-9]+)?)?(?: ?[AaPp]\.?[Mm]\.?)?(?: ?(?:Z|[A-Z]{3,5}|UT|Uhr)\b)?"
    r"(?: ?[-+][0-9]{2}(?::?[0-9]{2})?)?(?:\[[\w/+-]+\]| [A-Z][a-z]+/[\w/]+| \(?[A-Z]{3,5}\b\)?)?"
)
"""A time of day and its zone. Neither moves the day, which is as written."""
LONGEST = 80

_MONTHS = """
    january januar janner janvier enero januari gennaio janeiro
    february februar fevrier febrero februari febbraio fevereiro
    march marz maerz mrz mars marzo maart mrt marco
    april avril abril aprile
    may mai mayo mei maggio maio
    june juni juin junio giugno junho
    july juli juillet julio luglio julho
    august aout agosto augustus
    september septembre septiembre settembre setembro
    october oktober octobre octubre ottobre outubro
    november novembre noviembre novembro
    december dezember decembre diciembre dicembre dezembro
"""
_WEEKDAY = re.compile(r"\A(?:mon|tues?|wed(?:nes)?|thu(?:rs?)?|fri|sat(?:ur)?|sun)(?:day)?\b")
_FILLER = re.compile(r"(?<=[0-9])(?:st|nd|rd|th|er)\b|\b(?:of|de)\b")
_NUMERIC = re.compile(r"([0-9]{1,4})([-/.] ?| )([0-9]{1,2})\2([0-9]{1,4})\.?")
_ISO = re.compile(
    r"([0-9]{4})-([0-9]{2})-([0-9]{2})(?:Z|[-+][0-9]{2}:[0-9]{2}|T(?:[01][0-9]|2[0-3])Z?)?"
)
_COMPACT = re.compile(
    r"((?:19|20)[0-9]{2})([0-9]{2})([0-9]{2})"
    r"(?:[T ]?(?:[01][0-9]|2[0-3])(?:[0-5][0-9]){0,2}(?:\.[0-9]+)?(?:Z|[-+][0-9:]{2,5})?|\.0)?"
)
_COMPACT_YEAR_LAST = re.compile(r"([0-9]{2})([0-9]{2})((?:19|20)[0-9]{2})")
_NUMBER = re.compile(r"([0-9]{1,19})(?:[.,][0-9]*)?")
_SERIAL_OF_EPOCH, _SERIAL_OF_2100 = 25_569, 73_051


@lru_cache(maxsize=4096)
def written_day(order: str, text: str) -> int | None:
    """`order` is `dmy`, `mdy` or `ymd`. It decides only what the text itself leaves open."""
    if found := _ISO.fullmatch(text) or _COMPACT.fullmatch(text):
        return _day(*found.groups())
    if found := _NUMERIC.fullmatch(text):
        return _ordered("ymd" if len(found[1]) == 4 else order, found[1], found[3], found[4])
    if found := _COMPACT_YEAR_LAST.fullmatch(text):
        return None if order == "ymd" else _ordered(order, *found.groups())
    return _with_month_name(text)


def formatted_day(form: str, text: str) -> int | None:
    """A typed cell has become ISO whatever it looked like, so that is read too."""
    if len(text) > LONGEST:
        return None
    bare = TIME.sub("", text)
    for attempt in dict.fromkeys((text, bare)):
        try:
            return (datetime.strptime(attempt, form).date() - EPOCH).days
        except ValueError:
            continue
    found = None if form.startswith("%Y-%d") else _ISO.fullmatch(bare)
    return _day(*found.groups()) if found else None


def serial_day(text: str) -> int | None:
    """Spreadsheets count from 1899-12-30. Beyond these years, a number is likelier no day."""
    found = _NUMBER.fullmatch(text)
    if found and _SERIAL_OF_EPOCH <= (serial := int(found[1])) < _SERIAL_OF_2100:
        return serial - _SERIAL_OF_EPOCH
    return None


def unix_day(per_second: int, seconds: range, text: str) -> int | None:
    found = _NUMBER.fullmatch(text)
    if found and (second := int(found[1]) // per_second) in seconds:
        return second // 86_400
    return None


def _ordered(order: str, *numbers: str) -> int | None:
    return _day(*(numbers[order.index(part)] for part in "ymd"))


def _with_month_name(text: str) -> int | None:
    plain = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text)).lower()
    pieces = re.findall(r"[0-9]+|[^-0-9\s.,/']+", _FILLER.sub(" ", _WEEKDAY.sub("", plain)))
    numbers = [piece for piece in pieces if piece.isascii() and piece.isdigit()]
    if len(pieces) != 3 or len(numbers) != 2 or pieces[2] not in numbers:
        return None
    word = pieces[0] if pieces[1] in numbers else pieces[1]
    months = [
        month
        for month, names in enumerate(_MONTHS.strip().splitlines(), 1)
        if len(word) > 2 and f" {word}" in f" {names}"
    ]
    year, day = numbers if len(numbers[0]) == 4 else numbers[::-1]
    return _day(year, str(months[0]), day) if len(months) == 1 else None


def _day(year: str, month: str, day: str) -> int | None:
    if len(year) not in (2, 4) or len(day) > 2:
        return None
    # The century of `strptime`, so that --time-format gives the same days.
    century = 0 if len(year) == 4 else 1900 if int(year) > 68 else 2000
    try:
        return (date(century + int(year), int(month), int(day)) - EPOCH).days
    except ValueError:
        return None

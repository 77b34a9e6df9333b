"""Amounts, with their signs, currencies and thousands marks."""

import math
import re
from collections.abc import Sequence
from functools import partial
from typing import Any

from fedkcore.graphs.details.column import Column, each_once
from fedkcore.graphs.errors import InputError, quoted
from fedkcore.graphs.tables.cells import NumberCell

_WAYS = {"decimal point": ".", "decimal comma": ","}
_NAMED = {"point": ".", "dot": ".", "comma": ","}
# Only known words pass: `5k` and `2 MIO` are not 5 and 2, and `INV123` is no amount at all.
_WORDS = """
    aed afn all amd ang aoa ars aud awg azn bam bbd bdt bgn bhd bif bmd bnd bob brl bsd btn bwp byn
    bzd cad cdf chf clp cnh cny cop crc cup cve czk djf dkk dop dzd egp ern etb eur fjd fkp gbp gel
    ghs gip gmd gnf gtq gyd hkd hnl hrk htg huf idr ils inr iqd irr isk jmd jod jpy kes kgs khr kmf
    kpw krw kwd kyd kzt lak lbp lkr lrd lsl lyd mad mdl mga mkd mmk mnt mop mru mur mvr mwk mxn myr
    mzn nad ngn nio nok npr nzd omr pab pen pgk php pkr pln pyg qar ron rsd rub rwf sar sbd scr sdg
    sek sgd shp sle sos srd ssp stn syp szl thb tjs tmt tnd top try ttd twd tzs uah ugx usd uyu uzs
    ves vnd vuv wst xaf xcd xof xpf yer zar zmw zwg btc xbt eth usdt usdc rmb
    euro euros kr fr sfr rs rp rm ft lei tl ksh r z\u0142 k\u010d \u0440\u0443\u0431 \u5186 \u5143
    cr dr db c d s h
"""
"""Currencies, and the marks for credit and debit."""
_KNOWN = frozenset(_WORDS.split())
_SIGNS = r"-+\u2212\u2013\u2014"
_SYMBOLS = r"[A-Z]{0,3}[$\xa2-\xa5\u0e3f\u20a0-\u20c0\uffe5]"
_AROUND = re.compile(rf"[{_SIGNS}()\s]|{_SYMBOLS}|([^\W\d_]+)\.?")
_CELL = re.compile(
    rf"((?:[^0-9.,]|(?i:(?<=rs|rp|kr|fr))\.)*+)([.,]?[0-9](?:.*[0-9])?)([.,][{_SIGNS}]*)?([^0-9]*)"
)
_SPACERS = r" '\u2019\xa0\u2009\u202f"
_NOT_DIGITS = re.compile(r"[^0-9]")
_LONGEST = 80


def _number(decimal: str) -> re.Pattern[str]:
    marks = _SPACERS + ".,".replace(decimal, "")
    grouped = rf"[1-9][0-9]{{0,2}}(?P<mark>[{marks}])[0-9]{{3}}(?:(?P=mark)[0-9]{{3}})*"
    indian = r"|[1-9][0-9]?(?:,[0-9]{2})+,[0-9]{3}" * (decimal == ".")
    return re.compile(
        rf"(?P<whole>[0-9]*|{grouped}{indian})(?:[{decimal}](?P<part>[0-9]*))?"
        r"(?P<power>[eE][-+]?[0-9]{1,3})?"
    )


class Amounts(Column):
    TYPECODE, KIND = "d", "amount"

    def __init__(self, name: str, title: str, decimal: str | None) -> None:
        given = None if decimal is None else _NAMED.get(decimal.lower(), decimal)
        readings = {
            way: partial(_amounts, mark, _number(mark))
            for way, mark in _WAYS.items()
            if given in (None, mark)
        }
        if not readings:
            raise InputError(f"--decimal takes a point or a comma; not {quoted(decimal or '')}")
        advice = "mend the line" + (f", or check --decimal {given}" if given else "")
        super().__init__(name, title, readings, advice)

    def shown(self, value: Any) -> str:
        return f"{value:.15g}"

    def option(self, way: str, text: str) -> str:
        return f"--decimal '{_WAYS[way]}'"


def _amounts(decimal: str, number: re.Pattern[str], cells: Sequence[str]) -> list[Any]:
    text = "\n".join(cells)
    # Most columns are bare numbers, which need no Python code for each cell.
    is_bare = re.fullmatch(rf"(?:-?[0-9]{{1,30}}+(?:[{decimal}][0-9]++)?+\n)*+", text + "\n")
    if is_bare and text.count("\n") < len(cells):
        return list(map(float, text.replace("-", "").replace(decimal, ".").split("\n")))
    values = each_once(partial(_amount, number), cells)
    if NumberCell in map(type, cells):
        for at, cell in enumerate(cells):
            if isinstance(cell, NumberCell):
                values[at] = _size(cell)
    return values


def _amount(number: re.Pattern[str], cell: str) -> float | None:
    if len(cell) > _LONGEST or not (found := _CELL.fullmatch(cell)):
        return None
    before, digits, bare_mark, after = found.groups("")
    if before or after:
        around = f"{before} {after}"
        words = {word.lower() for word in _AROUND.findall(around) if word}
        if _AROUND.sub("", around) or not words <= _KNOWN or around.count("(") != around.count(")"):
            return None
    if not (parts := number.fullmatch(digits + bare_mark[:1])):
        return None
    whole = _NOT_DIGITS.sub("", parts["whole"])
    return _size(f"0{whole}.{parts['part'] or 0}{parts['power'] or ''}")


def _size(number: str) -> float | None:
    return abs(value) if math.isfinite(value := float(number)) else None

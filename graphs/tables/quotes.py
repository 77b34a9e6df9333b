"""Quotes that a program forgot to double, or a person to close."""

import re
from collections.abc import Collection, Sequence

from fedkcore.graphs.tables.looks import has_digit


def mended(line: str, delimiter: str, places: Collection[int]) -> list[str] | None:
    """The cells of a line with a stray quote, unless it is in one of the `places`."""
    mark = re.escape(delimiter)
    # A sound cell; one that a quote before a delimiter closes; one that nothing closes.
    cell = rf' *"((?:[^"]|"")*+)" *{mark}| *"((?:(?!{mark}").)*?)" *{mark}|([^{mark}]*){mark}'
    found = re.findall(cell, line + delimiter)
    strays = [at for at, (_, odd, bare) in enumerate(found) if odd or bare.lstrip()[:1] == '"']
    if not strays or not set(strays).isdisjoint(places):
        return None
    end = strays[0] + 1 if places and strays[0] > max(places) else None
    return [sound.replace('""', '"') + odd + bare for sound, odd, bare in found[:end]]


def swallowed(cells: Sequence[str], delimiter: str, places: Collection[int]) -> int:
    """How many further rows stand inside the quoted cells of this one. A memo's lines are none."""
    lines = [line.split(delimiter) for line in delimiter.join(cells).split("\n")]
    width = max(min(len(lines[0]), len(cells)), max(places) + 1)
    kinds = [len(row) >= width and [has_digit(row[at]) for at in places] for row in lines]
    return kinds[1:].count(kinds[0]) if kinds[0] else 0

"""The ways in which a column may give days, and the choice among them."""

import re
import shlex
from array import array
from collections.abc import Callable, Sequence
from datetime import UTC, datetime, timedelta
from functools import lru_cache, partial
from typing import Any

from fedkcore.graphs.details import dates
from fedkcore.graphs.details.column import Column, Reading, each_once
from fedkcore.graphs.errors import InputError, quoted

_ORDERS = {"day first": "dmy", "month first": "mdy", "year first": "ymd"}
_UNITS = {"seconds": 1, "milliseconds": 10**3, "microseconds": 10**6, "nanoseconds": 10**9}
_LIKELY_SECONDS = range(10**8, 4_102_444_800)
"""From 1973 to 2099. No number is in this range in two units."""
_TIME_DIRECTIVE = re.compile("%[HIMSTXc]")


class Days(Column):
    TYPECODE, KIND = "i", "day"

    def __init__(self, name: str, title: str, form: str | None) -> None:
        advice = f"mend the line, or check --time-format {shlex.quote(form or '')}"
        readings: dict[str, Reading]
        if form is None:
            advice = "mend the line, or give --time-format, such as '%d/%m/%Y' or unix"
            readings = {
                way: partial(_without_times, partial(dates.written_day, order))
                for way, order in _ORDERS.items()
            }
            readings["spreadsheet serial numbers"] = partial(each_once, dates.serial_day)
            readings |= _unix(_LIKELY_SECONDS)
        elif form.lower() == "unix":
            readings = _unix(range(_LIKELY_SECONDS.stop))
        else:
            readings = {form: _formatted(form)}
        super().__init__(name, title, readings, advice)

    def finish(self) -> tuple["array[Any]", str]:
        self._dismiss_year_first()
        days, note = super().finish()
        if days:
            note += f": {self.shown(min(days))} to {self.shown(max(days))}"
        return days, note

    def _dismiss_year_first(self) -> None:
        """Nearly every `14.09.26` could be a day of 2014, but then a week would span years.

        The converse proves nothing, since `31.12.24` and `31.12.25` are a year apart.
        """
        rivals = self._rivals()
        if len(rivals) > 1 and rivals[-1] == "year first" and self._values[rivals[0]]:
            *others, own = (max(self._values[way]) - min(self._values[way]) for way in rivals)
            if own > 2 * max(*others, 180):
                del self._values["year first"]

    def shown(self, value: Any) -> str:
        return (dates.EPOCH + timedelta(value)).isoformat()

    def option(self, way: str, text: str) -> str:
        if way not in _ORDERS:
            return "--time-format unix"
        text = dates.TIME.sub("", text)
        if text.isdigit() and len(text) > 8:
            return f"--time-format '{'%Y%m%d%H%M%S'[: len(text) - 2]}'"
        numbers = re.findall("[0-9]+", text)
        year = "%Y" if max(map(len, numbers)) > 2 else "%y"
        parts = [year if part == "y" else f"%{part}" for part in _ORDERS[way]]
        marks = re.split("[0-9]+", text)[1:] if len(numbers) == 3 else [""] * 3
        return f"--time-format '{''.join(map(str.__add__, parts, marks))}'"


def _unix(seconds: range) -> dict[str, Reading]:
    """Only in whole seconds may the time be earlier than is likely."""
    return {
        f"Unix time in {unit}": partial(
            each_once, partial(dates.unix_day, size, seconds if size == 1 else _LIKELY_SECONDS)
        )
        for unit, size in _UNITS.items()
    }


def _formatted(form: str) -> Reading:
    sample = datetime(2013, 11, 24, tzinfo=UTC)
    try:
        is_whole = datetime.strptime(sample.strftime(form), form).date() == sample.date()
    except (ValueError, re.error):
        is_whole = False
    if not is_whole:
        cause = "--time-format takes unix, or a year, a month and a day as in '%d/%m/%Y'"
        raise InputError(f"{cause}; not {quoted(form)}")
    read = lru_cache(maxsize=4096)(partial(dates.formatted_day, form))
    return partial(each_once if _TIME_DIRECTIVE.search(form) else _without_times, read)


def _without_times(read: Callable[[str], int | None], cells: Sequence[str]) -> list[Any]:
    return each_once(lambda cell: read(cell) if len(cell) <= dates.LONGEST else None, _bare(cells))


def _bare(cells: Sequence[str]) -> Sequence[str]:
    """Times make every cell different, and without them there are few to read."""
    if ":" not in (text := "\n".join(cells)):
        return cells
    if text.count("\n") >= len(cells) or max(map(len, cells)) > dates.LONGEST:
        return [dates.TIME.sub("", cell) if len(cell) <= dates.LONGEST else cell for cell in cells]
    return dates.TIME.sub("", text).split("\n")

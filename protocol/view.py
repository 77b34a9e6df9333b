"""A view: a name, and bounds on the day and the amount of a record. A definition never changes."""

import re
from collections.abc import Iterable
from hashlib import sha256
from itertools import pairwise
from typing import Any, Self

import msgspec

from fedkcore.protocol.errors import UsageError
from fedkcore.protocol.limits import MAX_LEVELS, MAX_VIEW_NAME
from fedkcore.protocol.parameters import Parameters

COLUMN_OPTIONS = {"day": "--time-column", "amount": "--amount-column"}

_DAY = re.compile(r"([0-9]{4})-([0-9]{2})-([0-9]{2})")
_MONTHS = (31, 29, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31)
_LARGEST_AMOUNT = 1e30


class View(msgspec.Struct, frozen=True, omit_defaults=True, forbid_unknown_fields=True):
    """An edge is in it if one of its records lies within all the bounds, which are included."""

    name: str
    since: str | None = None
    until: str | None = None
    """As 2026-10-31."""
    min_amount: float | None = None
    max_amount: float | None = None
    levels: tuple[int, ...] = ()
    """If any: each core number is rounded down to one of these, or to 0."""

    @classmethod
    def of(
        cls,
        name: str,
        since: object = None,
        until: object = None,
        min_amount: float | None = None,
        max_amount: float | None = None,
        levels: Iterable[int] = (),
    ) -> Self:
        """A day may be a `datetime.date` too, and the levels in any order."""
        days = [None if day is None else str(day) for day in (since, until)]
        amounts = [None if one is None else float(one) + 0.0 for one in (min_amount, max_amount)]
        return cls(name, days[0], days[1], amounts[0], amounts[1], tuple(sorted(set(levels))))

    @classmethod
    def from_json(cls, found: dict[str, Any]) -> Self:
        """A later release may send fields that we do not know."""
        known = {name: found[name] for name in cls.__struct_fields__ if name in found}
        return msgspec.convert(known, cls)

    def to_json(self) -> dict[str, Any]:
        found: dict[str, Any] = msgspec.json.decode(msgspec.json.encode(self))
        return found

    @property
    def digest(self) -> bytes:
        amounts = [None if one is None else one + 0.0 for one in (self.min_amount, self.max_amount)]
        fields = self.name, self.since, self.until, amounts, self.levels
        return sha256(msgspec.msgpack.encode(fields)).digest()

    @property
    def columns(self) -> tuple[str, ...]:
        """What it needs of a record."""
        bounds = {"day": (self.since, self.until), "amount": (self.min_amount, self.max_amount)}
        return tuple(column for column, pair in bounds.items() if pair != (None, None))

    def check(self, parameters: Parameters) -> None:
        """Raises UsageError."""
        name = self.name
        if not (0 < len(name) <= MAX_VIEW_NAME and name.isprintable() and name == name.strip()):
            raise UsageError(
                f"a view's name needs 1 to {MAX_VIEW_NAME} printable characters, and no space at "
                f"either end: {name[: MAX_VIEW_NAME + 1]!r}"
            )
        self.check_bounds()
        if self.levels:
            self._check_levels(parameters)
        elif not self.columns:
            raise UsageError(
                "a view needs --since, --until, --min-amount, --max-amount or --levels"
            )

    def check_bounds(self) -> None:
        for option, day in (("--since", self.since), ("--until", self.until)):
            if day is not None and not _is_day(day):
                raise UsageError(f"{option} must be a day such as 2026-10-01, not {day[:40]!r}")
        for option, amount in (
            ("--min-amount", self.min_amount),
            ("--max-amount", self.max_amount),
        ):
            if amount is not None and not 0 <= amount <= _LARGEST_AMOUNT:
                raise UsageError(f"{option} must be 0 or more, as an amount's sign is ignored")
        if self.since and self.until and self.since > self.until:
            raise UsageError("--since is after --until, so no record would be in the view")
        if self.max_amount is not None and (self.min_amount or 0) > self.max_amount:
            raise UsageError(
                "--min-amount is above --max-amount, so no record would be in the view"
            )

    def _check_levels(self, parameters: Parameters) -> None:
        if parameters.search != "sealed":
            raise UsageError("--levels needs the sealed search (--search sealed)")
        steps = pairwise((0, *self.levels, parameters.ceiling))
        if len(self.levels) > MAX_LEVELS or any(low >= high for low, high in steps):
            raise UsageError(
                f"--levels takes up to {MAX_LEVELS} rising numbers from 1 to max_core = "
                f"{parameters.max_core}, as in 2,5,10"
            )


def _is_day(text: str) -> bool:
    if not (parts := _DAY.fullmatch(text)):
        return False
    year, month, day = map(int, parts.groups())
    leap = year % 4 == 0 and (year % 100 != 0 or year % 400 == 0)
    return 1 <= month <= 12 and 1 <= day <= _MONTHS[month - 1] - (month == 2 and not leap)

"""The privacy budget: what has been spent, when and by way of which link, and what is left."""

import math
from collections import defaultdict
from collections.abc import Iterable
from decimal import Decimal
from typing import NamedTuple

import msgspec

from fedkcore.peer.home.settings import Settings
from fedkcore.peer.store.store import Store, Usage

HOUR = 3600


class Charge(NamedTuple):
    hour: int
    """Since 1970. Rounded up, so that it never lapses early."""
    link: str | None
    epsilon: Decimal

    @classmethod
    def at(cls, now: float, link: str | None, epsilon: Decimal) -> "Charge":
        return cls(math.ceil(now / HOUR), link, epsilon)


class Spending(Usage, frozen=True):
    """`spent` is the sum of all time. No charge is ever dropped, as `budget_days` may grow."""

    charges: tuple[Charge, ...] = ()

    @classmethod
    def stored(cls, store: Store) -> "Spending":
        with store.database.reading() as columns:
            return msgspec.json.decode(columns.whole("usage") or b"{}", type=cls)

    def dated(self, now: float) -> "Spending":
        """What an older release spent has no time, so it counts from now."""
        undated = self.spent - _sum(self.charges)
        return self._with(self.spent, Charge.at(now, None, undated)) if undated > 0 else self

    def charged(self, charge: Charge) -> "Spending":
        return self._with(self.spent + charge.epsilon, charge)

    def refunded(self, charge: Charge) -> "Spending":
        return self.charged(charge._replace(epsilon=-charge.epsilon))

    def _with(self, spent: Decimal, charge: Charge) -> "Spending":
        sums = defaultdict[tuple[int, str | None], Decimal](Decimal)
        for hour, link, epsilon in (*self.charges, charge):
            sums[hour, link] += epsilon
        charges = tuple(Charge(*key, epsilon) for key, epsilon in sums.items() if epsilon)
        return Spending(spent, self.admitted, charges)


class Budget:
    """As it stands at one moment."""

    def __init__(self, settings: Settings, spending: Spending, now: float) -> None:
        self._settings, self._now = settings, now
        self._charges = [charge for charge in spending.charges if self._lapses(charge) > now]

    @property
    def spent(self) -> Decimal:
        return _sum(self._charges)

    def spent_by(self, link: str) -> Decimal:
        return _sum(charge for charge in self._charges if charge.link == link)

    def shortfall(self, price: Decimal, link: str | None) -> tuple[str, float] | None:
        """The setting that has no room for it, and the seconds until all have; 0 for never."""
        theirs = [charge for charge in self._charges if charge.link == link]
        waits = {
            "privacy_budget": self._wait(self._charges, price, self._settings.budget),
            "link_budget": self._wait(theirs, price, self._settings.budget_of(link)),
        }
        setting, wait = max(waits.items(), key=lambda item: item[1])
        return (setting, wait if wait < math.inf else 0) if wait else None

    def _wait(self, charges: list[Charge], price: Decimal, limit: Decimal | None) -> float:
        if limit is None or (excess := _sum(charges) + price - limit) <= 0:
            return 0
        for charge in sorted(charges, key=self._lapses):
            if (excess := excess - charge.epsilon) <= 0:
                return self._lapses(charge) - self._now
        return math.inf

    def _lapses(self, charge: Charge) -> float:
        days = self._settings.budget_days
        return math.inf if days is None else (charge.hour + 24 * days) * HOUR


def _sum(charges: Iterable[Charge]) -> Decimal:
    return sum((charge.epsilon for charge in charges), Decimal(0))

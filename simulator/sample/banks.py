"""The accounts and transfers of the sample. The seed is fixed, and no key comes from it.

Ordinary accounts each deal with a few that come before them in a list. That bounds their core
numbers whatever is drawn, so only a planted ring can stand above them.
"""

from collections.abc import Iterable
from datetime import date, timedelta
from itertools import combinations, cycle, islice, pairwise
from random import Random
from typing import NamedTuple

BANKS = {"amber": "AMB-", "birch": "BIR-", "cedar": "CED-", "dune": "DUN-"}
"""Each bank's name, and how its ids begin."""
OUTSIDE = "EXT-"

Span = tuple[date, date]
SUMMER = date(2026, 8, 1), date(2026, 9, 29)
OCTOBER = date(2026, 10, 1), date(2026, 10, 31)
_MID_OCTOBER = date(2026, 10, 2), date(2026, 10, 30)
_SO_FAR = SUMMER[0], OCTOBER[1]
_NEXT_WEEK = date(2026, 11, 2), date(2026, 11, 7)
# A day after the last transfer of each, so that both banks have booked it.
EXPORTED = {"week1": date(2026, 11, 1), "week2": date(2026, 11, 8)}

LARGE = 5000
_SMALL_SUMS, _LARGE_SUMS = (5, 900), (LARGE, 9900)
_LATE_SHARE = 0.03


class Account(NamedTuple):
    id: str
    kind: str
    bank: str
    opened: date


class Transfer(NamedTuple):
    day: date
    payer: str
    payee: str
    cents: int
    late: bool
    """The payee's bank, if it is another, books it a day later."""


class Books(NamedTuple):
    accounts: list[Account]
    transfers: list[Transfer]
    rings: dict[str, list[str]]


def invent() -> Books:
    world = _World()
    firms, people = world.open(60, "business"), world.open(200, "personal")
    dense = world.open(4, "business") + world.open(4, "personal")
    chain, hidden = firms[4::5], firms[23::5][:6]
    world.trade(firms, planted={*chain, *hidden})
    world.shop(people, firms)

    world.pay(combinations(dense, 2), _MID_OCTOBER, _LARGE_SUMS)
    world.pay(zip(dense, firms[-len(dense) :], strict=True), _SO_FAR, _SMALL_SUMS)
    opposite = set(zip(hidden[:3], hidden[3:], strict=True))
    pairs = [pair for pair in combinations(hidden, 2) if pair not in opposite]
    world.pay(pairs, _MID_OCTOBER, _LARGE_SUMS)
    world.pay(pairwise([*chain, chain[0]]), _MID_OCTOBER, _LARGE_SUMS)

    # Large payments on the edges of the month, which only one of the two banks has in October.
    for payer, payee, day in (
        (people[0], firms[1], OCTOBER[1]),
        (people[1], firms[2], OCTOBER[0] - timedelta(1)),
    ):
        world.transfers.append(Transfer(day, payer, payee, 100 * _LARGE_SUMS[1], late=True))

    quiet = world.open(3, "personal")
    world.pay([(account, firms[0]) for account in quiet], _SO_FAR, _SMALL_SUMS)
    world.pay(
        [(one.payer, one.payee) for one in world.random.sample(world.transfers, 150)],
        _NEXT_WEEK,
        _SMALL_SUMS,
    )
    new = quiet + world.open(2, "personal", _NEXT_WEEK[0])
    world.pay(combinations(new, 2), _NEXT_WEEK, _SMALL_SUMS)

    rings = {"dense": dense, "hidden": hidden, "cycle": chain, "new": new}
    return Books(
        sorted(world.accounts),
        sorted(world.transfers),
        {name: sorted(members) for name, members in rings.items()},
    )


class _World:
    def __init__(self) -> None:
        self.random = Random(2026)
        self.accounts: list[Account] = []
        self.transfers: list[Transfer] = []
        self._banks = cycle(BANKS)
        # Drawn, so that an id does not give away a ring.
        self._numbers = self.random.sample(range(1000, 10_000), 1000)

    def open(self, count: int, kind: str, day: date = SUMMER[0]) -> list[str]:
        """At each bank in turn, so that a ring runs across all four."""
        opened = [
            Account(f"{BANKS[bank]}{self._numbers.pop()}", kind, bank, day)
            for bank in islice(self._banks, count)
        ]
        self.accounts += opened
        return [account.id for account in opened]

    def pay(self, pairs: Iterable[tuple[str, str]], span: Span, sums: tuple[int, int]) -> None:
        random, (first, last) = self.random, span
        for payer, payee in pairs:
            day = first + timedelta(random.randint(0, (last - first).days))
            cents = random.randint(100 * sums[0], 100 * sums[1])
            self.transfers.append(Transfer(day, payer, payee, cents, random.random() < _LATE_SHARE))

    def trade(self, firms: list[str], planted: set[str]) -> None:
        """Large sums in summer and small ones in October: neither bound alone thins this out.

        The `planted` firms make no large payment in October but those of their rings.
        """
        for place, firm in enumerate(firms):
            suppliers = self.random.sample(firms[:place], min(place, 4))
            pairs = [(firm, supplier) for supplier in suppliers]
            self.pay(pairs, SUMMER, _LARGE_SUMS)
            self.pay(pairs, _MID_OCTOBER, _SMALL_SUMS)
            if firm not in planted:
                self.pay(pairs[: self.random.randint(1, 2)], _MID_OCTOBER, _LARGE_SUMS)

    def shop(self, people: list[str], firms: list[str]) -> None:
        """Everyone pays the first firm, which is then busy and yet in no dense group."""
        outsiders = [f"{OUTSIDE}{self._numbers.pop()}" for _ in range(30)]
        for place, person in enumerate(people):
            others = self.random.sample(firms + people[:place], self.random.randint(0, 2))
            self.pay([(person, other) for other in (firms[0], *others)], _SO_FAR, _SMALL_SUMS)
        for account in self.random.sample(people + firms, 80):
            outsider = self.random.choice(outsiders)
            pair = self.random.choice([(account, outsider), (outsider, account)])
            self.pay([pair], _SO_FAR, _SMALL_SUMS)

"""Views in a storm: invented amounts, and operators who propose, accept and withdraw."""

from collections import defaultdict
from random import Random
from zlib import crc32

import numpy as np

from fedkcore.protocol.data.edition import Edition
from fedkcore.protocol.data.records import RECORD, Records
from fedkcore.protocol.parameters import Pair, Parameters
from fedkcore.protocol.policy import Policy
from fedkcore.protocol.view import View

_AMOUNTS = 10


def amount(mine: str, other: str, inner: bool) -> int:
    """Of the edge's one record. Now and then the two ends of a shared edge book it differently."""
    agreed = crc32(ascii(sorted((mine, other))).encode()) % _AMOUNTS
    own = crc32(ascii((mine, other)).encode())
    return agreed if inner or own % 5 else own // 5 % _AMOUNTS


def invented_records(edition: Edition) -> Records:
    sides = []
    for keys, inner in ((edition.inner, True), (edition.outer(), False)):
        rows, pairs = np.zeros(len(keys), RECORD), edition.inner_pairs if inner else edition.pairs
        rows["edge"], rows["amount"] = keys, [amount(*pair, inner) for pair in pairs(keys)]
        sides.append(rows)
    return Records(*sides)


def in_view(view: View, pair: Pair, inner: bool) -> bool:
    """By the referee's own reckoning."""
    low, high = view.min_amount or 0, _AMOUNTS if view.max_amount is None else view.max_amount
    return all(low <= amount(*ends, inner) <= high for ends in (pair, pair[::-1]))


def any_view(parameters: Parameters, random: Random) -> View:
    levels: tuple[int, ...] = ()
    if parameters.search == "sealed" and random.random() < 0.5:
        levels = tuple(sorted({random.randint(1, min(4, parameters.max_core)) for _ in range(2)}))
    bounds = [(random.randint(0, 4), None), (None, random.randint(4, 9))] + [(None, None)] * bool(
        levels
    )
    return View.of(f"view {random.getrandbits(32)}", None, None, *random.choice(bounds), levels)


class Consent(Policy):
    """It is on the host's disk, so it outlasts a crash."""

    def __init__(self) -> None:
        self.known: set[View] = set()
        self._refusals: defaultdict[View, list[float]] = defaultdict(list)
        """The moments at which the operator withdrew and accepted again, in turn."""

    def accepts(self, view: View) -> bool:
        return len(self._refusals[view]) % 2 == 0

    def change_mind(self, view: View, now: float) -> None:
        self._refusals[view].append(now)

    def changed_since(self, view: View, moment: float) -> bool:
        return any(then >= moment for then in self._refusals[view])

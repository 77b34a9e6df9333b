"""One comparison at 2048 bits, beside two others."""

import secrets
from collections.abc import Callable, Iterator
from itertools import cycle
from statistics import mean

from phe import paillier

from benchmarks.harness import Row, seconds_each
from fedkcore.crypto.comparison import Answerer, Asker

BITS, HIGHEST = 2048, 1024


class Units:
    """One probe, and one answer with its reading, at everyday values."""

    def __init__(self) -> None:
        self._asker = Asker(BITS, HIGHEST)
        self._answerer = Answerer(self._asker.public, BITS, HIGHEST)
        self._probe, self._values = self._asker.probe(20), cycle(range(50))

    def probe(self) -> None:
        self._asker.probe(20)

    def comparison(self) -> None:
        self._asker.read(self._answerer.answer(self._probe, next(self._values)))


def _beside(name: str, rival: Callable[[], object]) -> Row:
    """The two take turns, because a shared machine's speed changes from second to second."""
    units = Units()
    turns = [(seconds_each(units.comparison, 300), seconds_each(rival, 1)) for _ in range(100)]
    ours, theirs = map(mean, zip(*turns, strict=True))
    return Row(
        "one pairwise comparison, answer and read",
        f"{ours * 1e6:.0f} µs",
        f"{name}, {theirs * 1e3:.0f} ms",
        f"{theirs / ours:,.0f} times faster",
    )


def blinded_difference() -> Iterator[Row]:
    public, secret = paillier.generate_paillier_keypair(n_length=BITS)
    minus_threshold = public.encrypt(-20)

    def compare() -> bool:
        blind = 2**64 + secrets.randbits(128)
        answer = minus_threshold * blind + public.encrypt(25 * blind + secrets.randbelow(blind))
        return bool(secret.decrypt(answer) >= 0)

    yield _beside("a blinded difference on phe", compare)


def tno() -> Iterator[Row]:
    from benchmarks.rivals.tno import players

    with players() as compare:
        yield _beside("TNO's secure comparison", compare)

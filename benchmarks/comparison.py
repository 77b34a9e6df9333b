"""One comparison at 2048 bits, beside two others."""

import secrets
from collections.abc import Iterator
from itertools import cycle

from phe import paillier

from benchmarks.harness import Row, seconds_each
from fedkcore.crypto.comparison import Answerer, Asker

BITS, HIGHEST = 2048, 1024


def unit_costs() -> tuple[float, float]:
    """Seconds for one probe, and for one answer with its reading, at everyday values."""
    asker = Asker(BITS, HIGHEST)
    answerer, probe, values = (
        Answerer(asker.public, BITS, HIGHEST),
        asker.probe(20),
        cycle(range(50)),
    )
    return (
        seconds_each(lambda: asker.probe(20), 50),
        seconds_each(lambda: asker.read(answerer.answer(probe, next(values))), 1000),
    )


def _beside(name: str, theirs: float, target: int) -> Row:
    ours = unit_costs()[1]
    return Row(
        "one comparison, answer and read",
        f"{ours * 1e6:.0f} us",
        f"{name}, {theirs * 1e3:.0f} ms",
        f"{theirs / ours:,.0f} times faster",
        f"{target:,} times",
        theirs / ours >= target,
    )


def blinded_difference() -> Iterator[Row]:
    public, secret = paillier.generate_paillier_keypair(n_length=BITS)
    minus_threshold = public.encrypt(-20)

    def compare() -> bool:
        blind = 2**64 + secrets.randbits(128)
        answer = minus_threshold * blind + public.encrypt(25 * blind + secrets.randbelow(blind))
        return bool(secret.decrypt(answer) >= 0)

    yield _beside("a blinded difference on phe", seconds_each(compare, 5), 200)


def tno() -> Iterator[Row]:
    from benchmarks.rivals.tno import seconds_per_comparison

    yield _beside("TNO's secure comparison", seconds_per_comparison(), 1000)

"""Shares of discrete Laplace noise, drawn exactly, from the operating system's randomness.

The noise takes the value k with a probability proportional to exp(-|k| / scale). It is the
difference of two geometric numbers, and a geometric number is the sum of n negative binomial ones
of order 1/n (Goryczka and Xiong, "A Comprehensive Comparison of Multiparty Secure Additions with
Differential Privacy", 2017). Geometric numbers are drawn as by Canonne, Kamath and Steinke ("The
Discrete Gaussian for Differential Privacy", 2020). No floating-point number touches a draw.
"""

import math
import os
from bisect import bisect_left
from fractions import Fraction
from functools import lru_cache

_WRAPS = 1e-12


def noise_share(scale: Fraction, shares: int) -> int:
    """The sum of `shares` of these is the whole noise."""
    dice = _Dice()
    return dice.negative_binomial(scale, shares) - dice.negative_binomial(scale, shares)


@lru_cache(maxsize=64)
def margin(scale: Fraction, chance: float, wholes: Fraction | int = 1) -> int:
    """The least m such that the sum of so many whole noises exceeds m with at most this chance.

    The distribution is read off its characteristic function, on a circle so long that next to
    nothing wraps round it. That is good to about 1e-10; for smaller chances see `ceiling`.
    """
    if not wholes:
        return 0
    most = ceiling(scale, _WRAPS, wholes)
    length, spread = 2 * most + 1, math.sinh(1 / (2 * scale))
    terms = []
    for step in range(1, most + 1):
        angle = math.pi * step / length
        weight = math.exp(-float(wholes) * math.log1p((math.sin(angle) / spread) ** 2))
        if weight < _WRAPS:
            break
        terms.append((angle, 2 * weight / math.sin(angle)))

    def holds(size: int) -> bool:
        span = 2 * size + 1
        within = span + sum(weight * math.sin(span * angle) for angle, weight in terms)
        return within / length >= 1 - chance

    return bisect_left(range(most), True, key=holds)


def ceiling(scale: Fraction, chance: float, wholes: Fraction | int = 1) -> int:
    """Like `margin`, for any chance, but not the least: it is the best of some Chernoff bounds."""
    rate = float(1 / scale)

    def log_moment(tilt: float) -> float:
        return -math.log(math.expm1(tilt - rate) / math.expm1(-rate))

    tilts = [rate * part for n in range(1, 24) for part in (2.0**-n, 1 - 2.0**-n)]
    return math.floor(
        min(
            (float(wholes) * (log_moment(tilt) + log_moment(-tilt)) - math.log(chance / 2)) / tilt
            for tilt in tilts
        )
    )


class _Dice:
    """A draw takes dozens of small numbers, too many for a system call each."""

    def __init__(self) -> None:
        self._pool = self._bits = 0

    def negative_binomial(self, scale: Fraction, shares: int) -> int:
        """Split a geometric number as a uniform permutation splits into cycles; keep each by lot.

        The numbers of cycles of each length are independent Poisson variables, so keeping one
        cycle in n leaves a negative binomial of order 1/n.
        """
        left, kept = self._geometric(scale), 0
        while left:
            cycle = 1 + self._below(left)
            left -= cycle
            if self._below(shares) == 0:
                kept += cycle
        return kept

    def _geometric(self, scale: Fraction) -> int:
        """k with a probability proportional to exp(-k / scale)."""
        unit = scale.numerator
        while not self._exp_of_minus(part := self._below(unit), unit):
            pass
        whole = 0
        while self._exp_of_minus(1, 1):
            whole += 1
        return (whole * unit + part) // scale.denominator

    def _exp_of_minus(self, numerator: int, denominator: int) -> bool:
        """True with the probability exp(-x), for a fraction x from 0 to 1."""
        terms = 1
        while self._below(denominator * terms) < numerator:
            terms += 1
        return terms % 2 == 1

    def _below(self, bound: int) -> int:
        bits = (bound - 1).bit_length()
        while True:
            if self._bits < bits:
                self._pool, self._bits = int.from_bytes(os.urandom(32)), 256
            self._pool, number = divmod(self._pool, 1 << bits)
            self._bits -= bits
            if number < bound:
                return number

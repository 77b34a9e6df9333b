"""The test: the owner picks t in secret, and learns only whether a[t] + b[t] >= t.

The owner holds a and the helper b, both modulo 2**16, and the helper learns nothing. A test is four
lookups. The first selects b[t] - r for a fresh r, so that u = a[t] + b[t] - r - t and r are shares
of the difference. The other three add u and r, five bits at a time, and open only the sign: the
lookup-table circuit of Dessouky et al. (2017) for a ripple-carry adder. Each carry on the way is
hidden by a fresh coin of the helper's, which its next table takes off again.

The true difference must lie from -2**15 to 2**15 - 1.
"""

from collections.abc import Generator
from functools import lru_cache

import numpy as np

from fedkcore.crypto.sealed import base_transfer
from fedkcore.crypto.sealed.arrays import COUNT, WORD, Array, random_array
from fedkcore.crypto.sealed.lookup import Chooser, Holder, Shape

LOOKUPS = 4
_DIGIT_BITS = 5
_DIGITS = 2**_DIGIT_BITS
_ADDERS = (Shape(_DIGITS, 1), Shape(2 * _DIGITS, 1), Shape(2 * _DIGITS, 1))
"""By the owner's digit and, after the first, the hidden carry."""
_CARRIES = np.array(
    [(2**_DIGITS - 1) >> (_DIGITS - n) << (_DIGITS - n) for n in range(_DIGITS + 1)], WORD
)
"""For each n, a bit for every digit that carries when n is added to it."""


@lru_cache(maxsize=16)
def _select(columns: int) -> Shape:
    return Shape(columns, 16)


def sizes(lookup: int, slots: int, columns: int) -> tuple[int, int]:
    """The bytes of the request and of the reply, in one of a test's lookups."""
    return (_ADDERS[lookup - 1] if lookup else _select(columns)).sizes(slots)


class Tester:
    """The owner's side."""

    _chooser: Chooser

    def __init__(self) -> None:
        self._base = base_transfer.Sender()
        self.offer = self._base.offer

    def accept(self, choices: bytes) -> bytes:
        """Takes the helper's base transfers, and returns what it needs before the first test."""
        self._chooser = Chooser(self._base, choices)
        return self._chooser.sums

    def test(self, a: Array, picks: Array, thresholds: Array) -> Generator[bytes, bytes, Array]:
        """One test for each line of `a`, in the column that `picks` names.

        Yields each request and takes its reply. Requests must be sent in the order in which they
        are made, over all the tests that are open.
        """
        selected = yield from self._chooser.look_up(picks, _select(len(thresholds)))
        u = (
            a[np.arange(len(picks)), picks]
            + selected.astype(COUNT)
            - thresholds[picks].astype(COUNT)
        )
        carry: Array = np.zeros(len(picks), WORD)
        for shape in _ADDERS:
            index = (u & (_DIGITS - 1)) | (carry << _DIGIT_BITS)
            carry = yield from self._chooser.look_up(index, shape)
            u >>= _DIGIT_BITS
        reached: Array = carry == u
        return reached


class Helper:
    def __init__(self, offer: bytes) -> None:
        self._holder = Holder(offer)
        self.choices = self._holder.choices

    def accept(self, sums: bytes) -> None:
        self._holder.accept(sums)

    def serve(self, b: Array) -> Generator[bytes, bytes, None]:
        """Once started, takes each request and yields its reply, for any number of tests on `b`."""
        slots, shape = len(b), _select(b.shape[1])
        padded = np.zeros((slots, 4 * shape.words), COUNT)
        padded[:, : shape.entries] = b
        by_word = np.ascontiguousarray(padded.view(WORD).T).view(COUNT)
        request = yield b""
        while True:
            r = random_array(COUNT, slots)
            request = yield self._holder.reply(request, (by_word - r.repeat(4)).view(WORD), shape)
            coins = random_array(COUNT, slots)
            # The top bit of r stands in for the last coin, which leaves the sign but for u's own.
            hidden_by = (coins & 0, coins & 1, (coins >> 1) & 1, r >> 15)
            for place, adder in enumerate(_ADDERS):
                digit = (r >> place * _DIGIT_BITS) & (_DIGITS - 1)
                old, new = hidden_by[place], hidden_by[place + 1]
                table = _CARRIES[digit + old] | (_CARRIES[digit + (old ^ 1)] << _DIGITS)
                table ^= -new.astype(WORD)
                request = yield self._holder.reply(request, table[None], adder)

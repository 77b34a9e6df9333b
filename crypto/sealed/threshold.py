"""The test: the owner picks t in secret, and learns only whether a[t] + b[t] >= t.

The owner holds a and the helper b, both modulo a power of two, and the helper learns nothing. A
first lookup selects b[t] - r for a fresh r, so that u = a[t] + b[t] - r - t and r are shares of the
difference. What follows opens only its sign:

- With narrow counts, one more lookup does, in a table with an entry for every u.
- With 16 bits, two add u and r, a byte at a time: the lookup-table circuit of Dessouky et al.
  (2017) for a ripple-carry adder. The carry between them is hidden by a fresh coin of the helper's,
  which its second table takes off again. The true difference must lie from -2**15 to 2**15 - 1.
"""

from collections.abc import Generator, Iterator
from functools import lru_cache
from typing import Any, Literal, NamedTuple, get_args

import numpy as np

from fedkcore.crypto.sealed import base_transfer
from fedkcore.crypto.sealed.arrays import COUNT, WORD, Array, random_array
from fedkcore.crypto.sealed.lookup import Chooser, Holder, Shape

LOOKUPS = 3
"""In a test of wide counts."""
Bits = Literal[8, 10, 16]
WIDE_BITS: Bits = 16
_BYTE = np.dtype("u1")
_ADDER = Shape(256, 1)
"""By the owner's low byte; then by its next seven bits and the hidden carry."""


class Scale(NamedTuple):
    """The public range of the numbers in a test."""

    bound: int
    """No threshold is higher, and so no party's count."""
    bits: Bits = WIDE_BITS

    @classmethod
    def fitting(cls, bound: int, parties: int) -> "Scale":
        """The narrowest."""
        scales = (cls(bound, bits) for bits in get_args(Bits))
        return next(scale for scale in scales if scale.holds(parties))

    def holds(self, parties: int) -> bool:
        """Whatever they count. With wide counts, that depends on the owner's edges."""
        return self.bits == WIDE_BITS or parties * self.bound < 2**self.bits

    @property
    def cell(self) -> np.dtype[Any]:
        return _BYTE if self.bits == 8 else COUNT

    @property
    def lookups(self) -> int:
        return LOOKUPS if self.bits == WIDE_BITS else 2


WIDE = Scale(2**15)


@lru_cache(maxsize=16)
def _shapes(columns: int, scale: Scale) -> tuple[Shape, ...]:
    """Of each of a test's lookups."""
    signs = (_ADDER, _ADDER) if scale.bits == WIDE_BITS else (Shape(2**scale.bits, 1),)
    return Shape(columns, 8 * scale.cell.itemsize), *signs


@lru_cache(maxsize=4)
def _signs(scale: Scale) -> Array:
    """For each r, a table by u. The last `bound` differences are the negative ones."""
    size = 2**scale.bits
    return _windows(np.tile(np.arange(size) < size - scale.bound, 2), size)


@lru_cache(maxsize=2)
def _carries(digits: int) -> Array:
    """For each n up to `digits`, a table of the digits that carry when n is added."""
    return _windows(np.arange(2 * digits) >= digits, digits)


def _windows(bits: Array, size: int) -> Array:
    """Column n has `size` of the bits, from the n-th on."""
    windows = np.lib.stride_tricks.sliding_window_view(bits, size)
    return np.ascontiguousarray(np.packbits(windows, axis=1, bitorder="little").view(WORD).T)


def sizes(lookup: int, slots: int, columns: int, scale: Scale = WIDE) -> tuple[int, int]:
    """The bytes of the request and of the reply, in one of a test's lookups."""
    return _shapes(columns, scale)[lookup].sizes(slots)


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

    def test(
        self, a: Array, picks: Array, thresholds: Array, scale: Scale = WIDE
    ) -> Generator[bytes, bytes, Array]:
        """One test for each line of `a`, in the column that `picks` names.

        Yields each request and takes its reply. Requests must be sent in the order in which they
        are made, over all the tests that are open.
        """
        select, *signs = _shapes(len(thresholds), scale)
        selected = yield from self._chooser.look_up(picks, select)
        u = (
            a[np.arange(len(picks)), picks]
            + selected.astype(scale.cell)
            - thresholds[picks].astype(scale.cell)
        )
        if scale.bits != WIDE_BITS:
            return (yield from self._chooser.look_up(u & (2**scale.bits - 1), *signs)).astype(bool)
        carry = yield from self._chooser.look_up(u & 255, _ADDER)
        sign = yield from self._chooser.look_up((u >> 8) & 127 | carry << 7, _ADDER)
        reached: Array = sign == u >> 15
        return reached


class Helper:
    def __init__(self, offer: bytes) -> None:
        self._holder = Holder(offer)
        self.choices = self._holder.choices

    def accept(self, sums: bytes) -> None:
        self._holder.accept(sums)

    def serve(self, b: Array, scale: Scale = WIDE) -> Generator[bytes, bytes, None]:
        """Once started, takes each request and yields its reply, for any number of tests on `b`."""
        slots, lanes = len(b), WORD.itemsize // b.itemsize
        select, *signs = _shapes(b.shape[1], scale)
        b = _by_word(b, select.words)
        request = yield b""
        while True:
            r = random_array(scale.cell, slots)
            request = yield self._holder.reply(request, (b - r.repeat(lanes)).view(WORD), select)
            tables = _adders(r) if scale.bits == WIDE_BITS else [_signs_for(r, scale)]
            for table, shape in zip(tables, signs, strict=True):
                request = yield self._holder.reply(request, table, shape)


def _by_word(b: Array, words: int) -> Array:
    """Line w has the w-th word of every slot's table."""
    padded = np.zeros((len(b), words * WORD.itemsize // b.itemsize), b.dtype)
    padded[:, : b.shape[1]] = b
    return np.ascontiguousarray(padded.view(WORD).T).view(b.dtype)


def _signs_for(r: Array, scale: Scale) -> Array:
    tables: Array = _signs(scale).take(r & (2**scale.bits - 1), axis=1)
    return tables


def _adders(r: Array) -> Iterator[Array]:
    coins = random_array(COUNT, len(r)) & 1
    yield _carries(256).take(r & 255, axis=1) ^ -coins.astype(WORD)
    high = (r >> 8) & 127
    halves = [_carries(128).take(high + (coins ^ seen), axis=1) for seen in (0, 1)]
    # With the top bit of r, the last carry is the sign but for u's own top bit.
    yield np.concatenate(halves) ^ -(r >> 15).astype(WORD)

"""An oblivious table lookup: the chooser gets one entry, and the holder does not learn which.

Naor and Pinkas's 1-out-of-N transfer ("Oblivious Transfer and Polynomial Evaluation", 1999), used
for tables as by Dessouky et al. ("Pushing the Communication Barrier in Secure Computation using
Lookup Tables", 2017). There is one transfer for each bit of the index. Entry x is padded with
position x of one stream per bit: that of the key for the value which the bit has in x. Every other
entry differs from the chosen one in some bit, and so has a pad that the chooser cannot work out.

Many lookups go at once. Their tables are the columns of one array of 64-bit words.
"""

from collections.abc import Generator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fedkcore.crypto.sealed import base_transfer, extension
from fedkcore.crypto.sealed.arrays import WORD, Array, read_array
from fedkcore.crypto.sealed.hashing import RowHash


@dataclass(frozen=True)
class Shape:
    entries: int
    width: int
    """Bits in an entry. It divides 64."""

    @cached_property
    def index_bits(self) -> int:
        return max(self.entries - 1, 1).bit_length()

    @cached_property
    def words(self) -> int:
        return -(-self.entries * self.width // 64)

    @cached_property
    def halves(self) -> int:
        """How much of a 128-bit block of the stream is needed."""
        return min(self.words, 2)

    @cached_property
    def shifts(self) -> Array:
        return np.arange(self.index_bits, dtype=WORD)[:, None]

    @cached_property
    def places(self) -> Array:
        """Those of the blocks in a stream."""
        return np.arange(-(-self.words // 2), dtype=WORD)[:, None]

    @cached_property
    def with_bit(self) -> Array:
        """By half, block and bit of the index: where the entries lie in whose index it is set."""
        index = np.arange(len(self.places) * 128) // self.width
        has_bit = (index >> np.arange(self.index_bits)[:, None]) & 1
        words = np.packbits(has_bit.astype(np.uint8), axis=1, bitorder="little").view(WORD)
        return words.reshape(self.index_bits, -1, 2).T[: self.halves, ..., None]

    @cached_property
    def last_entries(self) -> np.uint64:
        """Where they lie in the last word."""
        return np.uint64(2 ** (self.entries * self.width - 64 * (self.words - 1)) - 1)

    def sizes(self, lookups: int) -> tuple[int, int]:
        """The bytes of the request and of the reply."""
        return lookups * self.index_bits * extension.TRANSFER_BYTES, lookups * self.words * 8


class Chooser:
    def __init__(self, base: base_transfer.Sender, choices: bytes) -> None:
        self._transfers = extension.Receiver(base, choices)
        self.sums = self._transfers.sums
        self._hash = RowHash(base.offer, choices)

    def look_up(self, indices: Array, shape: Shape) -> Generator[bytes, bytes, Array]:
        """Yields the request, takes the reply and returns the entries."""
        count, bits = len(indices), shape.index_bits
        indices = indices.astype(WORD, copy=False)
        request, rows = self._transfers.choose(((indices >> shape.shifts) & 1).ravel())
        start, numbers = indices * shape.width, self._hash.number(bits * count).reshape(bits, -1)
        block = (start >> 7)[None]
        streams = self._hash.blocks(rows.reshape(2, bits, count), numbers, block, shape.halves)
        pads = np.bitwise_xor.reduce(streams[:, 0], axis=1)
        tables = read_array((yield request), WORD, shape.words, count)
        if shape.words == 1:
            opened = tables[0] ^ pads[0]
        else:
            word = start >> 6
            opened = tables[word, np.arange(count)] ^ np.where(word & 1, pads[1], pads[0])
        entries: Array = (opened >> (start & 63)) & (2**shape.width - 1)
        return entries


class Holder:
    def __init__(self, offer: bytes) -> None:
        self._transfers = extension.Sender(offer)
        self.choices, self.accept = self._transfers.choices, self._transfers.accept
        self._hash = RowHash(offer, self.choices)

    def reply(self, request: bytes, tables: Array, shape: Shape) -> bytes:
        count, bits = tables.shape[1], shape.index_bits
        numbers, halves = self._hash.number(bits * count), shape.halves
        pads, ones = (
            self._hash.blocks(rows, numbers, shape.places, halves).reshape(halves, -1, bits, count)
            for rows in self._transfers.rows(request, bits * count)
        )
        ones ^= pads
        ones &= shape.with_bit
        pads ^= ones
        by_word = np.bitwise_xor.reduce(pads, axis=2).swapaxes(0, 1).reshape(-1, count)
        padded = tables ^ by_word[: shape.words]
        # Places past the last entry can share all its index bits, and then the chooser's pads.
        padded[-1] &= shape.last_entries
        reply: bytes = padded.tobytes()
        return reply

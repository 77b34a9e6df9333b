"""An oblivious table lookup: the chooser gets one entry, and the holder does not learn which.

Naor and Pinkas's 1-out-of-N transfer ("Oblivious Transfer and Polynomial Evaluation", 1999), used
for tables as by Dessouky et al. ("Pushing the Communication Barrier in Secure Computation using
Lookup Tables", 2017). There is one transfer for each bit of the index. Entry x is padded with
position x of one stream per bit: that of the key for the value which the bit has in x. Every other
entry differs from the chosen one in some bit, and so has a pad that the chooser cannot work out.

Many lookups go at once. Their tables are the columns of one array of 64-bit words.
"""

from collections.abc import Generator
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from fedkcore.crypto.sealed import base_transfer, extension
from fedkcore.crypto.sealed.arrays import WORD, Array, read_array
from fedkcore.crypto.sealed.hashing import RowHash


class Shape(NamedTuple):
    entries: int
    width: int
    """Bits in an entry. It divides 64."""

    @property
    def index_bits(self) -> int:
        return max(self.entries - 1, 1).bit_length()

    @property
    def words(self) -> int:
        return -(-self.entries * self.width // 64)

    def sizes(self, lookups: int) -> tuple[int, int]:
        """The bytes of the request and of the reply."""
        return lookups * self.index_bits * extension.ROW_BYTES, lookups * self.words * 8


class Chooser:
    def __init__(self, base: base_transfer.Sender, choices: bytes) -> None:
        self._transfers = extension.Receiver(base, choices)
        self._hash = RowHash(base.offer, choices)

    def look_up(self, indices: Array, shape: Shape) -> Generator[bytes, bytes, Array]:
        """Yields the request, takes the reply and returns the entries."""
        count, bits = len(indices), shape.index_bits
        indices = indices.astype(WORD)
        wanted = (indices >> np.arange(bits, dtype=WORD)[:, None]) & 1
        request, rows = self._transfers.choose(wanted.ravel())
        word, shift = np.divmod(indices * shape.width, 64)
        numbers = self._hash.number(bits * count)
        streams = self._hash.blocks(rows, numbers, np.tile(word >> 1, (1, bits)))
        low, high = np.bitwise_xor.reduce(streams.reshape(2, bits, count), axis=1)
        tables = read_array((yield request), WORD, shape.words, count)
        opened = tables[word, np.arange(count)] ^ np.where(word & 1, high, low)
        entries: Array = (opened >> shift) & (2**shape.width - 1)
        return entries


class Holder:
    def __init__(self, offer: bytes) -> None:
        self._transfers = extension.Sender(offer)
        self.choices = self._transfers.choices
        self._hash = RowHash(offer, self.choices)

    def reply(self, request: bytes, tables: Array, shape: Shape) -> bytes:
        count, bits = tables.shape[1], shape.index_bits
        numbers = self._hash.number(bits * count)
        places = np.arange(-(-shape.words // 2), dtype=WORD)[:, None]
        pads, ones = (
            self._hash.blocks(rows, numbers, places).reshape(2, -1, bits, count)
            for rows in self._transfers.rows(request, bits * count)
        )
        ones ^= pads
        ones &= _positions_with_bit(shape)
        pads ^= ones
        by_word = np.bitwise_xor.reduce(pads, axis=2).swapaxes(0, 1).reshape(-1, count)
        padded = tables ^ by_word[: shape.words]
        # Places past the last entry can share all its index bits, and then the chooser's pads.
        padded[-1] &= np.uint64(2 ** (shape.entries * shape.width - 64 * (shape.words - 1)) - 1)
        reply: bytes = padded.tobytes()
        return reply


@lru_cache(maxsize=16)
def _positions_with_bit(shape: Shape) -> Array:
    """By half, block and bit of the index: the places of the entries in whose index it is set."""
    index = np.arange(-(-shape.words // 2) * 128) // shape.width
    has_bit = (index >> np.arange(shape.index_bits)[:, None]) & 1
    words = np.packbits(has_bit.astype(np.uint8), axis=1, bitorder="little").view(WORD)
    return words.reshape(shape.index_bits, -1, 2).T[..., None]

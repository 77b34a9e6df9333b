"""An oblivious table lookup: the chooser gets one entry, and the holder does not learn which.

Naor and Pinkas's 1-out-of-N transfer ("Oblivious Transfer and Polynomial Evaluation", 1999), used
for tables as by Dessouky et al. ("Pushing the Communication Barrier in Secure Computation using
Lookup Tables", 2017). There is one transfer for each bit of the index, and each of its two keys
gives a stream. An entry is padded once for each bit, from the stream for the value that the bit has
in its index. Every other entry differs from the chosen one in some bit, and so has a pad that the
chooser cannot work out.

A stream comes in blocks of 128 bits. The *inner* bits of an index name a place in a block, and take
that place in the stream's first block. The *outer* bits name the block, and outer bit i takes the
block of its stream that the outer bits below i name. So a table of n blocks takes about 2n hashes.
Blocks then share pads, but harmlessly. Take the highest bit in which a block differs from the
chosen one: its pad for that bit is shared only with blocks that differ in a higher bit as well.

Many lookups go at once. Their tables are the columns of one array of 64-bit words.
"""

from collections.abc import Generator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fedkcore.crypto.sealed import base_transfer, extension
from fedkcore.crypto.sealed.arrays import WORD, Array, read_array
from fedkcore.crypto.sealed.hashing import Picks, RowHash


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
    def inner_bits(self) -> int:
        return min(self.index_bits, (128 // self.width - 1).bit_length())

    @cached_property
    def shifts(self) -> Array:
        return np.arange(self.index_bits, dtype=WORD)[:, None]

    @cached_property
    def below(self) -> Array:
        """For each bit of the index, a mask for the outer bits below it."""
        outer = [2**bit - 1 for bit in range(self.index_bits - self.inner_bits)]
        return np.array([0] * self.inner_bits + outer, WORD)[:, None]

    @cached_property
    def levels(self) -> list[int]:
        """For each outer bit, how many blocks it and those below it tell apart."""
        blocks = -(-self.words // 2)
        return [min(2 << bit, blocks) for bit in range(self.index_bits - self.inner_bits)]

    @cached_property
    def pads(self) -> tuple[Picks, Array, Array]:
        """For each block of a stream that the holder needs: its row, its bit and its place."""
        inner = self.inner_bits
        pads = [(value, bit, 0) for value in (0, 1) for bit in range(inner)]
        for bit, blocks in enumerate(self.levels):
            pads += [(block >> bit, inner + bit, block % 2**bit) for block in range(blocks)]
        values, bits, places = np.array(pads).T
        rows = values * self.index_bits + bits if self.levels else slice(None)
        return rows, bits, places.astype(WORD)[:, None]

    @cached_property
    def with_bit(self) -> Array:
        """By half of a block and inner bit: where the entries lie in whose index it is set."""
        index = np.arange(128) // self.width
        has_bit = (index >> np.arange(self.inner_bits)[:, None]) & 1
        words = np.packbits(has_bit.astype(np.uint8), axis=1, bitorder="little").view(WORD)
        return words.T[: self.words, :, None]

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
        count, indices = len(indices), indices.astype(WORD, copy=False)
        request, pads = self._request(indices, shape)
        tables = read_array((yield request), WORD, shape.words, count)
        start = indices * shape.width
        if shape.words == 1:
            opened = tables[0] ^ pads[:, 0]
        else:
            word = start >> 6
            opened = tables[word, np.arange(count)] ^ np.where(word & 1, pads[:, 1], pads[:, 0])
        entries: Array = (opened >> (start & 63)) & (2**shape.width - 1)
        return entries

    def _request(self, indices: Array, shape: Shape) -> tuple[bytes, Array]:
        """With the chosen blocks' pads. The rows are far larger, and need not wait for a reply."""
        count, bits = len(indices), shape.index_bits
        request, rows = self._transfers.choose(((indices >> shape.shifts) & 1).ravel())
        numbers = self._hash.number(bits * count).reshape(bits, -1)
        rows, places = rows.reshape(2, bits, count), (indices * shape.width >> 7) & shape.below
        return request, np.bitwise_xor.reduce(self._hash.blocks(rows, numbers, slice(None), places))


class Holder:
    def __init__(self, offer: bytes) -> None:
        self._transfers = extension.Sender(offer)
        self.choices, self.accept = self._transfers.choices, self._transfers.accept
        self._hash = RowHash(offer, self.choices)

    def reply(self, request: bytes, tables: Array, shape: Shape) -> bytes:
        count, bits = tables.shape[1], shape.index_bits
        rows = self._transfers.rows(request, bits * count).reshape(2, 2 * bits, count)
        numbers = self._hash.number(bits * count).reshape(bits, count)
        picks, of_bit, places = shape.pads
        blocks = self._hash.blocks(rows, numbers[of_bit], picks, places)
        padded = tables ^ _add_up(blocks, shape)
        # Places past the last entry can share all its index bits, and then the chooser's pads.
        padded[-1] &= shape.last_entries
        reply: bytes = padded.tobytes()
        return reply


def _add_up(blocks: Array, shape: Shape) -> Array:
    """The pad for each word of the tables, from the blocks that `shape.pads` lists."""
    inner, halves = shape.inner_bits, blocks.transpose(2, 0, 1)[: shape.words]
    zeros = np.ascontiguousarray(halves[:, :inner])
    chosen = zeros ^ halves[:, inner : 2 * inner]
    chosen &= shape.with_bit
    chosen ^= zeros
    in_block: Array = np.bitwise_xor.reduce(chosen, axis=1)
    if not shape.levels:
        return in_block
    pad, blocks = np.ascontiguousarray(in_block.T)[None], blocks[2 * inner :]
    for size in shape.levels:
        level, blocks = blocks[:size], blocks[size:]
        level[: len(pad)] ^= pad
        level[len(pad) :] ^= pad[: size - len(pad)]
        pad = level
    return pad.swapaxes(1, 2).reshape(2 * len(pad), -1)[: shape.words]

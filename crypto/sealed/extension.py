"""Any number of oblivious transfers from 128, with AES-CTR, at 8 bytes each.

Roy, "SoftSpokenOT" (2022), with k = 2, for parties that follow the protocol. It halves the traffic
of Ishai, Kilian, Nissim and Petrank's extension (2003) for about the same work.

The receiver has four seeds in each of 64 groups, named by two bits x. The sender lacks one, whose
name is that group's part of its secret s. Each seed gives a column of bits r(x), and each transfer
takes the next row. The receiver adds up u = sum r(x) and t = sum r(x) x, and with its choice c it
sends u ^ c. The sender can add up sum r(x) (x ^ s) = t ^ us, as the seed that it lacks counts for
nothing there. So it holds q = t ^ cs: of q and q ^ s, the receiver knows just the one that it
chose. Rows are correlated, so they must be hashed before use.
"""

from collections.abc import Callable, Iterable

import numpy as np
from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes

from fedkcore.crypto.sealed import base_transfer, seeds
from fedkcore.crypto.sealed.arrays import WORD, Array, random_array, read_array

TRANSFER_BYTES = 8
_READ_AHEAD = 16_384
_FROM_ZERO = modes.CTR(bytes(16))
_SWAPS = [
    (width, np.uint64(width), np.uint64(sum(1 << bit for bit in range(64) if not bit & width)))
    for width in (32, 16, 8, 4, 2, 1)
]


class Receiver:
    """Rows are two arrays of 64-bit halves."""

    def __init__(self, base: base_transfer.Sender, choices: bytes) -> None:
        self.sums, (s00, s01, s10, s11) = seeds.grow(*base.keys(choices))
        self._rows = _Rows([s10, s01, s00, s11], _t_and_u)

    def choose(self, bits: Array) -> tuple[bytes, Array]:
        """The message for the sender, and the chosen rows."""
        rows = self._rows.take(len(bits))
        return (rows[2] ^ -bits.astype(WORD, copy=False)).tobytes(), rows[:2]


class Sender:
    _rows: "_Rows"

    def __init__(self, offer: bytes) -> None:
        secret = random_array(WORD, 2)
        self._secret = secret[:, None]
        self._bits = np.unpackbits((~secret).view(np.uint8), bitorder="little").tolist()
        self.choices, self._keys = base_transfer.choose(offer, self._bits)

    def accept(self, sums: bytes) -> None:
        self._rows = _Rows(seeds.recover(self._bits, self._keys, sums), _t_plus_us)

    def rows(self, message: bytes, transfers: int) -> Array:
        """By half, choice and transfer."""
        rows = np.empty((2, 2, transfers), WORD)
        zeros = np.bitwise_and(read_array(message, WORD, transfers), self._secret, out=rows[:, 0])
        zeros ^= self._rows.take(transfers)
        np.bitwise_xor(zeros, self._secret, out=rows[:, 1])
        return rows


def _t_and_u(streams: Array) -> Array:
    r10, r01, r00, r11 = streams
    r10 ^= r11
    r00 ^= r01
    r00 ^= r10
    r01 ^= r11
    return streams[:3]


def _t_plus_us(streams: Array) -> Array:
    """By x ^ s, the streams are those of 10, 01 and 11."""
    streams[:2] ^= streams[2]
    return streams[:2]


class _Rows:
    """The rows of a matrix whose columns are sums of key streams. None is given out twice."""

    def __init__(self, keys: Iterable[seeds.Seeds], add_up: Callable[[Array], Array]) -> None:
        self._streams = [
            Cipher(algorithms.AES(key), _FROM_ZERO).encryptor() for some in keys for key in some
        ]
        self._add_up = add_up
        self._spare: Array = np.empty((0, 0), WORD)

    def take(self, count: int) -> Array:
        if self._spare.shape[1] < count:
            # A call to every stream costs too much to make for each small batch.
            words = -(-max(count, min(256 * count, _READ_AHEAD)) // 64)
            zeros = bytes(8 * words)
            bits = bytearray().join([stream.update(zeros) for stream in self._streams])
            self._spare = transpose(self._add_up(np.frombuffer(bits, WORD).reshape(-1, 64, words)))
        rows, self._spare = self._spare[:, :count], self._spare[:, count:]
        return rows


def transpose(columns: Array) -> Array:
    """In place, 64 by 64 bits at a time: bit b of word w of every column makes row b * words + w.

    The method is that of Warren's "Hacker's Delight": swap ever smaller off-diagonal blocks.
    """
    words = columns.shape[-1]
    scratch = np.empty(columns.size // 2, WORD)
    for width, shift, mask in _SWAPS:
        pairs = columns.reshape(-1, 2, width * words)
        upper, lower, differ = pairs[:, 0], pairs[:, 1], scratch.reshape(-1, width * words)
        np.right_shift(upper, shift, out=differ)
        differ ^= lower
        differ &= mask
        lower ^= differ
        differ <<= shift
        upper ^= differ
    return columns.reshape(-1, 64 * words)

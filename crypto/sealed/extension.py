"""Any number of oblivious transfers from 128, with AES-CTR.

Ishai, Kilian, Nissim and Petrank, "Extending Oblivious Transfers Efficiently" (2003). The base
transfers run the other way round, with the sender's secret s as their choices. Each base key gives
a column of bits, and each transfer takes the next row. With t and t' the receiver's two rows and c
its choice, it sends t ^ t' ^ c. The sender then holds q = t ^ cs: of q and q ^ s, the receiver
knows just the one that it chose. Rows are correlated, so they must be hashed before use.
"""

import numpy as np
from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes

from fedkcore.crypto.sealed import base_transfer
from fedkcore.crypto.sealed.arrays import WORD, Array, random_array, read_array

ROW_BYTES = 16
_READ_AHEAD = 16_384
_SWAPS = [
    (width, np.uint64(width), np.uint64(sum(1 << bit for bit in range(64) if not bit & width)))
    for width in (32, 16, 8, 4, 2, 1)
]


class Receiver:
    """Rows are two arrays of 64-bit halves."""

    def __init__(self, base: base_transfer.Sender, choices: bytes) -> None:
        self._zeros, self._ones = map(_Rows, base.keys(choices))

    def choose(self, bits: Array) -> tuple[bytes, Array]:
        """The message for the sender, and the chosen rows."""
        rows = self._zeros.take(len(bits))
        return (rows ^ self._ones.take(len(bits)) ^ -bits.astype(WORD)).tobytes(), rows


class Sender:
    def __init__(self, offer: bytes) -> None:
        secret = random_array(WORD, 2)
        bits = np.unpackbits(secret.view(np.uint8), bitorder="little").tolist()
        self.choices, keys = base_transfer.choose(offer, bits)
        self._secret, self._rows = secret[:, None], _Rows(keys)

    def rows(self, message: bytes, transfers: int) -> tuple[Array, Array]:
        """The rows for the choice 0, and those for the choice 1."""
        sent = read_array(message, WORD, 2, transfers)
        zeros = self._rows.take(transfers) ^ (sent & self._secret)
        return zeros, zeros ^ self._secret


class _Rows:
    """The rows of a matrix with one key stream to a column. None is given out twice."""

    def __init__(self, keys: list[bytes]) -> None:
        self._columns = [
            Cipher(algorithms.AES(key), modes.CTR(bytes(16))).encryptor() for key in keys
        ]
        self._spare: Array = np.empty((2, 0), WORD)

    def take(self, count: int) -> Array:
        if self._spare.shape[1] < count:
            # A call to every column costs too much to make for each small batch.
            words = -(-max(count, min(128 * count, _READ_AHEAD)) // 64)
            zeros = bytes(8 * words)
            bits = bytearray().join([column.update(zeros) for column in self._columns])
            self._spare = transpose(np.frombuffer(bits, WORD).reshape(128, words))
        rows, self._spare = self._spare[:, :count], self._spare[:, count:]
        return rows


def transpose(columns: Array) -> Array:
    """In place, 64 by 64 bits at a time: bit b of word w of every column makes row b * words + w.

    The method is that of Warren's "Hacker's Delight": swap ever smaller off-diagonal blocks.
    """
    words = columns.shape[1]
    scratch = np.empty(64 * words, WORD)
    for width, shift, mask in _SWAPS:
        pairs = columns.reshape(-1, 2, width * words)
        upper, lower, differ = pairs[:, 0], pairs[:, 1], scratch.reshape(-1, width * words)
        np.right_shift(upper, shift, out=differ)
        differ ^= lower
        differ &= mask
        lower ^= differ
        differ <<= shift
        upper ^= differ
    return columns.reshape(2, 64 * words)

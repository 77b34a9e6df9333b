"""Turning the correlated rows of extended transfers into independent key streams.

Guo, Katz, Wang and Yu, "Efficient and Secure Multiparty Computation from Fixed-Key Block Ciphers"
(2020): H(x, i) = P(P(x) ^ i) ^ P(x). P is AES under a public key, new for each set of base
transfers. The tweak i is the transfer's number and the block's place in its stream.
"""

from hashlib import sha256

import numpy as np
from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes

from fedkcore.crypto.sealed.arrays import WORD, Array

Picks = Array | slice
_DOMAIN = b"fedkcore row hash 1"


class RowHash:
    """Both sides must give it the same transfers in the same order."""

    def __init__(self, offer: bytes, choices: bytes) -> None:
        key = sha256(_DOMAIN + offer + choices).digest()[:16]
        self._cipher = Cipher(algorithms.AES(key), modes.ECB()).encryptor()
        self._used = 0

    def number(self, transfers: int) -> Array:
        """The numbers of the next transfers."""
        self._used += transfers
        return np.arange(self._used - transfers, self._used, dtype=WORD)

    def blocks(self, rows: Array, numbers: Array, picks: Picks, places: Array) -> Array:
        """H(row, (number, place)) for the lines of `rows` that are picked, with the halves last."""
        once = np.empty((*rows.shape[1:], 2), WORD)
        once[..., 0], once[..., 1] = rows
        once = self._permute(once)[picks]
        tweaked = np.empty_like(once)
        tweaked[..., 0], tweaked[..., 1] = numbers, places
        tweaked ^= once
        twice = self._permute(tweaked)
        twice ^= once
        return twice

    def _permute(self, blocks: Array) -> Array:
        output = np.empty(blocks.size + 2, WORD)  # `update_into` wants a block to spare.
        self._cipher.update_into(blocks.data.cast("B"), output.data.cast("B"))
        return output[:-2].reshape(blocks.shape)

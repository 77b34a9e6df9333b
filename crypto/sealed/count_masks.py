"""Masks for arrays of counts that cancel around a ring.

They are the pairwise masks of Bonawitz et al. (2017) between ring neighbours, as in
crypto/masks.py, with each X25519 secret stretched by HKDF-SHA-256 and AES-CTR.
"""

import numpy as np
from cryptography.hazmat.primitives.ciphers import Cipher, CipherContext, algorithms, modes
from cryptography.hazmat.primitives.hashes import SHA256
from cryptography.hazmat.primitives.kdf.hkdf import HKDF

from fedkcore.crypto.sealed.arrays import Array

_DOMAIN = b"fedkcore count mask 1"


class CountMasks:
    """One seat's. All seats must mask arrays of the same sizes in the same order."""

    def __init__(self, with_predecessor: bytes, with_successor: bytes) -> None:
        self._taken, self._added = _stream(with_predecessor), _stream(with_successor)

    def apply(self, counts: Array) -> Array:
        """Each call uses up the next stretch of both streams."""
        zeros = bytes(counts.nbytes)
        added, taken = (
            np.frombuffer(one.update(zeros), counts.dtype) for one in (self._added, self._taken)
        )
        masked: Array = counts + (added - taken).reshape(counts.shape)
        return masked


def _stream(secret: bytes) -> CipherContext:
    key = HKDF(SHA256(), 16, salt=None, info=_DOMAIN).derive(secret)
    return Cipher(algorithms.AES(key), modes.CTR(bytes(16))).encryptor()

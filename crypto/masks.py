"""Masks that cancel around a ring, so that the holder of the tally key reads only a sum.

These are the pairwise masks of Kursawe, Danezis and Kohlweiss ("Privacy-Friendly Aggregation for
the Smart-Grid", 2011) and of Bonawitz et al. ("Practical Secure Aggregation", 2017), between ring
neighbours only. The secret is X25519 (RFC 7748), stretched by HKDF-SHA-256 and ChaCha20.
"""

from collections.abc import Callable

from cryptography.hazmat.primitives.asymmetric.x25519 import X25519PrivateKey, X25519PublicKey
from cryptography.hazmat.primitives.ciphers import Cipher, algorithms
from cryptography.hazmat.primitives.hashes import SHA256
from cryptography.hazmat.primitives.kdf.hkdf import HKDF

from fedkcore.crypto.errors import InvalidError
from fedkcore.crypto.modulus import SLACK

_DOMAIN = b"fedkcore tally mask 1"

Mask = Callable[[int], int]
"""The number to add to each ciphertext's plaintext, by its position."""


class Seat:
    """One place in one ring, used once.

    It has a key for each side, so that a ring of two looks like any other from the keys alone.
    """

    def __init__(self) -> None:
        self._to_predecessor = X25519PrivateKey.generate()
        self._to_successor = X25519PrivateKey.generate()
        self.for_predecessor = self._to_predecessor.public_key().public_bytes_raw()
        self.for_successor = self._to_successor.public_key().public_bytes_raw()

    def check(self, key: bytes) -> None:
        """Refuse a key that would fail at the party that we relay it to."""
        _agree(self._to_successor, key)

    def secrets(self, predecessor: bytes, successor: bytes) -> tuple[bytes, bytes]:
        """The secret shared with each, given their keys for us."""
        return _agree(self._to_predecessor, predecessor), _agree(self._to_successor, successor)

    def mask(self, predecessor: bytes, successor: bytes, modulus: int) -> Mask:
        """The stream shared with the successor minus the one shared with the predecessor."""
        taken, added = (_stream(one, modulus) for one in self.secrets(predecessor, successor))
        return lambda position: (added(position) - taken(position)) % modulus


def _agree(own: X25519PrivateKey, other: bytes) -> bytes:
    try:
        return own.exchange(X25519PublicKey.from_public_bytes(other))
    except ValueError:
        raise InvalidError("a ring key is not a usable X25519 key") from None


def _stream(secret: bytes, modulus: int) -> Mask:
    size = (modulus.bit_length() + 7) // 8
    key = HKDF(SHA256(), 32, salt=None, info=_DOMAIN + modulus.to_bytes(size)).derive(secret)

    def at(position: int) -> int:
        # The first bytes of this nonce are ChaCha20's block counter, so the position goes last.
        cipher = Cipher(algorithms.ChaCha20(key, position.to_bytes(16, "big")), mode=None)
        return int.from_bytes(cipher.encryptor().update(bytes(size + SLACK)))

    return at

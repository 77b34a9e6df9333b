"""128 oblivious transfers of random keys, on libsodium's Ed25519 group.

Chou and Orlandi, "The Simplest Protocol for Oblivious Transfer" (2015). The sender publishes
A = aG. For each choice c the receiver returns B = bG + cA, which is uniform either way, and hashes
bA. The sender hashes aB and aB - aA, of which that is one.
"""

import os
from collections.abc import Sequence
from hashlib import sha256

from nacl import bindings as sodium
from nacl.exceptions import CryptoError

from fedkcore.crypto.errors import InvalidError

TRANSFERS = 128
POINT_BYTES = 32
KEY_BYTES = 16
_DOMAIN = b"fedkcore base transfer 1"
_NO_POINT = "a base transfer holds no point of the group"


class Sender:
    def __init__(self) -> None:
        self._secret = _scalar()
        self.offer: bytes = sodium.crypto_scalarmult_ed25519_base_noclamp(self._secret)

    def keys(self, choices: bytes) -> tuple[list[bytes], list[bytes]]:
        """The keys for the choice 0, and those for the choice 1."""
        if len(choices) != TRANSFERS * POINT_BYTES:
            raise InvalidError(f"base transfers take {TRANSFERS} points")
        square = _times(self._secret, self.offer)
        zeros, ones = [], []
        for index in range(TRANSFERS):
            point = choices[index * POINT_BYTES : (index + 1) * POINT_BYTES]
            shared = _times(self._secret, point)
            zeros.append(_key(index, self.offer, point, shared))
            ones.append(
                _key(index, self.offer, point, sodium.crypto_core_ed25519_sub(shared, square))
            )
        return zeros, ones


def check_offer(offer: bytes) -> None:
    if len(offer) != POINT_BYTES or not sodium.crypto_core_ed25519_is_valid_point(offer):
        raise InvalidError(_NO_POINT)


def choose(offer: bytes, bits: Sequence[int]) -> tuple[bytes, list[bytes]]:
    """The receiver's message, and the key that each bit chose."""
    check_offer(offer)
    points, keys = [], []
    for index, bit in enumerate(bits):
        secret = _scalar()
        blind = sodium.crypto_scalarmult_ed25519_base_noclamp(secret)
        points.append((blind, sodium.crypto_core_ed25519_add(blind, offer))[bit])
        keys.append(_key(index, offer, points[-1], _times(secret, offer)))
    return b"".join(points), keys


def _scalar() -> bytes:
    return sodium.crypto_core_ed25519_scalar_reduce(os.urandom(64))


def _times(scalar: bytes, point: bytes) -> bytes:
    """libsodium refuses the identity, and all but canonical points of the prime-order group."""
    try:
        return sodium.crypto_scalarmult_ed25519_noclamp(scalar, point)
    except CryptoError:
        raise InvalidError(_NO_POINT) from None


def _key(index: int, offer: bytes, point: bytes, shared: bytes) -> bytes:
    return sha256(_DOMAIN + bytes([index]) + offer + point + shared).digest()[:KEY_BYTES]

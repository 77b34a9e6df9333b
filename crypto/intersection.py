"""Private set intersection by Diffie-Hellman: blinding that commutes.

Meadows, "A More Efficient Cryptographic Matchmaking Protocol" (1986); Huberman, Franklin and Hogg,
"Enhancing Privacy and Trust in Electronic Communities" (1999). Each side sends H(x)^a for its
items, and returns the other's raised to its own secret. Equal items give equal H(x)^ab, and under
the decisional Diffie-Hellman assumption the others look random.

H is the sum of two Elligator 2 images, as in RFC 9380, so no one knows its discrete logarithm.
libsodium maps to Ed25519's prime-order group. The powers are X25519 on the same curve, which is
three times as fast and safe on any input.
"""

import os
from collections.abc import Iterable
from hashlib import sha256, sha512

from gmpy2 import divm, mpz
from nacl import bindings as sodium
from nacl.exceptions import CryptoError

from fedkcore.crypto.errors import InvalidError

POINT_BYTES = 32
TAG_BYTES = 16
_DOMAIN = b"fedkcore intersection 1"
_PRIME = mpz(2**255 - 19)


def new_secret() -> bytes:
    return os.urandom(32)


def blind(secret: bytes, items: Iterable[bytes]) -> bytes:
    """One point for each item."""
    return b"".join(sodium.crypto_scalarmult(secret, _to_curve(item)) for item in items)


def tag(secret: bytes, points: bytes) -> bytes:
    """For each of the other side's points, a tag that is the same whoever blinded first."""
    if len(points) % POINT_BYTES:
        raise InvalidError("blinded edges end in the middle of a point")
    tags = []
    for start in range(0, len(points), POINT_BYTES):
        try:
            twice = sodium.crypto_scalarmult(secret, points[start : start + POINT_BYTES])
        except CryptoError:
            raise InvalidError("a blinded edge is a point of low order") from None
        tags.append(sha256(_DOMAIN + twice).digest()[:TAG_BYTES])
    return b"".join(tags)


def _to_curve(item: bytes) -> bytes:
    digest, to_point = sha512(_DOMAIN + item).digest(), sodium.crypto_core_ed25519_from_uniform
    edwards = sodium.crypto_core_ed25519_add(to_point(digest[:32]), to_point(digest[32:]))
    y = mpz.from_bytes(edwards, "little").bit_clear(255)
    montgomery: bytes = divm(1 + y, 1 - y, _PRIME).to_bytes(POINT_BYTES, "little")  # RFC 7748, 4.1
    return montgomery

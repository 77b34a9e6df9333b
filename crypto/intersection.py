"""Private set intersection by Diffie-Hellman: blinding that commutes.

Meadows, "A More Efficient Cryptographic Matchmaking Protocol" (1986); Huberman, Franklin and Hogg,
"Enhancing Privacy and Trust in Electronic Communities" (1999). Each side sends H(x)^a for its
items, and returns the other's raised to its own secret. Equal items give equal H(x)^ab, and under
the decisional Diffie-Hellman assumption the others look random.

H is the Elligator 2 image of a hash (Bernstein, Hamburg, Krasnova and Lange, 2013; RFC 9380,
6.7.1), so no one knows its discrete logarithm. It reaches half of Curve25519's points, each equally
often. That is enough: a random instance of the assumption falls into that half every other time.
The powers are X25519, which clears the cofactor and is safe on any input.
"""

import os
from collections.abc import Iterable
from hashlib import sha256, sha512

from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes
from gmpy2 import divm, legendre, mpz
from nacl import bindings as sodium
from nacl.exceptions import CryptoError

from fedkcore.crypto.errors import InvalidError

POINT_BYTES = 32
ITEM_BYTES = TAG_BYTES = 16
_DOMAIN = b"fedkcore intersection 2"
_PRIME, _A = mpz(2**255 - 19), 486662


def new_secret() -> bytes:
    return os.urandom(32)


def disguise(secret: bytes, items: bytes) -> bytes:
    """A secret permutation of each item. In their order so disguised, items are shuffled, and any
    random bytes are padding that no one can guess."""
    return _permutation(secret).encryptor().update(items)


def blind_disguised(secret: bytes, disguised: bytes) -> bytes:
    return blind(secret, undisguise(secret, disguised))


def undisguise(secret: bytes, disguised: bytes) -> list[bytes]:
    return _cut(_permutation(secret).decryptor().update(disguised), ITEM_BYTES)


def _permutation(secret: bytes) -> Cipher[modes.ECB]:
    return Cipher(algorithms.AES(sha256(b"fedkcore disguise 1" + secret).digest()), modes.ECB())


def blind(secret: bytes, items: Iterable[bytes]) -> bytes:
    """One point for each item."""
    return b"".join(_powers(secret, list(map(_to_curve, items))))


def tag(secret: bytes, points: bytes) -> bytes:
    """For each of the other side's points, a tag that is the same whoever blinded first."""
    if len(points) % POINT_BYTES:
        raise InvalidError("blinded edges end in the middle of a point")
    try:
        twice = _powers(secret, _cut(points, POINT_BYTES))
    except CryptoError:
        raise InvalidError("a blinded edge is a point of low order") from None
    return b"".join(sha256(_DOMAIN + point).digest()[:TAG_BYTES] for point in twice)


def _powers(secret: bytes, points: list[bytes]) -> list[bytes]:
    """In a loop of their own, since hashing between them slows them by a tenth.

    OpenSSL's are a little faster than libsodium's, but hold the GIL, and so would use one core.
    """
    return [sodium.crypto_scalarmult(secret, point) for point in points]


def _cut(data: bytes, size: int) -> list[bytes]:
    return [data[start : start + size] for start in range(0, len(data), size)]


def _to_curve(item: bytes) -> bytes:
    return _elligator(mpz.from_bytes(sha512(_DOMAIN + item).digest(), "little") % _PRIME)


def _elligator(r: mpz) -> bytes:
    """Of two candidates for u, exactly one lies on the curve, and the other on its twist.

    libsodium has this map too, but works out the whole Edwards point, at several times the cost.
    """
    u = divm(-_A, 1 + 2 * r * r, _PRIME)
    on_curve = legendre(u * (u * (u + _A) + 1) % _PRIME, _PRIME) >= 0
    point: bytes = (u if on_curve else (-u - _A) % _PRIME).to_bytes(POINT_BYTES, "little")
    return point

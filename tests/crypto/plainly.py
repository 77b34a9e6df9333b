"""The derivations of crypto/, written plainly, and where possible on another library."""

import hmac
from hashlib import sha256, sha512

import numpy as np
from cryptography.hazmat.primitives.asymmetric.x25519 import X25519PrivateKey, X25519PublicKey
from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes


def xor(first, *others):
    total = int.from_bytes(first)
    for other in others:
        total ^= int.from_bytes(other)
    return total.to_bytes(len(first))


def pieces(data, size):
    return [data[at : at + size] for at in range(0, len(data), size)]


def hkdf(secret, info):
    """RFC 5869, without a salt, for one block."""
    return hmac.digest(hmac.digest(bytes(32), secret, "sha256"), info + b"\1", "sha256")


def aes(key, blocks):
    return Cipher(algorithms.AES128(key), modes.ECB()).encryptor().update(blocks)


def aes256(key, blocks):
    return Cipher(algorithms.AES256(key), modes.ECB()).encryptor().update(blocks)


def aes_stream(key, size):
    counters = np.zeros((-(-size // 16), 2), ">u8")
    counters[:, 1] = np.arange(len(counters))
    return aes(key, counters.tobytes())[:size]


def tally_stream(secret, modulus, position):
    size = -(-modulus.bit_length() // 8)
    key = hkdf(secret, b"fedkcore tally mask 1" + modulus.to_bytes(size))
    cipher = Cipher(algorithms.ChaCha20(key, bytes(4) + position.to_bytes(12)), None)
    return int.from_bytes(cipher.encryptor().update(bytes(size + 16)))


def row_hash(offer, choices, row, number, place):
    key = sha256(b"fedkcore row hash 1" + offer + choices).digest()[:16]
    once, tweak = aes(key, row), number.to_bytes(8, "little") + place.to_bytes(8, "little")
    return xor(aes(key, xor(once, tweak)), once)


def x25519(secret, point):
    own = X25519PrivateKey.from_private_bytes(secret)
    return own.exchange(X25519PublicKey.from_public_bytes(point))


def to_curve(item):
    """RFC 9380, 6.7.1."""
    p, a = 2**255 - 19, 486662
    r = int.from_bytes(sha512(b"fedkcore intersection 2" + item).digest(), "little")
    u = -a * pow(1 + 2 * r * r, -1, p) % p
    if pow(u**3 + a * u * u + u, (p - 1) // 2, p) != 1:
        u = (-u - a) % p
    return u.to_bytes(32, "little")

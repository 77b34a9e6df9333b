"""The private comparison: the asker learns [value >= threshold], the answerer nothing.

Bits are encrypted as by Goldwasser and Micali ("Probabilistic Encryption", 1984): 0 is a square
mod n and 1 is minus a square, so a product encrypts the XOR. The one AND that two digits need is
Catalano and Fiore's ("Using Linearly-Homomorphic Encryption to Evaluate Degree-2 Functions on
Encrypted Data", 2015). With n = pq, p = 3 and q = 7 mod 8 (a Williams integer), exactly one of
h, -h, 2h and -2h encrypts a chosen bit, so a probe travels as a seed and two bits per entry.
"""

import math
import os
from hashlib import shake_256
from typing import Protocol

from gmpy2 import jacobi, mpz

from fedkcore.crypto.errors import InvalidError
from fedkcore.crypto.modulus import SLACK, check_key_size, random_prime, read_modulus

SEED_BYTES = 32
_DOMAIN = b"fedkcore comparison probe 1"
_DOUBLE, _NEGATE = 1, 2
_ZERO = mpz(1)
"""The bit 0, encrypted with no randomness."""


class Asking(Protocol):
    """What the protocol needs of an `Asker`."""

    public: bytes

    def probe(self, threshold: int) -> bytes: ...
    def read(self, answer: bytes) -> bool: ...


class Answering(Protocol):
    """What it needs of an `Answerer`."""

    def check(self, probe: bytes) -> None: ...
    def answer(self, probe: bytes, value: int) -> bytes: ...


class Answerer:
    """The public half of an asker's key, for values from 0 to `highest`."""

    __slots__ = ("_hash", "n", "probe_bytes", "radix", "size")

    def __init__(self, public: bytes, bits: int, highest: int) -> None:
        self.n = read_modulus(public, bits)
        if self.n % 8 != 5:
            raise InvalidError("the comparison key is not 5 mod 8")
        self.size = bits // 8
        self.radix = math.isqrt(highest) + 1
        self.probe_bytes = SEED_BYTES + (self.radix + 1) // 2
        self._hash = shake_256(_DOMAIN + public)

    def hashed(self, seed: bytes, index: int) -> mpz:
        """The number behind one entry of a probe, not yet reduced mod n."""
        stream = self._hash.copy()
        stream.update(seed + index.to_bytes(2))
        return mpz.from_bytes(stream.digest(self.size + SLACK), "big")

    def entry(self, probe: bytes, index: int) -> mpz:
        """Enc[j >= high digit] for index j, and Enc[j >= low digit] for index radix + j."""
        flags = probe[SEED_BYTES + index // 4] >> index % 4 * 2
        entry = self.hashed(probe[:SEED_BYTES], index) << (flags & _DOUBLE)
        return -entry if flags & _NEGATE else entry

    def check(self, probe: bytes) -> None:
        if len(probe) != self.probe_bytes:
            raise InvalidError(f"a probe has {self.probe_bytes} bytes, not {len(probe)}")

    def answer(self, probe: bytes, value: int) -> bytes:
        """Three fresh ciphertexts x, y, z with (x & y) ^ z = [value >= the probe's threshold]."""
        n, size = self.n, self.size
        high, low = divmod(value, self.radix)
        greater = self.entry(probe, high - 1) if high else _ZERO
        equal = greater * self.entry(probe, high) % n
        low_holds = self.entry(probe, self.radix + low)

        step = size + SLACK
        noise = os.urandom(3 * step + 1)
        a, b = noise[-1] & 1, noise[-1] & 2
        x = -equal if a else equal
        y = -low_holds if b else low_holds
        # z encrypts greater ^ a&low_holds ^ b&equal ^ a&b, and y already holds low_holds ^ b.
        z = greater * y if a else greater
        if b:
            z *= equal

        answer = b""
        for index, part in enumerate((x, y, z)):
            r = mpz.from_bytes(noise[index * step : (index + 1) * step], "big")
            answer += (r * r % n * part % n).to_bytes(size, "big")
        return answer


class Asker:
    """A private comparison key, for thresholds from 0 to `highest`."""

    __slots__ = ("_p", "_q", "_shape", "public")

    def __init__(self, bits: int, highest: int) -> None:
        check_key_size(bits)
        self._p = random_prime(bits // 2, 3)
        self._q = random_prime(bits // 2, 7)
        self.public: bytes = (self._p * self._q).to_bytes(bits // 8, "big")
        self._shape = Answerer(self.public, bits, highest)

    def probe(self, threshold: int) -> bytes:
        """A fresh encryption of `threshold`, which any number of neighbours may answer."""
        shape = self._shape
        digits = divmod(threshold, shape.radix)
        seed = os.urandom(SEED_BYTES)
        flags = 0
        for index in range(2 * shape.radix):
            hashed = shape.hashed(seed, index)
            at_p, at_q = jacobi(hashed, self._p), jacobi(hashed, self._q)
            # Doubling flips the symbol mod p alone, so afterwards both equal at_q.
            double = at_p != at_q
            wanted = index % shape.radix >= digits[index // shape.radix]
            negate = (at_q < 0) != wanted
            flags |= (double * _DOUBLE | negate * _NEGATE) << 2 * index
        return seed + flags.to_bytes(shape.probe_bytes - SEED_BYTES, "little")

    def decrypt(self, ciphertext: bytes) -> bool:
        number = mpz.from_bytes(ciphertext, "big")
        symbol: int = jacobi(number, self._p)
        # The product is the public Jacobi symbol, so a refusal says nothing about the key.
        if symbol * jacobi(number, self._q) != 1 or number >= self._shape.n:
            raise InvalidError("the answer holds a number that is no ciphertext")
        return symbol < 0

    def read(self, answer: bytes) -> bool:
        """Whether the answerer's value reaches the threshold of the probe that it answered."""
        size = self._shape.size
        if len(answer) != 3 * size:
            raise InvalidError(f"an answer has {3 * size} bytes, not {len(answer)}")
        decrypt = self.decrypt
        x, y, z = decrypt(answer[:size]), decrypt(answer[size:-size]), decrypt(answer[-size:])
        return (x & y) ^ z

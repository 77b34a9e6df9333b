"""Encrypted counts: Paillier, "Public-Key Cryptosystems Based on Composite Degree Residuosity
Classes" (1999), on the raw layer of `phe`, with the checks that it leaves out.

Ciphertexts are bytes of one length. Only encrypting randomises: whatever `add` and `scale` return
must be added to a fresh encryption before it is sent.
"""

import secrets
from functools import lru_cache

import gmpy2
from gmpy2 import mpz
from phe import paillier

from fedkcore.crypto.errors import InvalidError
from fedkcore.crypto.fixed_base import FixedBase
from fedkcore.crypto.modulus import SLACK, check_key_size, read_modulus

_powers = lru_cache(maxsize=8)(FixedBase)


def _without_gil() -> gmpy2.context:
    """Lets threads use all cores, and an event loop run beside them."""
    return gmpy2.context(allow_release_gil=True)


def _number(ciphertext: bytes) -> mpz:
    return mpz.from_bytes(ciphertext, "big")


class PublicKey:
    def __init__(self, public: bytes, bits: int) -> None:
        self.modulus = int(read_modulus(public, bits))
        self._key = paillier.PaillierPublicKey(self.modulus)
        self._square = mpz(self._key.nsquare)
        self._size, self._exponent_bits = bits // 4, bits + 8 * SLACK
        self._lowest, self._highest = self.to_bytes(1), self.to_bytes(self._square - 1)

    def to_bytes(self, number: int | mpz) -> bytes:
        return number.to_bytes(self._size, "big")

    def check_range(self, ciphertext: bytes) -> None:
        if len(ciphertext) != self._size or not self._lowest <= ciphertext <= self._highest:
            raise InvalidError("a tally ciphertext is out of range")

    def is_unit(self, ciphertext: bytes) -> bool:
        """Every unit in range is a valid ciphertext, and nothing else is."""
        return bool(gmpy2.gcd(_number(ciphertext), self.modulus) == 1)

    def encrypt(self, plaintext: int) -> bytes:
        with _without_gil():
            return self.to_bytes(self._key.raw_encrypt(plaintext % self.modulus))

    def encrypt_on(self, base: bytes, plaintext: int) -> bytes:
        """A quicker `encrypt`, whose noise is a power of `base`, the key holder's encryption of 0.

        The form is that of Damgard, Jurik and Nielsen ("A Generalization of Paillier's Public-Key
        System", 2010), but the exponent is not shortened, so the noise is uniform among all powers
        of the base. It does not hide from the key holder which other ciphertexts were added to it.
        """
        powers = _powers(_number(base), self._square, self._exponent_bits)
        noise, n = powers.power(secrets.randbits(self._exponent_bits)), self.modulus
        return self.to_bytes((1 + plaintext % n * n) * noise % self._square)

    def add(self, first: bytes, second: bytes) -> bytes:
        return self.to_bytes(_number(first) * _number(second) % self._square)

    def scale(self, ciphertext: bytes, factor: int) -> bytes:
        return self.to_bytes(gmpy2.powmod(_number(ciphertext), factor, self._square))


class SecretKey:
    def __init__(self, bits: int) -> None:
        check_key_size(bits)
        with _without_gil():
            key, self._secret = paillier.generate_paillier_keypair(n_length=bits)
        self.public: bytes = key.n.to_bytes(bits // 8)
        self._key = PublicKey(self.public, bits)
        self._join = gmpy2.invert(self._secret.psquare, self._secret.qsquare)

    def encrypt(self, plaintext: int) -> bytes:
        """As `PublicKey.encrypt`, with the same distribution, at about a third of the cost.

        The n-th powers mod p*p are the p-th powers of 1 .. p - 1, each once; likewise for q. So
        a uniform n-th power mod n*n is two short powers joined by the Chinese remainder theorem.
        """
        secret, n = self._secret, self._key.modulus
        with _without_gil():
            at_p = gmpy2.powmod(1 + secrets.randbelow(secret.p - 1), secret.p, secret.psquare)
            at_q = gmpy2.powmod(1 + secrets.randbelow(secret.q - 1), secret.q, secret.qsquare)
        noise = at_p + (at_q - at_p) * self._join % secret.qsquare * secret.psquare
        return self._key.to_bytes((1 + plaintext % n * n) * noise % (n * n))

    def decrypt(self, ciphertext: bytes) -> int:
        with _without_gil():
            return int(self._secret.raw_decrypt(int.from_bytes(ciphertext)))

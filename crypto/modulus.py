"""Random numbers from the operating system, and the checks on someone else's modulus."""

import os
from functools import lru_cache

import gmpy2
from gmpy2 import mpz

from fedkcore.crypto.errors import InvalidError

MIN_BITS = 2048
SLACK = 16
"""Extra random bytes before a reduction, which leave a bias of at most 2**-128."""
_SMALL_FACTORS_UP_TO = 10_000


def check_key_size(bits: int) -> None:
    if bits < MIN_BITS or bits % 16:
        raise ValueError(f"a key needs at least {MIN_BITS} bits and a multiple of 16, not {bits}")


def random_prime(bits: int, residue: int) -> mpz:
    """A prime that is `residue` mod 8. Two of them multiply to exactly 2 * `bits` bits."""
    while True:
        candidate = mpz.from_bytes(os.urandom(bits // 8), "big") >> 3 << 3
        candidate |= 3 << (bits - 2) | residue
        if gmpy2.is_prime(candidate, 32):
            return candidate


@lru_cache(maxsize=64)
def read_modulus(data: bytes, bits: int) -> mpz:
    """Parse a public modulus, refusing what is plainly not a product of two large primes."""
    n = mpz.from_bytes(data, "big")
    if len(data) * 8 != bits or n.bit_length() != bits:
        raise InvalidError(f"the key does not have {bits} bits")
    if gmpy2.gcd(n, gmpy2.primorial(_SMALL_FACTORS_UP_TO)) != 1:
        raise InvalidError("the key has a small factor")
    if gmpy2.is_power(n) or gmpy2.is_fermat_prp(n, 2):
        raise InvalidError("the key is a prime or a power")
    return n

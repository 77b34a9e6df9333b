"""Many powers of one base, each at a fifth of the usual cost once a table is made.

Brickell, Gordon, McCurley and Wilson, "Fast Exponentiation with Precomputation" (1992). The table
has the base to the power of each digit's place. Its entries are multiplied together by the value of
their digit, and running products then raise each group to that value.
"""

import gmpy2
from gmpy2 import mpz

_DIGIT_BITS = 6
_RADIX = 2**_DIGIT_BITS


class FixedBase:
    def __init__(self, base: mpz, modulus: mpz, bits: int) -> None:
        """For exponents of up to `bits` bits."""
        self._modulus, self._bits, self._table = modulus, bits, [base]
        while len(self._table) * _DIGIT_BITS < bits:
            self._table.append(gmpy2.powmod(self._table[-1], _RADIX, modulus))

    def power(self, exponent: int) -> mpz:
        if not 0 <= exponent < 1 << self._bits:
            raise ValueError(f"the table serves exponents of {self._bits} bits")
        modulus, by_digit = self._modulus, [mpz(1)] * _RADIX
        for entry in self._table:
            exponent, digit = divmod(exponent, _RADIX)
            by_digit[digit] = by_digit[digit] * entry % modulus
        result = running = mpz(1)
        for group in reversed(by_digit[1:]):
            running = running * group % modulus
            result = result * running % modulus
        return result

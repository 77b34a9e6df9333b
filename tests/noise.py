"""Telling noise from anything with a linear pattern in it, and one noise from another."""

import math
from collections import Counter

import numpy as np


def bits_of(*arrays):
    """One line for each sample, with the bits of all the arrays' lines side by side."""
    lines = [np.ascontiguousarray(array).reshape(len(array), -1).view(np.uint8) for array in arrays]
    return np.unpackbits(np.hstack(lines), axis=1, bitorder="little")


def is_noise(bits):
    """No XOR of columns is constant, and every column is balanced to eight standard deviations."""
    samples, columns = bits.shape
    assert samples >= columns + 64, "too few samples to tell"
    basis = {samples: (1 << samples) - 1}
    for column in np.packbits(bits.T.astype(np.uint8), axis=1, bitorder="little"):
        vector = int.from_bytes(column.tobytes(), "little")
        while vector.bit_length() in basis:
            vector ^= basis[vector.bit_length()]
        if not vector:
            return False
        basis[vector.bit_length()] = vector
    return bool(np.all(abs(bits.mean(axis=0) - 0.5) < 4 / samples**0.5))


def is_discrete_laplace(samples, scale):
    """Chi-squared over 0, ±1, ±2 and the two tails. A true sample fails once in 10**7."""
    ratio, seen = math.exp(-1 / scale), Counter(max(-3, min(3, one)) for one in samples)
    chances = {
        k: ratio ** abs(k) * (1 if abs(k) == 3 else 1 - ratio) / (1 + ratio) for k in range(-3, 4)
    }
    expected = {k: chance * len(samples) for k, chance in chances.items()}
    return sum((seen[k] - count) ** 2 / count for k, count in expected.items()) < 44

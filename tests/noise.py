"""Telling noise from anything with a linear pattern in it."""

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

"""Arrays as they travel, and random ones from the operating system."""

import os
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fedkcore.crypto.errors import InvalidError

Array = NDArray[Any]
WORD, COUNT = np.dtype("<u8"), np.dtype("<u2")


def read_array(data: bytes, kind: np.dtype[Any], *shape: int) -> Array:
    size = kind.itemsize
    for length in shape:
        size *= length
    if len(data) != size:
        raise InvalidError(f"an array has {len(data)} bytes in place of {size}")
    return np.frombuffer(data, kind).reshape(shape)


def random_array(kind: np.dtype[Any], length: int) -> Array:
    return np.frombuffer(os.urandom(kind.itemsize * length), kind)


def random_order(length: int) -> Array:
    """A uniform permutation, but for ties among 64-bit keys."""
    return np.argsort(random_array(WORD, length))

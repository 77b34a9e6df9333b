"""A set of edges is a sorted array with one 64-bit key for each: the numbers of its two ends."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Keys = NDArray[np.int64]
"""Never changed in place, so threads and later editions may share one."""

NO_KEYS: Keys = np.zeros(0, np.int64)
_LOW = 2**32 - 1


def pack(firsts: Array, seconds: Array) -> Keys:
    keys = firsts.astype(np.int64)
    keys <<= 32
    keys |= seconds
    return keys


def pack_inner(ones: Array, others: Array) -> Keys:
    """Between two vertices of ours, the lower number comes first."""
    return pack(np.minimum(ones, others), np.maximum(ones, others))


def first(keys: Keys) -> Keys:
    return keys >> 32


def second(keys: Keys) -> Keys:
    return keys & _LOW


def distinct(values: Array) -> Array:
    """Sorted. `np.unique` hashes in newer releases, which is several times slower on these."""
    if len(values) < 2:
        return values
    values = np.sort(values)
    firsts: Array = values[np.append(True, values[1:] != values[:-1])]
    return firsts


def among(values: Array, ordered: Array) -> Array:
    """Whether each of the values is in the sorted array."""
    if not (len(values) and len(ordered)):
        return np.zeros(len(values), bool)
    found: Array = ordered.take(ordered.searchsorted(values), mode="clip") == values
    return found


def minus(keys: Keys, others: Keys) -> Keys:
    if keys is others:
        return NO_KEYS
    return keys[~among(keys, others)] if len(keys) and len(others) else keys


def common(keys: Keys, others: Keys) -> Keys:
    return keys if keys is others else keys[among(keys, others)]


def union(*sets: Keys) -> Keys:
    filled = [keys for keys in sets if len(keys)]
    if len(filled) < 2:
        return filled[0] if filled else NO_KEYS
    return distinct(np.concatenate(filled))


def same(keys: Array, others: Array) -> bool:
    return keys is others or np.array_equal(keys, others)

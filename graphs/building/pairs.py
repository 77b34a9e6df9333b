"""Edges as pairs of numbers, in the order and the direction in which they came."""

from array import array

import numpy as np
from numpy.typing import NDArray

from fedkcore.graphs.building.heap import trim_heap
from fedkcore.graphs.building.numbering import BATCH, Numbers

_MANY = 1 << 17
"""Pairs, between which it is not worth merging or trimming."""


class Pairs:
    """Unless it `keeps_repeats`, it keeps only the first mention of each edge."""

    def __init__(self, keeps_repeats: bool, most: int) -> None:
        self.most = most
        self.distinct = 0
        """As of the last `settle`."""
        self._keeps_repeats = keeps_repeats
        self._ends = array("i")
        self._merged = np.empty(0, np.int64)
        """The sorted keys of the leading pairs, among which there is no repeat."""
        self._unsettled = 0
        self._trimmed_at = 0

    @property
    def ends(self) -> Numbers:
        """A view, of shape (n, 2). Nothing can be added while it is held."""
        return np.frombuffer(self._ends, np.int32).reshape(-1, 2)

    def add(self, ends: Numbers) -> None:
        self._ends.frombytes(ends.tobytes())
        self._unsettled += len(ends)
        if len(self.ends) > self._trimmed_at + 2 * _MANY:
            self._trimmed_at = len(self.ends)
            trim_heap()
        # Settling takes time in proportion to all that is held, so it waits for a share of that.
        may_be_over = self.distinct + self._unsettled > self.most
        if self._keeps_repeats:
            is_due = may_be_over and self._unsettled > len(self.ends) // 8
        else:
            is_due = self._unsettled > max(_MANY, self.distinct // 4) or (
                may_be_over and self._unsettled > self.distinct // 64
            )
        if is_due:
            self.settle()

    def settle(self) -> None:
        if not self._unsettled:
            return
        self._unsettled = 0
        if self._keeps_repeats:
            trim_heap()
            keys = _keys(self.ends)
            keys.sort()
            self.distinct = 1 + int(np.count_nonzero(keys[1:] != keys[:-1]))
        else:
            self._merge()
            self.distinct = len(self._merged)

    def _merge(self) -> None:
        merged = self._merged
        keys = _keys(self.ends[len(merged) :])
        order = keys.argsort()
        keys = keys[order]
        starts = np.flatnonzero(np.diff(keys, prepend=-1))
        keys, firsts = keys[starts], np.minimum.reduceat(order, starts)
        places = np.searchsorted(merged, keys)
        is_new = merged.take(places, mode="clip") != keys if len(merged) else keys >= 0
        kept = self.ends[len(merged) + np.sort(firsts[is_new])]
        del self._ends[2 * len(merged) :]
        self._ends.frombytes(kept.tobytes())
        self._merged = np.insert(merged, places[is_new], keys[is_new])


def _keys(ends: Numbers) -> NDArray[np.int64]:
    """One number for each pair, whichever way round it is."""
    keys = np.empty(len(ends), np.int64)
    for start in range(0, len(ends), BATCH):
        a, b = ends[start : start + BATCH].astype(np.int64).T
        keys[start : start + BATCH] = np.minimum(a, b) << 32 | np.maximum(a, b)
    return keys

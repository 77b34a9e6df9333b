"""A number for each id, in the order of first mention."""

from array import array
from collections.abc import Collection, Iterator, Sequence
from operator import itemgetter, ne

import numpy as np
from numpy.typing import NDArray

from fedkcore.graphs.folding import fold_id, fold_ids

Numbers = NDArray[np.int32]

ABSENT = -1
BATCH = 1 << 13
"""Enough ids to pay for a call of NumPy, and few enough to stay in the cache."""
_CHEAP_SLOTS = 1 << 20


class Numbering(Collection[str]):
    """A hash table in two arrays, with linear probing.

    It takes about 20 bytes for an id. A dict takes 60, and a second string if ids are folded.
    A hash only proposes a number: the text always decides.
    """

    def __init__(self, folds: bool) -> None:
        self.ids: list[str] = []
        """The first spelling of each."""
        self.others: dict[str, None] = {}
        """Every other spelling that was added."""
        self._folds = folds
        self._hashes = array("q")
        self._slots = array("i", [ABSENT]) * 64

    def __len__(self) -> int:
        return len(self.ids)

    def __iter__(self) -> Iterator[str]:
        return iter(self.ids)

    def __contains__(self, written: object) -> bool:
        """Whether this very spelling was added."""
        if not isinstance(written, str):
            return False
        number = self._slots[self._slot(written, self._key(written))]
        return number != ABSENT and (self.ids[number] == written or written in self.others)

    def add(self, written: str) -> int:
        self._make_room(1)
        key = self._key(written)
        slot = self._slot(written, key)
        if (number := self._slots[slot]) == ABSENT:
            number = self._slots[slot] = len(self.ids)
            self.ids.append(written)
            self._hashes.append(hash(key))
        elif self.ids[number] != written:
            self.others[written] = None
        return number

    def add_all(self, written: Sequence[str]) -> Numbers:
        keys = self._keys(written)
        hashes = _hashed(keys)
        numbers, start = self._proposed(hashes), len(self.ids)
        new = np.flatnonzero(numbers == ABSENT)
        if len(new):
            _, firsts, which = np.unique(hashes[new], return_index=True, return_inverse=True)
            ordered = np.sort(firsts)
            numbers[new] = start + np.searchsorted(ordered, firsts)[which]
            new = new[ordered]
            self._make_room(len(new))
            self.ids.extend(picked(written, new))
        others = self._misspelled(written, numbers)
        if len(others):
            if not self._have_keys(numbers[others], picked(keys, others)):
                del self.ids[start:]
                return np.array(list(map(self.add, written)), np.int32)
            self.others.update(dict.fromkeys(picked(written, others)))
        if len(new):
            self._hashes.frombytes(hashes[new].tobytes())
            self._place(start, len(self.ids))
        return numbers

    def find_all(self, written: Sequence[str]) -> Numbers:
        """The number of each id in any spelling, or ABSENT."""
        keys = self._keys(written)
        numbers = self._proposed(_hashed(keys))
        found = np.flatnonzero(numbers != ABSENT)
        others = found[self._misspelled(picked(written, found), numbers[found])]
        if not self._have_keys(numbers[others], picked(keys, others)):
            numbers[:] = [self._slots[slot] for slot in map(self._slot, written, keys)]
        return numbers

    def close(self) -> None:
        """Free the table. From here on the ids can be listed, but not added or looked up."""
        del self._hashes, self._slots

    def _have_keys(self, numbers: Numbers, keys: tuple[str, ...]) -> bool:
        """False only where two ids share a hash. Such a batch is done one id at a time."""
        return tuple(self._keys(picked(self.ids, numbers))) == keys

    def _keys(self, written: Sequence[str]) -> Sequence[str]:
        return fold_ids(written) if self._folds else written

    def _key(self, written: str) -> str:
        return fold_id(written) if self._folds else written

    def _slot(self, written: str, key: str) -> int:
        """Where this id is, or else where it belongs."""
        slots, hashed = self._slots, hash(key)
        mask = len(slots) - 1
        slot = hashed & mask
        while (number := slots[slot]) != ABSENT:
            if self._hashes[number] == hashed and (
                self.ids[number] == written or self._key(self.ids[number]) == key
            ):
                break
            slot = (slot + 1) & mask
        return slot

    def _proposed(self, hashes: NDArray[np.int64]) -> Numbers:
        """The first number that has each hash, or ABSENT."""
        slots, known = np.frombuffer(self._slots, np.int32), np.frombuffer(self._hashes, np.int64)
        mask = len(slots) - 1
        numbers: Numbers = slots.take(hashes & mask)
        waiting, step = np.flatnonzero(numbers != ABSENT), 0
        while len(waiting := waiting[known.take(numbers[waiting]) != hashes[waiting]]):
            step += 1
            numbers[waiting] = following = slots[(hashes[waiting] + step) & mask]
            waiting = waiting[following != ABSENT]
        return numbers

    def _misspelled(self, written: Sequence[str], numbers: Numbers) -> NDArray[np.intp]:
        """The places where the id with that number is not written this way."""
        firsts = picked(self.ids, numbers)
        if firsts == tuple(written):
            return np.empty(0, np.intp)
        return np.flatnonzero(list(map(ne, firsts, written)))

    def _make_room(self, more: int) -> None:
        """At least half of the slots stay empty, and more while that is cheap: it saves probing."""
        count = len(self.ids) + more
        if (needed := max(2 * count, min(8 * count, _CHEAP_SLOTS))) > len(self._slots):
            self._slots = array("i", [ABSENT]) * (1 << needed.bit_length())
            for start in range(0, len(self.ids), BATCH):
                self._place(start, min(start + BATCH, len(self.ids)))

    def _place(self, start: int, stop: int) -> None:
        slots, numbers = np.frombuffer(self._slots, np.int32), np.arange(start, stop)
        mask = len(slots) - 1
        at = np.frombuffer(self._hashes, np.int64)[start:stop] & mask
        while len(numbers):
            is_free = slots[at] == ABSENT
            # Of several that want one slot, one gets it and the rest move on.
            slots[at[is_free]] = numbers[is_free]
            lost = slots[at] != numbers
            numbers, at = numbers[lost], (at[lost] + 1) & mask


def _hashed(keys: Sequence[str]) -> NDArray[np.int64]:
    return np.fromiter(map(hash, keys), np.int64, len(keys))


def picked(texts: Sequence[str], places: NDArray[np.int32] | NDArray[np.intp]) -> tuple[str, ...]:
    # `itemgetter` overlaps its misses of the cache, but gives a tuple only for several places.
    wanted = places.tolist()
    return itemgetter(*wanted)(texts) if len(wanted) > 1 else tuple(texts[at] for at in wanted)

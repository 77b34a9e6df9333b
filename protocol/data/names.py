"""Ids and their numbers. A million strings as objects take ten times the room of their text."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice, repeat

import msgspec
import numpy as np

from fedkcore.protocol.data.keys import NO_KEYS, Array, Keys, first, second

CHUNK = 4096
_AT_ONCE = 2**20
"""Ids that are looked up in one pass."""
_SPELLED_AT_ONCE = 2**16
_FEW = 8
_FREE = ""

_encode = msgspec.msgpack.Encoder().encode
_decode = msgspec.msgpack.Decoder(list[str]).decode


class Names:
    """An id keeps its number while it stays. A change makes another table, and shares the rest."""

    __slots__ = ("_age", "_changed_at", "_live", "_size", "chunks")

    def __init__(self, chunks: Sequence[bytes] = (), size: int | None = None) -> None:
        self.chunks = chunks
        """Each a msgpack list of CHUNK ids, with an empty one for a number that is free."""
        if size is None:
            size = CHUNK * (len(chunks) - 1) + len(_decode(chunks[-1])) if chunks else 0
        self._size, self._age = size, 0
        self._live: Array | None = None
        self._changed_at: Array = NO_KEYS

    @classmethod
    def of(cls, ids: Sequence[str]) -> "Names":
        """Numbered in their order. They must differ."""
        starts = range(0, len(ids), CHUNK)
        return cls([_encode(ids[start : start + CHUNK]) for start in starts], len(ids))

    def __len__(self) -> int:
        """Free numbers too."""
        return self._size

    def __iter__(self) -> Iterator[str]:
        if len(self.chunks) == 1:
            return iter(_decode(self.chunks[0]))
        # A generator, so that a thread lets go of the GIL between chunks.
        return chain.from_iterable(_decode(chunk) for chunk in self.chunks)

    @property
    def live(self) -> Array:
        """Whether each number has an id."""
        if self._live is None:
            self._live = np.fromiter(map(bool, self), bool, self._size)
        return self._live

    def take(self, numbers: Array) -> list[str]:
        if len(self.chunks) == 1:
            return list(map(_decode(self.chunks[0]).__getitem__, numbers.tolist()))
        ids = np.empty(len(numbers), object)
        for place, wanted in _by_chunk(numbers):
            ids[wanted] = np.array(_decode(self.chunks[place]), object)[numbers[wanted] % CHUNK]
        found: list[str] = ids.tolist()
        return found

    def find(self, ids: Iterable[str]) -> Array:
        """The number of each, or -1."""
        found, rest = [NO_KEYS], iter(ids)
        while batch := list(islice(rest, _AT_ONCE)):
            found.append(self._find(batch))
        return np.concatenate(found)

    def including(self, others: "Names") -> tuple["Names", Array]:
        """With these ids too, and the number of each."""
        if not self._size or self.chunks == others.chunks:
            return self if self._size else others, np.arange(len(others))
        numbers = self.find(others)
        if not len(new := np.flatnonzero(numbers < 0)):
            return self, numbers
        free = np.append(np.flatnonzero(~self.live), np.arange(len(new)) + self._size)
        numbers[new] = free[: len(new)]
        return self._with(numbers[new], others.take(new)), numbers

    def without(self, numbers: Array) -> "Names":
        return self._with(numbers, [_FREE] * len(numbers))

    def differing(self, other: "Names") -> Array:
        """Which of our numbers may mean something else in an earlier or later table."""
        differs = np.ones(self._size, bool)
        size = min(self._size, other._size)
        differs[:size] = self._changes(size) != other._changes(size)
        return differs

    def _changes(self, size: int) -> Array:
        changed_at = np.zeros(size, np.int32)
        known = self._changed_at[:size]
        changed_at[: len(known)] = known
        return changed_at

    def _find(self, ids: list[str]) -> Array:
        places: dict[str, int] = {}
        firsts = np.array([places.setdefault(one, place) for place, one in enumerate(ids)])
        places.pop(_FREE, None)
        few = [one.encode(errors="replace") for one in places] if len(places) <= _FEW else None
        numbers = np.full(len(ids), -1, np.int64)
        for place, chunk in enumerate(self.chunks):
            if few is None or any(text in chunk for text in few):
                hits = np.fromiter(map(places.get, _decode(chunk), repeat(-1)), np.int64)
                numbers[hits[hits >= 0]] = np.flatnonzero(hits >= 0) + place * CHUNK
        found: Array = numbers[firsts]
        return found

    def _with(self, numbers: Array, ids: list[str]) -> "Names":
        if not len(numbers):
            return self
        size = max(self._size, int(numbers.max()) + 1)
        chunks = [*self.chunks, *[_encode([])] * (-(-size // CHUNK) - len(self.chunks))]
        for place, wanted in _by_chunk(numbers):
            chunk = _decode(chunks[place])
            chunk += [_FREE] * (min(CHUNK, size - place * CHUNK) - len(chunk))
            for index, number in zip(wanted.tolist(), numbers[wanted].tolist(), strict=True):
                chunk[number % CHUNK] = ids[index]
            chunks[place] = _encode(chunk)
        names = Names(chunks, size)
        names._age, names._changed_at = self._age + 1, self._changes(size)
        names._changed_at[numbers] = names._age
        names._live = np.append(self.live, np.zeros(size - self._size, bool))
        names._live[numbers] = ids[0] != _FREE
        return names


def spelled(firsts: Names, seconds: Names, keys: Keys) -> Iterator[tuple[str, str]]:
    """The two ends of each edge. A million at once would take seconds before the first."""
    for start in range(0, len(keys), _SPELLED_AT_ONCE):
        some = keys[start : start + _SPELLED_AT_ONCE]
        yield from zip(firsts.take(first(some)), seconds.take(second(some)), strict=True)


def _by_chunk(numbers: Array) -> Iterator[tuple[int, Array]]:
    """Each chunk that has some of the numbers, and their places in the array."""
    chunks = numbers // CHUNK
    order = np.argsort(chunks, kind="stable")
    for places in np.split(order, np.flatnonzero(np.diff(chunks[order])) + 1):
        if len(places):
            yield int(chunks[places[0]]), places

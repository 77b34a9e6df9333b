"""The edges that two neighbours both have, in a form that is the same at both ends."""

from collections.abc import Sequence
from hashlib import sha256
from typing import NamedTuple

import numpy as np

from fedkcore.protocol.data.keys import NO_KEYS, Array, Keys, distinct, first, pack, second
from fedkcore.protocol.data.names import Names
from fedkcore.protocol.parameters import Pair


class Digests(NamedTuple):
    ours: bytes
    theirs: bytes
    """What the neighbour gets for the same edges."""


class Shared(NamedTuple):
    """Each vertex has a rank on the link, which both ends know."""

    ours: Array
    """Our vertices, by rank."""
    theirs: Names
    """The neighbour's, by rank, as it spells them."""
    keys: Keys
    """Our vertex, and the rank of theirs."""

    @classmethod
    def of(cls, mine: Sequence[int], theirs: Sequence[str]) -> "Shared":
        """The two ends of each edge. Ranks follow their order, which both must agree on."""
        ours: dict[int, int] = {}
        ranks: dict[str, int] = {}
        keys = []
        for vertex, other in zip(mine, theirs, strict=True):
            ours.setdefault(vertex, len(ours))
            keys.append(vertex << 32 | ranks.setdefault(other, len(ranks)))
        vertices = np.array(list(ours), np.int64)
        return cls(vertices, Names.of(list(ranks)), distinct(np.array(keys, np.int64)))

    def pairs(self, names: Names, keys: Keys) -> list[Pair]:
        return list(zip(names.take(first(keys)), self.theirs.take(second(keys)), strict=True))

    def bare(self) -> "Shared":
        """Without the ids of far vertices that have lost their last edge."""
        unused = np.ones(len(self.theirs), bool)
        unused[second(self.keys)] = False
        return self._replace(theirs=self.theirs.without(np.flatnonzero(unused)))

    def digests(self, keys: Keys, names: Names | None = None) -> Digests:
        """Of some of the edges, and with `names` of the ids too."""
        order = np.argsort(self.ours)
        ours, theirs = order[self.ours.searchsorted(first(keys), sorter=order)], second(keys)
        ids = [b"", b""]
        if names is not None:
            tables = Names.of(names.take(self.ours)), self.theirs
            ids = [sha256(b"".join(table.chunks)).digest() for table in tables]
        return Digests(_digest(ids, ours, theirs), _digest(ids[::-1], theirs, ours))


NOTHING_SHARED = Shared(NO_KEYS, Names(), NO_KEYS)


def _digest(ids: list[bytes], firsts: Array, seconds: Array) -> bytes:
    return sha256(b"".join(ids) + np.sort(pack(firsts, seconds)).astype("<i8").tobytes()).digest()

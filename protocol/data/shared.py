"""The edges that two neighbours both have, in a form that is the same at both ends."""

from collections.abc import Iterator, Sequence
from hashlib import sha256
from typing import NamedTuple

import numpy as np

from fedkcore.protocol.data.keys import NO_KEYS, Array, Keys, among, distinct, first, pack, second
from fedkcore.protocol.data.names import Names, spelled
from fedkcore.protocol.parameters import Pair


class Digests(NamedTuple):
    ours: bytes
    theirs: bytes
    """What the neighbour gets for the same edges."""


class Border(NamedTuple):
    """Some edges on one link. Both parties put the vertices on them in the order of their ranks."""

    ours: Array
    """Our vertices, in that order."""
    our_ends: Array
    their_ends: Array
    """For each edge, our vertex and the place of theirs."""


class Shared(NamedTuple):
    """Each vertex has a rank on the link, which both ends know."""

    ours: Array
    """Our vertices, by rank."""
    theirs: Names
    """The neighbour's, by rank, as it spells them."""
    keys: Keys
    """Our vertex, and the rank of theirs."""
    first: bool = False
    """True at one end and False at the other, for when the two need different roles."""

    @classmethod
    def of(
        cls, mine: Sequence[int], theirs: Sequence[str], first: bool = False
    ) -> tuple["Shared", Array]:
        """From the two ends of each edge, and with the rank of the far one of each.

        Ranks follow the order of the edges, which both ends must agree on.
        """
        ours: dict[int, int] = {}
        ranks: dict[str, int] = {}
        each = []
        for vertex, other in zip(mine, theirs, strict=True):
            ours.setdefault(vertex, len(ours))
            each.append(vertex << 32 | ranks.setdefault(other, len(ranks)))
        vertices, keys = np.array(list(ours), np.int64), np.array(each, np.int64)
        return cls(vertices, Names.of(list(ranks)), distinct(keys), first), second(keys)

    def border(self) -> Border:
        ours, theirs = first(self.keys), second(self.keys)
        if len(ours) == len(self.ours) == len(self.theirs) == 1:
            return Border(ours, ours, theirs)
        return Border(
            self.ours[among(self.ours, ours)], ours, distinct(theirs).searchsorted(theirs)
        )

    def common_order(self) -> Array:
        """Of the keys: one in which the neighbour puts the same edges."""
        ranks = self._our_ranks(self.keys), second(self.keys)
        return np.argsort(pack(*(ranks if self.first else ranks[::-1])))

    def _our_ranks(self, keys: Keys) -> Array:
        order = np.argsort(self.ours)
        ranks: Array = order[self.ours.searchsorted(first(keys), sorter=order)]
        return ranks

    def pairs(self, names: Names, keys: Keys) -> Iterator[Pair]:
        return spelled(names, self.theirs, keys)

    def bare(self) -> "Shared":
        """Without the ids of far vertices that have lost their last edge."""
        unused = np.ones(len(self.theirs), bool)
        unused[second(self.keys)] = False
        return self._replace(theirs=self.theirs.without(np.flatnonzero(unused)))

    def digests(self, keys: Keys, names: Names | None = None) -> Digests:
        """Of some of the edges, and with `names` of the ids too."""
        ours, theirs = self._our_ranks(keys), second(keys)
        ids = [b"", b""]
        if names is not None:
            tables = Names.of(names.take(self.ours)), self.theirs
            ids = [sha256(b"".join(table.chunks)).digest() for table in tables]
        return Digests(_digest(ids, ours, theirs), _digest(ids[::-1], theirs, ours))


NOTHING_SHARED = Shared(NO_KEYS, Names(), NO_KEYS)


def _digest(ids: list[bytes], firsts: Array, seconds: Array) -> bytes:
    return sha256(b"".join(ids) + np.sort(pack(firsts, seconds)).astype("<i8").tobytes()).digest()

"""Each side has a secret bit for every edge, and the chooser learns the AND and no more.

It is one lookup an edge. The holder's table is (0, its bit), and the chooser's index is its bit.
"""

from collections.abc import Callable

import numpy as np

from fedkcore.crypto.sealed import base_transfer, lookup
from fedkcore.crypto.sealed.arrays import WORD, Array

EDGE_BYTES = 8
"""In a request, and in a reply."""
_SHAPE = lookup.Shape(2, 1)


class Chooser:
    _lookups: lookup.Chooser

    def __init__(self) -> None:
        self._base = base_transfer.Sender()
        self.offer = self._base.offer

    def accept(self, choices: bytes) -> bytes:
        """Takes the holder's base transfers, and returns what it needs before the first request."""
        self._lookups = lookup.Chooser(self._base, choices)
        return self._lookups.sums

    def ask(self, flags: Array) -> tuple[bytes, Callable[[bytes], Array]]:
        """The request, and what reads its reply."""
        looking = self._lookups.look_up(flags.astype(WORD), _SHAPE)

        def read(reply: bytes) -> Array:
            try:
                looking.send(reply)
            except StopIteration as end:
                return np.asarray(end.value, bool)
            raise TypeError("a lookup takes one reply")

        return next(looking), read


class Holder:
    def __init__(self, offer: bytes) -> None:
        self._lookups = lookup.Holder(offer)
        self.choices = self._lookups.choices

    def accept(self, sums: bytes) -> None:
        self._lookups.accept(sums)

    def reply(self, request: bytes, flags: Array) -> bytes:
        return self._lookups.reply(request, (flags.astype(WORD) << 1)[None], _SHAPE)

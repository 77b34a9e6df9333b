"""What a link remembers of its set intersection, so that only new edges cost anything."""

import os
from dataclasses import dataclass, field, replace
from hashlib import sha256

import msgspec
import numpy as np

from fedkcore.crypto.intersection import ITEM_BYTES, disguise
from fedkcore.graphs.folding import fold_id
from fedkcore.protocol.data.edition import Edition, Step
from fedkcore.protocol.data.keys import NO_KEYS, Array, Keys, among, distinct, first, second
from fedkcore.protocol.limits import MATCHING_PIECE
from fedkcore.protocol.padding import coarse

ITEM = np.dtype(f"S{ITEM_BYTES}")
"""An item or a tag."""
PLACE = np.dtype("<i4")
NO_OWNER = -1

ERASED = b""
_SMALLEST_BATCH = 16
_AT_ONCE = 2**18
_encode = msgspec.msgpack.Encoder().encode


def _empty(kind: np.dtype[np.generic]) -> Array:
    return np.zeros(0, kind)


@dataclass(frozen=True, eq=False)
class Tags:
    id: bytes
    """The same at both ends for as long as both keep their secrets."""
    secret: bytes = field(repr=False)
    first: bool
    """Our ids stand first in an item."""
    folded: bool
    items: Array = field(default_factory=lambda: _empty(ITEM))
    """All that we have sent or are to send, padding too, in that order and in disguise."""
    owners: Array = field(default_factory=lambda: _empty(PLACE))
    """For each, our vertex."""
    returned: Array = field(default_factory=lambda: _empty(ITEM))
    """The tags of the first so many."""
    theirs: Array = field(default_factory=lambda: _empty(ITEM))
    """The tags of the neighbour's items. They say nothing of an edge that we do not list."""
    keys: Keys = field(default_factory=lambda: NO_KEYS)
    """Our edges, as we last listed them."""
    places: Array = field(default_factory=lambda: _empty(PLACE))
    """For each, its item. Spellings of one edge share one."""

    def worn_out(self, listed: int) -> bool:
        """Once most of what we sent is dead, a new secret keeps the stored sets small."""
        return len(self.items) > 2 * listed + MATCHING_PIECE

    def can_send_from(self, start: int) -> bool:
        """An item that is sent again must be the same, or the change would show."""
        return not (self.items[start:] == ERASED).any()

    def within(self, step: Step) -> "Tags":
        """Nothing stays against which a removed vertex's edges could be guessed."""
        if step.ours is None and step.far is None:
            return self
        items, owners = self.items, self.owners
        if step.ours is not None:
            gone = np.append(step.ours, False)[owners]
            items, owners = items.copy(), owners.copy()
            items[gone], owners[gone] = ERASED, NO_OWNER
        keys = step.outer(self.keys)
        places = self.places[self.keys.searchsorted(keys)]
        return replace(self, items=items, owners=owners, keys=keys, places=places)

    def listing(self, edition: Edition, keys: Keys) -> "Tags":
        """With these as our edges. The items that are new follow as one padded, shuffled batch."""
        known, places = among(keys, self.keys), np.zeros(len(keys), PLACE)
        places[known] = self.places[self.keys.searchsorted(keys[known])]
        if known.all():
            return replace(self, keys=keys, places=places)
        wanted = self.items_of(edition, keys[~known])
        by_item = np.argsort(wanted)
        wanted = wanted[by_item]
        new = distinct(wanted[~among(wanted, np.sort(self.items))])
        size = coarse(max(len(new), _SMALLEST_BATCH)) if len(new) else 0
        padding = np.frombuffer(os.urandom(ITEM_BYTES * (size - len(new))), ITEM)
        # The disguise is a secret permutation, so to sort is to shuffle.
        items = np.concatenate([self.items, np.sort(np.concatenate([new, padding]))])
        order = np.argsort(items, kind="stable")
        places[np.flatnonzero(~known)[by_item]] = order[items.searchsorted(wanted, sorter=order)]
        owners = np.append(self.owners, np.full(size, NO_OWNER, PLACE))
        owners[places] = first(keys)
        return replace(self, items=items, owners=owners, keys=keys, places=places)

    def items_of(self, edition: Edition, keys: Keys) -> Array:
        """An item is the two ids, each on its owner's side."""
        items = []
        for start in range(0, len(keys), _AT_ONCE):
            some = keys[start : start + _AT_ONCE]
            sides = [edition.ours.take(first(some)), edition.far.take(second(some))]
            if self.folded:
                sides = [list(map(fold_id, ids)) for ids in sides]
            pairs = zip(*(sides if self.first else sides[::-1]), strict=True)
            hashes = [sha256(_encode(pair)).digest()[:ITEM_BYTES] for pair in pairs]
            items.append(disguise(self.secret, b"".join(hashes)))
        return np.frombuffer(b"".join(items), ITEM)

    def in_common(self) -> tuple[int, Array]:
        """How many tags both have, and for each of our edges its rank among those, or -1."""
        order = np.argsort(self.returned)
        order = order[among(self.returned[order], np.sort(self.theirs))]
        both = distinct(self.returned[order])
        ranks = np.full(len(self.returned), -1, PLACE)
        ranks[order] = both.searchsorted(self.returned[order])
        ranks = ranks[self.places]
        # If folding merges two of our vertices, there is no telling which the neighbour means.
        mine, owners = first(self.keys), np.zeros(len(both) + 1, np.int64)
        owners[ranks] = mine
        ranks[among(ranks, distinct(ranks[owners[ranks] != mine]))] = -1
        return len(both), ranks

"""What matching has found on one link, and the shelf on which a shell keeps it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fedkcore.protocol.data.edition import Edition, Step
from fedkcore.protocol.data.keys import NO_KEYS, Array, Keys
from fedkcore.protocol.data.shared import NOTHING_SHARED, Shared
from fedkcore.protocol.matching.tags import Tags
from fedkcore.protocol.parameters import Pair

NEVER = -1


class Found(NamedTuple):
    id: bytes = b""
    """The same at both ends if, and only if, both have it from the same round."""
    stamp: int = NEVER
    """That of our lists at the time."""
    shared: Shared = NOTHING_SHARED
    matched: Keys = NO_KEYS
    """The same edges as we list them, which may be in several spellings."""
    folded: bool = False
    their_items: int = 0
    """The padded size of the neighbour's list."""
    organisations: bool = False
    """Both ends are organisations that match their open edges here."""
    offers: Sequence[Pair] = ()
    """Edges that the neighbour has added and we lack. They are never stored."""
    ranks: Array = NO_KEYS
    """For each of `matched`, the rank of its far end in `shared`."""

    def matching(self, keys: Keys, ranks: Array) -> "Found":
        """With these as `matched`, in any order."""
        if len(keys) > 1:
            keys, places = np.unique(keys, return_index=True)
            ranks = ranks[places]
        return self._replace(matched=keys, ranks=ranks)

    def within(self, step: Step) -> "Found":
        if step.ours is None and step.far is None:
            return self
        shared = self.shared._replace(keys=step.with_our_end(self.shared.keys))
        matched = step.outer(self.matched)
        ranks = self.ranks[self.matched.searchsorted(matched)]
        return self._replace(shared=shared, matched=matched, ranks=ranks)


class Shelf:
    """This one is in memory. Only jobs call it, one at a time, so another may use a disk.

    The shell's data may have moved on from the `edition` whose numbers a value is in.
    """

    def __init__(self) -> None:
        self._tags: dict[str, tuple[Edition, Tags]] = {}
        self._found: dict[str, tuple[Edition, Found]] = {}

    def found(self, edition: Edition) -> dict[str, Found]:
        """By link. A party calls this once, as it starts."""
        return {
            link: found if then is edition else found.within(Step(then, edition))
            for link, (then, found) in self._found.items()
        }

    def tags(self, link: str, edition: Edition) -> Tags | None:
        if link not in self._tags:
            return None
        then, tags = self._tags[link]
        return tags.within(Step(then, edition))

    def keep(self, link: str, edition: Edition, tags: Tags | None, found: Found | None) -> None:
        """Whichever are given. Raises OSError."""
        if tags is not None:
            self._tags[link] = edition, tags
        if found is not None:
            self._found[link] = edition, found

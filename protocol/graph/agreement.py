"""Which edges count: the difference between what a party has and what its search has.

An edge that we have, inside the party or shared on a link, is pending or active, and only active
ones are in the search. Within a generation an edge can only stop being active, so estimates stay
upper bounds. Pending edges become active as a generation begins.

Matching gives both ends of a link the same shared edges, but not at the same moment. So each says
which of them are pending, as a digest, whenever that changes. If the two differ for one round of
matching and one generation, a generation from scratch mends that; see search/generation.py.
"""

from collections.abc import Iterable, Iterator
from itertools import chain, compress
from typing import Protocol

from fedkcore.protocol.data.edition import Edition, Step
from fedkcore.protocol.data.keys import (
    Array,
    Keys,
    among,
    common,
    distinct,
    first,
    minus,
    pack,
    second,
    union,
)
from fedkcore.protocol.data.names import Names
from fedkcore.protocol.data.shared import Digests, Shared
from fedkcore.protocol.graph.link import Link
from fedkcore.protocol.wire.messages import Counting

Tie = tuple[str, str, Link | None]
"""Our vertex, the other, and the link to its owner. Inside the party, the lesser id is first."""

_NONE_PENDING = Digests(b"", b"")


class Follower(Protocol):
    """A search. The edges are spelled out only if it looks at them."""

    def gain(self, ties: Iterable[Tie]) -> None:
        """Estimates are no upper bounds then, until the generation has begun."""

    def lose(self, ties: Iterable[Tie]) -> None:
        """Estimates stay upper bounds."""

    def renumber(self, step: Step) -> None:
        """Vertices may have come or, after all their edges, gone."""

    def forget(self, link: Link) -> None:
        """The link is gone, after all its edges."""


class End:
    """Our end of one link."""

    __slots__ = ("_digests", "active", "shared", "theirs")

    def __init__(self, shared: Shared) -> None:
        self.theirs: Counting | None = None
        """The neighbour's last word on its own end."""
        self.set(shared, shared.keys)

    def set(self, shared: Shared, active: Keys) -> None:
        self.shared = shared
        self.active = shared.keys if len(active) == len(shared.keys) else active
        self._digests = _NONE_PENDING if self.active is shared.keys else None

    @property
    def pending(self) -> Keys:
        return minus(self.shared.keys, self.active)

    @property
    def digests(self) -> Digests:
        if self._digests is None:
            self._digests = self.shared.digests(self.pending)
        return self._digests


class Agreement:
    def __init__(self, follower: Follower, edition: Edition, shared: dict[Link, Shared]) -> None:
        """All edges begin as active."""
        self._follower, self.edition = follower, edition
        self.inner = edition.inner
        """The active ones."""
        self.ends = {link: End(edges) for link, edges in shared.items()}
        self._generation = 0

    @property
    def waiting(self) -> int:
        """How many edges are pending."""
        shared = sum(len(end.shared.keys) - len(end.active) for end in self.ends.values())
        return shared + len(self.edition.inner) - len(self.inner)

    def active(self) -> Iterator[Tie]:
        ours, ends = self.edition.ours, self.ends.items()
        shared = (_ties(ours, end.shared, end.active, link) for link, end in ends)
        return chain(_inner_ties(self.edition, self.inner), *shared)

    def counted(self) -> dict[Link, Shared]:
        """The active edges of each link that has any."""
        return {
            link: end.shared
            if end.active is end.shared.keys
            else end.shared._replace(keys=end.active)
            for link, end in self.ends.items()
            if len(end.active)
        }

    def pending(self, most: int | None = None) -> Iterator[Tie]:
        """With `most`, so many of each link."""
        edition = self.edition
        yield from _inner_ties(edition, minus(edition.inner, self.inner)[:most])
        for link, end in self.ends.items():
            yield from _ties(edition.ours, end.shared, end.pending[:most], link)

    # What we have

    def follow(self, step: Step) -> None:
        """Shared edges wait for the next round of matching, unless our vertex has gone."""
        old, new = step.old, step.new
        if new.inner is not old.inner or step.ours is not None:
            kept = common(step.inner(self.inner), new.inner)
            if len(kept) < len(self.inner):
                self._follower.lose(_inner_ties(old, self.inner, kept))
            self.inner = new.inner if len(kept) == len(new.inner) else kept
        for link, end in self.ends.items() if step.ours is not None else ():
            kept = step.with_our_end(end.active)
            self._keep(link, kept)
            end.set(end.shared._replace(keys=step.with_our_end(end.shared.keys)), kept)
        self.edition = new
        if new.ours is not old.ours:
            self._follower.renumber(step)

    def share(self, link: Link, shared: Shared, ranks: Array) -> None:
        """`ranks` has the new rank of each far vertex that we had, or -1."""
        end = self.ends[link]
        renamed = pack(first(end.active), ranks[second(end.active)])
        stays = among(renamed, shared.keys)
        self._keep(link, end.active[stays])
        end.set(shared, distinct(renamed[stays]))

    def add_link(self, link: Link, shared: Shared) -> None:
        self.ends[link] = End(shared)

    def remove_link(self, link: Link) -> None:
        self._keep(link, self.ends[link].active[:0])
        self._follower.forget(link)
        del self.ends[link]

    def _keep(self, link: Link, kept: Keys) -> None:
        end = self.ends[link]
        if len(kept) < len(end.active):
            self._follower.lose(_ties(self.edition.ours, end.shared, minus(end.active, kept), link))

    # What the search has

    def activate(self, generation: int, only: Iterable[Tie] | None = None) -> list[Tie]:
        """As a generation begins, and before its markers. Returns which of `only` were pending."""
        self._generation = generation
        wanted, chosen = None if only is None else set(only), list[Tie]()

        def choose(keys: Keys, ties: Iterator[Tie]) -> Keys:
            if wanted is None:
                self._follower.gain(ties)
                return keys
            spelled = list(ties)
            is_wanted = [tie in wanted for tie in spelled]
            self._follower.gain(compress(spelled, is_wanted))
            chosen.extend(compress(spelled, is_wanted))
            return keys[is_wanted]

        edition = self.edition
        if len(keys := minus(edition.inner, self.inner)):
            new = choose(keys, _inner_ties(edition, keys))
            self.inner = edition.inner if new is keys else union(self.inner, new)
        for link, end in self.ends.items():
            if len(keys := end.pending):
                new = choose(keys, _ties(edition.ours, end.shared, keys, link))
                end.set(end.shared, end.shared.keys if new is keys else union(end.active, new))
                self.tell(link)
        return chosen

    # The neighbour's end

    def tell(self, link: Link) -> None:
        if link.round:
            link.send(Counting(link.round, self._generation, self.ends[link].digests.ours))

    def agrees(self, link: Link) -> bool | None:
        """Whether both ends count the same edges, if the caller knows them to be in one generation.

        None while there is no telling.
        """
        end = self.ends[link]
        theirs = end.theirs
        if theirs is None or theirs.round != link.round or theirs.generation > self._generation:
            return None
        return theirs.pending == end.digests.theirs


def _inner_ties(edition: Edition, keys: Keys, but: Keys | None = None) -> Iterator[Tie]:
    for a, b in edition.inner_pairs(keys if but is None else minus(keys, but)):
        yield a, b, None


def _ties(ours: Names, shared: Shared, keys: Keys, link: Link) -> Iterator[Tie]:
    for mine, theirs in shared.pairs(ours, keys) if len(keys) else ():
        yield mine, theirs, link

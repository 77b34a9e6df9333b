"""From tags in common, and from offers, to the list of shared edges. Each step is one job."""

from collections.abc import Iterator
from itertools import compress

import msgspec
import numpy as np

from fedkcore.graphs.folding import fold_id
from fedkcore.protocol.data.edition import Edition
from fedkcore.protocol.data.keys import (
    NO_KEYS,
    Array,
    Keys,
    among,
    first,
    pack,
    second,
)
from fedkcore.protocol.data.shared import Shared
from fedkcore.protocol.errors import ProtocolError
from fedkcore.protocol.limits import MAX_NAME_LENGTH, MAX_OFFER_BYTES, MAX_OFFERED_EDGES
from fedkcore.protocol.matching.channel import read, read_bits, write
from fedkcore.protocol.matching.found import Found
from fedkcore.protocol.matching.tags import Tags
from fedkcore.protocol.parameters import Pair
from fedkcore.protocol.wire.messages import Name

_NAME_BYTES = 4 * MAX_NAME_LENGTH + 3
_OVERHEAD = 32


class Claims(msgspec.Struct, array_like=True):
    listed: bytes
    """A bit for each tag that both have: the sender still lists that edge."""
    senders: list[Name]
    receivers: list[Name]
    """The two ends of each edge that the sender offers."""


class Replies(msgspec.Struct, array_like=True):
    taken: bytes
    """A bit for each offer: the sender has that edge too."""
    spellings: list[Name]
    """If ids are folded: the sender's vertex in each edge that both still list."""


class Confirming:
    def __init__(self, edition: Edition, link: str, tags: Tags | None, is_first: bool) -> None:
        self._edition, self._link, self._tags, self._is_first = edition, link, tags, is_first
        self._offered = edition.links[link].offered
        self._in_common, self._ranks = 0, NO_KEYS
        self._listed: Array = np.zeros(0, bool)
        self._matched = self._item_of = self._one_each = self._taken = NO_KEYS
        self._taken_pairs: list[Pair] = []
        self._not_taken: list[Pair] = []

    @property
    def most_claims(self) -> int:
        ours = len(self._edition.open) + len(self._edition.links[self._link].listed)
        offers = MAX_OFFERED_EDGES + len(self._offered) + ours
        return _OVERHEAD + self._in_common // 8 + min(2 * offers * _NAME_BYTES, MAX_OFFER_BYTES)

    @property
    def most_replies(self) -> int:
        return _OVERHEAD + len(self._offered) // 8 + len(self._one_each) * _NAME_BYTES

    def claims(self) -> bytes:
        if self._tags is not None:
            self._in_common, self._ranks = self._tags.in_common()
        self._listed = np.zeros(self._in_common, bool)
        self._listed[self._ranks[self._ranks >= 0]] = True
        ours, far = self._edition.ours, self._edition.far
        offers = ours.take(first(self._offered)), far.take(second(self._offered))
        return write(Claims(np.packbits(self._listed).tobytes(), *offers))

    def replies(self, heard: bytes) -> bytes:
        claims = read(heard, Claims)
        both = self._listed & read_bits(claims.listed, self._in_common)
        spellings = []
        if self._tags is not None:
            stays = np.append(both, False)[self._ranks]
            self._matched, by_rank = self._tags.keys[stays], np.zeros(self._in_common, np.int64)
            by_rank[self._ranks[stays]] = self._matched
            self._one_each, self._item_of = by_rank[both], (both.cumsum() - 1)[self._ranks[stays]]
            if self._tags.folded:
                spellings = self._edition.ours.take(first(self._one_each))
        return write(Replies(np.packbits(self._take_offers(claims)).tobytes(), spellings))

    def new_offers(self, before: Found) -> int:
        """Those that we have count too, or a refusal would tell a right guess from a wrong one."""
        fresh = compress(self._taken_pairs, ~among(self._taken, before.matched))
        return len({*self._not_taken, *fresh}.difference(before.offers))

    def conclude(self, heard: bytes, found: Found) -> Found:
        replies, far = read(heard, Replies), self._edition.far
        given = self._offered[read_bits(replies.taken, len(self._offered))]
        offers = np.concatenate([given, self._taken] if self._is_first else [self._taken, given])
        theirs = far.take(second(self._one_each))
        if self._tags is not None and self._tags.folded:
            theirs = list(_respelled(theirs, replies.spellings))
        mine = first(np.concatenate([self._one_each, offers])).tolist()
        shared, ranks = Shared.of(mine, theirs + far.take(second(offers)), self._is_first)
        ranks = np.append(ranks[self._item_of], ranks[len(self._one_each) :])
        found = found._replace(shared=shared, offers=self._not_taken)
        return found.matching(np.append(self._matched, offers), ranks)

    def _take_offers(self, claims: Claims) -> Array:
        """An offer for a vertex that we lack is kept like any other: a refusal would tell them."""
        if len(claims.senders) != len(claims.receivers):
            raise ProtocolError("offered an edge with one end")
        if not claims.senders:
            return np.zeros(0, bool)
        edition = self._edition
        keys: Keys = pack(edition.ours.find(claims.receivers), edition.far.find(claims.senders))
        taken: Array = among(keys, self._offered) | among(keys, edition.candidates(self._link))
        if len(taken) - np.count_nonzero(taken) > MAX_OFFERED_EDGES:
            raise ProtocolError(f"more than {MAX_OFFERED_EDGES} edges that we have not added")
        self._taken = keys[taken]
        pairs = list(zip(claims.receivers, claims.senders, strict=True))
        self._taken_pairs = list(compress(pairs, taken))
        self._not_taken = list(compress(pairs, ~taken))
        return taken


def _respelled(as_we_have_them: list[str], spellings: list[str]) -> Iterator[str]:
    if len(spellings) != len(as_we_have_them):
        raise ProtocolError("disagrees on how many edges match")
    for ours, theirs in zip(as_we_have_them, spellings, strict=True):
        if ours != theirs and fold_id(ours) != fold_id(theirs):
            raise ProtocolError("spelled a vertex as another")
        yield theirs

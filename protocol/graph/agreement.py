"""Which edges count. An edge between two parties needs both to have added it.

At each end an edge is absent, pending or active, and only active edges are in the search. Within
a generation an edge can only stop being active, and whoever stops it says so; both ends therefore
come to agree, and estimates stay upper bounds. Pending edges become active as a generation begins.
"""

from collections import Counter
from collections.abc import Collection
from typing import NamedTuple

from fedkcore.protocol.errors import ProtocolError
from fedkcore.protocol.graph.counted import CountedEdges, Tie
from fedkcore.protocol.graph.link import Link
from fedkcore.protocol.graph.listing import Listing, Named
from fedkcore.protocol.limits import EDGES_PIECE, MAX_OFFERED_EDGES
from fedkcore.protocol.parameters import Pair
from fedkcore.protocol.wire.messages import EdgeChange, EdgeList


class PendingEdge(NamedTuple):
    mine: str
    theirs: str
    link: str | None
    waiting_for: str
    """"neighbour" or "us" to add it, or the next "query" to take it in."""


class Agreement:
    def __init__(self, counted: CountedEdges) -> None:
        self.counted = counted
        self.listing = Listing()
        self._pending: dict[Tie, None] = {}
        """Added by us and not active. An edge inside the party has its smaller id first."""
        self._taken_up: set[tuple[str, str, Link]] = set()
        """Added only because they offered it, and we list it."""
        self._offered: dict[Link, dict[str, dict[str, int]]] = {}
        """Added by them and not active here: our vertices, by theirs, with 0 if we removed it."""
        self._offers: Counter[Link] = Counter()
        """How many of those count against the limit."""
        self._unlisted: dict[Link, dict[Pair, None]] = {}
        """While their list arrives: our active edges that it has not yet named as active."""

    def agreed(self) -> list[Tie]:
        """The pending edges that both ends have added."""
        return [tie for tie in self._pending if self._is_agreed(*tie)]

    def pending(self) -> list[PendingEdge]:
        ours = [
            PendingEdge(
                mine,
                other,
                link.name if link else None,
                "query" if self._is_agreed(mine, other, link) else "neighbour",
            )
            for mine, other, link in self._pending
        ]
        return ours + [
            PendingEdge(mine, theirs, link.name, "us")
            for link, offered in self._offered.items()
            for theirs, vertices in offered.items()
            for mine in vertices
            if (mine, theirs, link) not in self._pending
        ]

    def unmatched(self) -> Collection[Named]:
        """Our edges that no neighbour has."""
        waiting = {
            (mine, other, link.name)
            for mine, other, link in self._pending
            if link and not self._is_agreed(mine, other, link)
        }
        taken_up = {(mine, theirs, link.name) for mine, theirs, link in self._taken_up}
        return self.listing.unmatched(waiting, taken_up)

    def speaks_for(self, link: Link, theirs: str) -> bool:
        """They may not have heard yet that we stopped counting an edge of this vertex."""
        return theirs in self._offered.get(link, ())

    # Our operator's changes

    def add(self, mine: str, other: str, link: Link | None) -> bool:
        tie = _tie(mine, other, link)
        if self._has(tie):
            return False
        self._hold(*tie)
        return True

    def remove(self, mine: str, other: str, link: Link | None) -> bool:
        tie = _tie(mine, other, link)
        if tie in self._pending:
            del self._pending[tie]
        elif self.counted.has_edge(*tie):
            self.counted.disconnect(mine, other, link)
            if link:
                self._offer(link, mine, other, sent=0)
        else:
            return False
        if link:
            self._taken_up.discard((mine, other, link))
            link.send(EdgeChange(mine, other, added=False))
        return True

    def replace(self, link: Link, pairs: Collection[Pair]) -> None:
        """Make these our edges on a link that is down."""
        for pair in [*self.counted.on_link(link), *self._pending_on(link)]:
            if pair not in pairs:
                self.remove(*pair, link)
        self._taken_up = {tie for tie in self._taken_up if tie[2] is not link}
        self._offered.pop(link, None)
        for pair in pairs:
            self.add(*pair, link)

    def forget(self, link: Link) -> None:
        self.replace(link, ())
        self.counted.forget(link)
        for table in (self._offers, self._unlisted):
            table.pop(link, None)

    def activate(self, ties: list[Tie] | None = None) -> list[Tie]:
        """As a generation begins: count those of `ties` (or all) that are still agreed."""
        wanted = self._pending if ties is None else ties
        chosen = [tie for tie in wanted if tie in self._pending and self._is_agreed(*tie)]
        for mine, other, link in chosen:
            del self._pending[mine, other, link]
            self.counted.connect(mine, other, link)
            if link:
                self._withdraw(link, mine, other)
        # They may have activated what we did not, by what they knew at the time.
        for mine, other, link in self._pending:
            if link:
                link.send(EdgeChange(mine, other, added=True))
        return chosen

    # The neighbour's side

    def send_list(self, link: Link) -> None:
        active, pending = self.counted.on_link(link), self._pending_on(link)
        total = max(len(active), len(pending), 1)
        for start in range(0, total, EDGES_PIECE):
            end = start + EDGES_PIECE
            link.send(EdgeList(active[start:end], pending[start:end], last=end >= total))

    def expect_list(self, link: Link) -> None:
        self._offered.pop(link, None)
        self._offers.pop(link, None)
        self._unlisted[link] = dict.fromkeys(self.counted.on_link(link))

    def is_listing(self, link: Link) -> bool:
        return link in self._unlisted

    def stop_listing(self, link: Link) -> None:
        self._unlisted.pop(link, None)

    def on_list(self, link: Link, piece: EdgeList) -> None:
        unlisted = self._unlisted[link]
        for theirs, mine in piece.active:
            unlisted.pop((mine, theirs), None)
            if not self.counted.has_edge(mine, theirs, link):
                self._on_offer(link, mine, theirs)
        for theirs, mine in piece.pending:
            self._demote(link, mine, theirs)
            self._on_offer(link, mine, theirs)
        if piece.last:
            for pair in self._unlisted.pop(link):
                self._demote(link, *pair)

    def on_change(self, link: Link, change: EdgeChange) -> None:
        # An offer for a vertex that we lack is kept like any other: a refusal would tell them.
        self._demote(link, change.receiver, change.sender)
        if change.added:
            self._on_offer(link, change.receiver, change.sender)
        else:
            self._withdraw(link, change.receiver, change.sender)

    def _on_offer(self, link: Link, mine: str, theirs: str) -> None:
        self._offer(link, mine, theirs, sent=1)
        if (mine, theirs, link) not in self._pending and self.listing.lists(
            (mine, theirs, link.name)
        ):
            self._taken_up.add((mine, theirs, link))
            self._hold(mine, theirs, link)
        if self._offers[link] > MAX_OFFERED_EDGES + len(self._pending):
            del self._offered[link], self._offers[link]
            raise ProtocolError(f"more than {MAX_OFFERED_EDGES} edges that we have not added")

    def _has(self, tie: Tie) -> bool:
        return tie in self._pending or self.counted.has_edge(*tie)

    def _pending_on(self, link: Link) -> list[Pair]:
        return [(mine, other) for mine, other, own in self._pending if own is link]

    def _hold(self, mine: str, other: str, link: Link | None) -> None:
        self._pending[mine, other, link] = None
        if link:
            link.send(EdgeChange(mine, other, added=True))

    def _demote(self, link: Link, mine: str, theirs: str) -> None:
        if self.counted.has_edge(mine, theirs, link):
            self.counted.disconnect(mine, theirs, link)
            self._hold(mine, theirs, link)

    def _is_agreed(self, mine: str, other: str, link: Link | None) -> bool:
        return link is None or mine in self._offered.get(link, {}).get(other, ())

    def _offer(self, link: Link, mine: str, theirs: str, sent: int) -> None:
        if not self._is_agreed(mine, theirs, link):
            self._offered.setdefault(link, {}).setdefault(theirs, {})[mine] = sent
            self._offers[link] += sent

    def _withdraw(self, link: Link, mine: str, theirs: str) -> None:
        if self._is_agreed(mine, theirs, link):
            offered = self._offered[link]
            self._offers[link] -= offered[theirs].pop(mine)
            if not offered[theirs]:
                del offered[theirs]


def _tie(mine: str, other: str, link: Link | None) -> Tie:
    return (other, mine, None) if link is None and other < mine else (mine, other, link)

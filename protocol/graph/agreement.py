"""Which edges count. An edge between two parties needs both to have added it.

At each end an edge is absent, pending or active, and only active edges are in the search. Within
a generation an edge can only stop being active, and whoever stops it says so; both ends therefore
come to agree, and estimates stay upper bounds. Pending edges become active as a generation begins.
"""

from typing import NamedTuple

from fedkcore.protocol.errors import ProtocolError
from fedkcore.protocol.graph.counted import CountedEdges
from fedkcore.protocol.graph.link import Link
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
        self._pending: dict[Pair, Link | None] = {}
        """Added by us and not active. An edge inside the party has its smaller id first."""
        self._offered: dict[Link, dict[str, dict[str, None]]] = {}
        """Added by them and not active here: our vertices, by theirs."""
        self._offers: dict[Link, int] = {}
        self._unlisted: dict[Link, dict[Pair, None]] = {}
        """While their list arrives: our active edges that it has not yet named as active."""

    def agreed(self) -> dict[Pair, Link | None]:
        """The pending edges that both ends have added."""
        return {
            pair: link
            for pair, link in self._pending.items()
            if link is None or self._is_offered(link, *pair)
        }

    def pending(self) -> list[PendingEdge]:
        agreed = self.agreed()
        ours = [
            PendingEdge(
                *pair, link.name if link else None, "query" if pair in agreed else "neighbour"
            )
            for pair, link in self._pending.items()
        ]
        return ours + [
            PendingEdge(mine, theirs, link.name, "us")
            for link, offered in self._offered.items()
            for theirs, vertices in offered.items()
            for mine in vertices
            if self._pending.get((mine, theirs)) is not link
        ]

    def speaks_for(self, link: Link, theirs: str) -> bool:
        """They may not have heard yet that we stopped counting an edge of this vertex."""
        return theirs in self._offered.get(link, ())

    # Our operator's changes

    def add(self, mine: str, other: str, link: Link | None) -> bool:
        pair = self._key(mine, other)
        if self.counted.has_edge(mine, other) or pair in self._pending:
            return False
        self._hold(pair, link)
        return True

    def remove(self, mine: str, other: str) -> bool:
        pair = self._key(mine, other)
        if pair in self._pending:
            link = self._pending.pop(pair)
        elif self.counted.has_edge(mine, other):
            link = self.counted.link_of(mine, other)
            self.counted.disconnect(mine, other)
            if link:
                self._offer(link, mine, other)
        else:
            return False
        if link:
            link.send(EdgeChange(mine, other, added=False))
        return True

    def forget(self, link: Link) -> None:
        for pair in self.counted.on_link(link):
            self.counted.disconnect(*pair)
        self.counted.forget(link)
        self._pending = {pair: own for pair, own in self._pending.items() if own is not link}
        for table in (self._offered, self._offers, self._unlisted):
            table.pop(link, None)

    def activate(self, pairs: list[Pair] | None = None) -> list[Pair]:
        """As a generation begins: count those of `pairs` (or all) that are still agreed."""
        agreed = self.agreed()
        chosen = list(agreed) if pairs is None else [pair for pair in pairs if pair in agreed]
        for pair in chosen:
            link = self._pending.pop(pair)
            self.counted.connect(*pair, link)
            if link:
                self._withdraw(link, *pair)
        # They may have activated what we did not, by what they knew at the time.
        for pair, link in self._pending.items():
            if link:
                link.send(EdgeChange(*pair, added=True))
        return chosen

    # The neighbour's side

    def send_list(self, link: Link) -> None:
        active = self.counted.on_link(link)
        pending = [pair for pair, own in self._pending.items() if own is link]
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
            if not self._is_active(link, mine, theirs):
                self._offer(link, mine, theirs)
        for theirs, mine in piece.pending:
            self._demote(link, mine, theirs)
            self._offer(link, mine, theirs)
        self._check_offers(link)
        if piece.last:
            for pair in self._unlisted.pop(link):
                self._demote(link, *pair)

    def on_change(self, link: Link, change: EdgeChange) -> None:
        # An offer for a vertex that we lack is kept like any other: a refusal would tell them.
        self._demote(link, change.receiver, change.sender)
        if change.added:
            self._offer(link, change.receiver, change.sender)
            self._check_offers(link)
        else:
            self._withdraw(link, change.receiver, change.sender)

    def _key(self, mine: str, other: str) -> Pair:
        return (other, mine) if other < mine and self.counted.has_vertex(other) else (mine, other)

    def _hold(self, pair: Pair, link: Link | None) -> None:
        self._pending[pair] = link
        if link:
            link.send(EdgeChange(*pair, added=True))

    def _is_active(self, link: Link, mine: str, theirs: str) -> bool:
        return self.counted.link_of(mine, theirs) is link

    def _demote(self, link: Link, mine: str, theirs: str) -> None:
        if self._is_active(link, mine, theirs):
            self.counted.disconnect(mine, theirs)
            self._hold((mine, theirs), link)

    def _is_offered(self, link: Link, mine: str, theirs: str) -> bool:
        return mine in self._offered.get(link, {}).get(theirs, ())

    def _offer(self, link: Link, mine: str, theirs: str) -> None:
        if not self._is_offered(link, mine, theirs):
            self._offered.setdefault(link, {}).setdefault(theirs, {})[mine] = None
            self._offers[link] = self._offers.get(link, 0) + 1

    def _withdraw(self, link: Link, mine: str, theirs: str) -> None:
        if self._is_offered(link, mine, theirs):
            offered = self._offered[link]
            del offered[theirs][mine]
            if not offered[theirs]:
                del offered[theirs]
            self._offers[link] -= 1

    def _check_offers(self, link: Link) -> None:
        if self._offers.get(link, 0) > MAX_OFFERED_EDGES:
            del self._offered[link], self._offers[link]
            raise ProtocolError(f"more than {MAX_OFFERED_EDGES} edges that we have not added")

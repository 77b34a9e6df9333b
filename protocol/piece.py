"""One party's piece of the graph: from each edition, through matching, into the search."""

import math
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from typing import NamedTuple

import numpy as np

from fedkcore.protocol.context import Context
from fedkcore.protocol.data.edition import Edition, Step
from fedkcore.protocol.data.keys import Array, first, second, union
from fedkcore.protocol.data.shared import NOTHING_SHARED, Shared
from fedkcore.protocol.errors import ProtocolError, UsageError, unknown
from fedkcore.protocol.graph.backlog import Backlog
from fedkcore.protocol.graph.link import Link
from fedkcore.protocol.limits import LOT_BYTES
from fedkcore.protocol.matching.found import Found, Shelf
from fedkcore.protocol.matching.listing import Listing
from fedkcore.protocol.matching.matcher import Matcher
from fedkcore.protocol.matching.round import Round
from fedkcore.protocol.outbox import Published
from fedkcore.protocol.policy import Policy
from fedkcore.protocol.search.choice import new_search
from fedkcore.protocol.wire.messages import NONCE_BYTES, Labels


class PendingEdge(NamedTuple):
    mine: str
    theirs: str
    link: str | None
    waiting_for: str
    """"neighbour" or "us" to add it, or the next "query" to take it in."""


class Gaps(NamedTuple):
    """Our links that are set aside."""

    links: int = 0
    matching_ends: int = 0
    """Those of them that the listing counts as such."""


class Piece:
    def __init__(
        self,
        context: Context,
        edition: Edition,
        shelf: Shelf,
        policy: Policy,
        lot: bytes | None,
        listing: Listing | None,
        gaps: Gaps | None = None,
    ) -> None:
        self.context, self.shelf, self.policy = context, shelf, policy
        self.parameters = context.parameters
        """With every label that we know to be published."""
        self.backlog = Backlog(context.history, edition, self._apply)
        self.links = {name: Link(name, context.outbox) for name in edition.joined}
        found = shelf.found(edition)
        self.matchers = {
            name: Matcher(self, link, found.get(name) or _presumed(edition, name))
            for name, link in self.links.items()
        }
        self.rounds: dict[Matcher, Round] = {}
        shared = {matcher.link: matcher.found.shared for matcher in self.matchers.values()}
        self.search = new_search(context, self.links, edition, shared, lot)
        self.agreement = self.search.agreement
        self.came_up: list[Link] = []
        """For the party to take: links that trees may now use."""
        self._incarnation = context.nonce(NONCE_BYTES)
        self._listing, self._lot, self._gaps = listing, lot, gaps
        self._published: set[str] = set()
        self._take_labels(edition.published)

    @property
    def edition(self) -> Edition:
        """As the search has it."""
        return self.backlog.applied

    @property
    def matched(self) -> bool:
        return all(link.round or link.aside for link in self.links.values())

    @property
    def present(self) -> list[Link]:
        """The links that are not set aside."""
        return [link for link in self.links.values() if not link.aside]

    @property
    def gaps(self) -> Gaps:
        aside = [one.found for one in self.matchers.values() if one.link.aside]
        return self._gaps or Gaps(len(aside), sum(found.organisations for found in aside))

    def set_aside(self, link: Link, *, aside: bool) -> None:
        """Its edges go as in a removal, or come back as new ones do."""
        link.aside = aside
        self.context.history.note_news()
        old = self.agreement.ends[link].shared
        new = NOTHING_SHARED if aside else self.matchers[link.name].found.shared
        self.agreement.share(link, new, np.full(len(old.theirs), -1))

    @property
    def listing(self) -> Listing:
        if self._listing is None:
            found = {name: matcher.found for name, matcher in self.matchers.items()}
            self._listing = Listing(self.edition, found)
        return self._listing

    @property
    def lot(self) -> bytes:
        self._lot = self._lot or self.context.nonce(LOT_BYTES)
        return self._lot

    def link(self, name: str) -> Link:
        if name not in self.links:
            raise unknown("link", name, self.links)
        return self.links[name]

    def may_search(self, tree: bytes = b"") -> bool:
        links = (link.name for link, end in self.agreement.ends.items() if len(end.shared.keys))
        return self.policy.may_search(links, tree)

    def _apply(self, step: Step) -> None:
        """Links come and go only while there is no tree, and so no cut to hold that back."""
        joined, self._listing = dict.fromkeys(step.new.joined), None
        for name in [name for name in self.links if name not in joined]:
            self.agreement.remove_link(self.links.pop(name))
            del self.matchers[name]
        self.agreement.follow(step)
        for name in joined:
            if name in self.matchers:
                self.matchers[name].follow(step)
            else:
                link = self.links[name] = Link(name, self.context.outbox)
                self.matchers[name] = Matcher(self, link, Found())
                self.agreement.add_link(link, NOTHING_SHARED)

    # Matching

    def on_found(self, matcher: Matcher, ranks: Array) -> None:
        self._listing = None
        self.agreement.share(matcher.link, matcher.found.shared, ranks)

    def on_counting(self, link: Link) -> None:
        if link.up:
            self.agreement.tell(link)
            return
        link.up, self.agreement.ends[link].theirs = True, None
        self.search.greet(link, self._incarnation)
        self.send_labels(link)
        self.came_up.append(link)

    @property
    def deadline(self) -> float:
        retries = (round_.retry_at for round_ in self.rounds.values())
        return min((moment for moment in retries if moment is not None), default=math.inf)

    def advance(self) -> None:
        for round_ in list(self.rounds.values()):
            if round_.retry_at is not None:
                round_.task.wake()

    def pending(self, most: int) -> tuple[int, list[PendingEdge]]:
        """How many edges do not count yet, and the first so many."""
        offers = (
            len(self.listing.waiting(name)) + len(one.found.offers)
            for name, one in self.matchers.items()
        )
        ties = self.agreement.pending(most)
        agreed = (PendingEdge(a, b, link.name if link else None, "query") for a, b, link in ties)
        return self.agreement.waiting + sum(offers), list(
            islice(chain(self._offers(most), agreed), most)
        )

    def _offers(self, most: int) -> Iterator[PendingEdge]:
        for name, matcher in self.matchers.items():
            for pair in self.edition.pairs(self.listing.waiting(name)[:most]):
                yield PendingEdge(*pair, name, "neighbour")
            for pair in matcher.found.offers:
                yield PendingEdge(*pair, name, "us")

    # Labels. One more on the list changes no count, so it need not wait in the backlog.

    def publish(self, labels: Iterable[str], source: Link | None = None) -> None:
        if self._take_labels(labels):
            self.context.history.note_event()
            self.context.outbox.events.append(Published(frozenset(self._published)))
            for link in self.links.values():
                if link is not source:
                    self.send_labels(link)

    def on_labels(self, link: Link, message: Labels) -> None:
        try:
            self.publish(message.published, link)
        except UsageError as error:
            raise ProtocolError(str(error)) from None

    def send_labels(self, link: Link) -> None:
        if self._published:
            link.send(Labels(sorted(self._published)))

    def _take_labels(self, labels: Iterable[str]) -> bool:
        if not (new := set(labels) - self._published):
            return False
        self.parameters = self.context.parameters.with_labels(self._published | new)
        self._published |= new
        return True


def _presumed(edition: Edition, link: str) -> Found:
    """Before the first matching: all that we have for that link, so that a search need not begin
    from degrees that are too low. It says nothing on the link until the rest are dropped."""
    keys = union(edition.links[link].listed, edition.links[link].offered)
    return Found(shared=Shared.of(first(keys).tolist(), edition.far.take(second(keys)))[0])

"""Setting aside a link that has been down for `go_on_after`, and taking it back.

A connection is of use only once both ends have sent their `Opening`. An end that has set the link
aside keeps its own back while a query runs, and answers the other's with `Aside`, on which that end
sets the link aside too. So no link counts at one end only, and none returns within a query.

While queries run, a link's time goes on from its first drop even if it comes up again. So one that
comes and goes is set aside too, the links that count only get fewer, and every query ends.
"""

import math
from collections.abc import Callable

from fedkcore.protocol.errors import ProtocolError
from fedkcore.protocol.graph.link import Link
from fedkcore.protocol.query.forest import Forest
from fedkcore.protocol.wire.messages import Aside, Message, Opening


class Absence:
    def __init__(self, forest: Forest, patience: float, start_over: Callable[[], None]) -> None:
        """`start_over` gives up all that counted on the links as they were."""
        self._forest, self._piece, self._clock = forest, forest.piece, forest.context.clock
        self._patience, self._start_over = patience, start_over
        self._due: dict[Link, float] = {}
        """Links that are down or have lately been, and when their time is up."""
        self._next_due = math.inf
        self._back: dict[Link, None] = {}
        """Links that are connected again, and wait for the queries to end."""
        self.follow_links()

    def follow_links(self) -> None:
        """Some may have been added or removed."""
        links = self._piece.links.values()
        self._due = {link: self._due[link] for link in links if link in self._due}
        self._back = {link: None for link in links if link in self._back}
        for link in links:
            if not link.connected:
                self.on_down(link)

    def on_down(self, link: Link) -> None:
        self._back.pop(link, None)
        if not link.aside:
            due = self._due.setdefault(link, self._clock.now + self._patience)
            self._next_due = min(self._next_due, due)

    def on_up(self, link: Link) -> None:
        link.connected, self._back[link] = True, None

    def intercepts(self, link: Link, message: Message) -> bool:
        """For what arrives before a link is up. True if the matching is not to see it."""
        if isinstance(message, Aside):
            if not link.aside:
                self._piece.matchers[link.name].disconnect()
                link.connected = True
                self._set_aside([link])
            self._back.pop(link, None)  # It is for the neighbour to open again.
            return True
        if not link.aside:
            return False
        if not isinstance(message, Opening):
            raise ProtocolError(f"sent {type(message).__name__} on a link that is set aside")
        if self._idle:
            self._take_back(link)
            return False
        link.post(Aside())
        self._back[link] = None
        return True

    @property
    def deadline(self) -> float:
        return min(self._next_due, self._forest.idle_from) if self._back else self._next_due

    def advance(self) -> None:
        now = self._clock.now
        if now >= self._next_due:
            down = {link: due for link, due in self._due.items() if not link.connected}
            self._next_due = min((due for due in down.values() if due > now), default=math.inf)
            self._set_aside([link for link, due in down.items() if due <= now])
        if self._back and self._idle:
            for link in list(self._back):
                self._take_back(link)

    @property
    def _idle(self) -> bool:
        return self._clock.now >= self._forest.idle_from

    def _set_aside(self, links: list[Link]) -> None:
        for link in links:
            self._due.pop(link, None)
            self._piece.set_aside(link, aside=True)
        if links:
            self._start_over()

    def _take_back(self, link: Link) -> None:
        self._due.pop(link, None)
        self._back.pop(link, None)
        if link.aside:
            self._forest.context.history.note_event()
            self._piece.set_aside(link, aside=False)
            self._start_over()
            self._piece.matchers[link.name].connect()

"""Generations: the only way in which an estimate ever rises.

Within a generation estimates fall and a "no" holds for ever. A new one floods across all links as
a marker, and what a neighbour sent before its marker is ignored. To begin it from scratch is always
safe. A search may know a cheaper way, and a party that cannot follow that starts the next
generation from scratch, so every race costs time and none costs exactness.

A restart also begins one from scratch. The restarted party cannot know whether its files gained
edges that the others' estimates do not allow for, as they do after a restore from a backup.
"""

from collections.abc import Callable, Iterable

from fedkcore.protocol.errors import ProtocolError
from fedkcore.protocol.graph.agreement import Agreement, Tie
from fedkcore.protocol.graph.link import Link
from fedkcore.protocol.history import History
from fedkcore.protocol.wire.messages import Counting, Generation, Hello, LinkMessage

FIRST = Generation(0)


class Generations:
    def __init__(
        self,
        links: dict[str, Link],
        history: History,
        agreement: Agreement,
        restart: Callable[[], None],
        follow: Callable[[Generation], None] | None = None,
    ) -> None:
        """`restart` begins from the degrees. `follow` is for a search that has a cheaper way."""
        self.current = FIRST
        self._last_from_scratch = 0
        self._links, self._history, self._restart = links, history, restart
        self._agreement = agreement
        self._follow = follow or self.enter_from_scratch

    def on_hello(self, link: Link, hello: Hello) -> None:
        restarted = link.incarnation != hello.incarnation
        before, link.incarnation = link.generation, hello.incarnation
        self.on_marker(link, hello.generation)
        if restarted and before is not None and before.number >= self._last_from_scratch:
            self.start_from_scratch()

    def receive(self, link: Link, message: LinkMessage) -> None:
        if isinstance(message, Generation):
            self.on_marker(link, message)
        elif isinstance(message, Counting):
            self._agreement.ends[link].theirs = message
        else:
            raise ProtocolError(f"sent {type(message).__name__}, which is for another search")
        if link.generation is self.current and self._agreement.agrees(link) is False:
            self.start_from_scratch()

    def on_marker(self, link: Link, theirs: Generation) -> None:
        number = self.current.number
        if theirs.number > number:
            self._follow(theirs)
        elif theirs.number == number and theirs != self.current:
            self.start_from_scratch()
        # Sharing our own object lets every message be checked by identity.
        link.generation = self.current if theirs == self.current else theirs

    def start_from_scratch(self) -> None:
        self.enter_from_scratch(Generation(self.current.number + 1))

    def enter_from_scratch(self, generation: Generation) -> None:
        self.enter(generation)
        self._last_from_scratch = generation.number
        self._restart()

    def enter(self, generation: Generation, only: Iterable[Tie] | None = None) -> list[Tie]:
        """With all pending edges, or `only` some. Returns those, for the caller to lift."""
        self.current = generation
        self._history.note_news()
        new = self._agreement.activate(generation.number, only)
        for link in self._links.values():
            link.send(generation)
        return new

"""One script that talks on all links at once, within a tree."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import Protocol, TypeVar

from fedkcore.crypto.errors import InvalidError
from fedkcore.protocol.context import Context
from fedkcore.protocol.errors import OutOfStepError, ProtocolError
from fedkcore.protocol.flow import Script, Task, Work
from fedkcore.protocol.graph.link import Link
from fedkcore.protocol.matching.channel import Channel, blaming
from fedkcore.protocol.outbox import Breach, Submit
from fedkcore.protocol.tree.tree import Tree
from fedkcore.protocol.wire.messages import Part, Swap, Taken

T = TypeVar("T")


class Place(Protocol):
    tree: Tree

    @property
    def submit(self) -> Submit: ...

    def give_up(self) -> None: ...


class Swapping:
    def __init__(
        self, context: Context, place: Place, links: Iterable[Link], script: Script[None]
    ) -> None:
        self._context, self._place = context, place
        self._channels = {link: Channel(partial(self._send, link)) for link in links}
        self.wake = Task(script, place.submit).wake

    def receive(self, link: Link, message: Swap) -> None:
        if link not in self._channels:
            raise OutOfStepError
        self._channels[link].receive(message.piece)
        self.wake()

    def on_each(
        self, links: Iterable[Link], script: Callable[[Link, Channel], Script[T]]
    ) -> Script[dict[Link, T]]:
        """After a breach on any link it never returns, and nothing more is done on the others."""
        running = {link: _watched(script(link, self._channels[link])) for link in links}
        results = {}
        while running:
            # News that came during a job has woken no one.
            worked = False
            for link, one in list(running.items()):
                try:
                    work = next(one)
                    while work:
                        work, worked = one.send((yield work)), True
                except StopIteration as end:
                    results[link] = end.value
                    del running[link]
                except (ProtocolError, InvalidError) as error:
                    yield from self._blame(link, error)
            if running and not worked:
                yield None
        return results

    def _blame(self, link: Link, error: Exception) -> Script[None]:
        """Whoever woke us need not be that neighbour, so the error cannot go to the caller."""
        self._context.outbox.events.append(Breach(link.name, ProtocolError(str(error))))
        self._place.give_up()
        while True:
            yield None

    def _send(self, link: Link, piece: Part | Taken) -> None:
        link.send(Swap(self._place.tree.id, piece))


def _watched(script: Script[T]) -> Script[T]:
    """It raises what its jobs find the neighbour to have done wrong."""
    result = None
    try:
        while not isinstance(result, Exception):
            work = script.send(result)
            result = yield work and Work(partial(blaming, work.run), work.microseconds)
    except StopIteration as end:
        found: T = end.value
        return found
    raise result

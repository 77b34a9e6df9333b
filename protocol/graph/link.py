"""What a party knows about one neighbouring party."""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from fedkcore.protocol.outbox import Outbox
    from fedkcore.protocol.search.pairwise.vertex import Edge
    from fedkcore.protocol.suite import Answerer
    from fedkcore.protocol.wire.messages import Generation, Message


class Link:
    __slots__ = (
        "_queues", "answerer", "edges", "generation", "incarnation", "listed", "name", "up",
    )  # fmt: skip

    answerer: Answerer
    """Their comparison key, from their hello on."""

    def __init__(self, name: str, outbox: Outbox) -> None:
        self.name = name
        self._queues = outbox.messages
        self.up = False
        self.listed = False
        """Their hello and edge list have arrived on this connection."""
        self.edges: dict[str, list[Edge]] = {}
        """The edges that count, by their vertex."""
        # These two outlive a connection, which is how we notice a restart.
        self.incarnation: bytes | None = None
        self.generation: Generation | None = None

    def send(self, message: Message) -> None:
        """Nothing is kept for a link that is down: a new connection starts from our state."""
        if self.up:
            self._queues[self.name].append(message)

    def all_edges(self) -> list[Edge]:
        return [edge for edges in self.edges.values() for edge in edges]

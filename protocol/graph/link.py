"""What a party knows about one neighbouring party."""

from fedkcore.protocol.outbox import Outbox
from fedkcore.protocol.wire.messages import Generation, Message


class Link:
    __slots__ = ("_queues", "generation", "incarnation", "listed", "name", "up")

    def __init__(self, name: str, outbox: Outbox) -> None:
        self.name = name
        self._queues = outbox.messages
        self.up = False
        self.listed = False
        """Their hello and edge list have arrived on this connection."""
        # These two outlive a connection, which is how we notice a restart.
        self.incarnation: bytes | None = None
        self.generation: Generation | None = None

    def send(self, message: Message) -> None:
        """Nothing is kept for a link that is down: a new connection starts from our state."""
        if self.up:
            self._queues[self.name].append(message)

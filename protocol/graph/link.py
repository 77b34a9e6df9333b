"""What a party knows about one neighbouring party."""

from fedkcore.protocol.outbox import Outbox
from fedkcore.protocol.wire.messages import FEATURES, Generation, Message


class Link:
    __slots__ = (
        "_queues", "aside", "connected", "features", "generation", "greeted", "incarnation",
        "name", "round", "up",
    )  # fmt: skip

    def __init__(self, name: str, outbox: Outbox) -> None:
        self.name = name
        self._queues = outbox.messages
        self.connected = False
        self.features = FEATURES
        """Those that both ends had when they last met."""
        self.aside = False
        """Its edges do not count and no tree waits for it; see absence.py."""
        self.up = False
        """Our edges have been matched on this connection, so trees and the search may use it."""
        self.greeted = False
        """Their hello has arrived on it."""
        self.round = 0
        """The number of its last round of matching, or 0 while another is due."""
        # These two outlive a connection, which is how we notice a restart.
        self.incarnation: bytes | None = None
        self.generation: Generation | None = None

    def send(self, message: Message) -> None:
        """Nothing is kept for a link that is down: a new connection starts from our state."""
        if self.up:
            self._queues[self.name].append(message)

    def post(self, message: Message) -> None:
        """Matching alone may use a link that is only connected."""
        self._queues[self.name].append(message)

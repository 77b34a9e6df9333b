"""What a party lends to each of its rooms. No room keeps its own state here."""

from collections.abc import Callable
from dataclasses import dataclass, field

from fedkcore.protocol.history import History
from fedkcore.protocol.outbox import Outbox
from fedkcore.protocol.parameters import Parameters
from fedkcore.protocol.suite import Suite


@dataclass(slots=True)
class Clock:
    now: float = 0.0
    """As the shell last told the party, which alone sets it."""


@dataclass(frozen=True, slots=True)
class Context:
    parameters: Parameters
    suite: Suite
    nonce: Callable[[int], bytes]
    """Makes names, never a key or a mask."""
    outbox: Outbox = field(default_factory=Outbox)
    history: History = field(default_factory=History)
    clock: Clock = field(default_factory=Clock)

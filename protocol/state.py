"""What all of a party's trees share."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

from fedkcore.protocol.graph.agreement import Agreement
from fedkcore.protocol.graph.link import Link
from fedkcore.protocol.outbox import Outbox
from fedkcore.protocol.parameters import Parameters
from fedkcore.protocol.search.pairwise.exchange import Search
from fedkcore.protocol.search.pairwise.plan import Plan
from fedkcore.protocol.suite import Suite

Quota = Callable[[float], float]
"""Given the time: 0 to take part in one more query, or else the seconds to wait."""


@dataclass(slots=True)
class State:
    parameters: Parameters
    suite: Suite
    quota: Quota | None
    outbox: Outbox
    labels: dict[str, str]
    links: dict[str, Link]
    search: Search
    agreement: Agreement
    plans: dict[bytes, Plan] = field(default_factory=dict)
    """By tree. Roots take turns, so there is rarely more than one."""
    now: float = 0.0
    next_beat: float = math.inf
    """Until then no tree wants to hear that we are busy."""
    activity: int = 0
    """Grows with every input that is not just about a tree or a tally."""
    revision: int = 0
    """Grows with every change that our operator makes."""
    settled_at: int = -1
    """The activity at the snapshot that a root last confirmed."""

"""Everything that comes out of a party: messages, slow jobs and events."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol

from fedkcore.protocol.data.cores import ByVertex
from fedkcore.protocol.errors import ProtocolError, QueryError
from fedkcore.protocol.questions import Coverage, Group, Noise, Result
from fedkcore.protocol.view import View
from fedkcore.protocol.wire.messages import Message


@dataclass(eq=False)
class Job:
    """A batch of slow work. Call `run` on any thread and give the result to `job_done`."""

    run: Callable[[], Any]
    then: Callable[[Any], None]
    tree: bytes | None
    """None for one of a matching."""
    operations: float
    """Roughly what it costs, in encryptions."""
    parallel: bool
    """False for one that keeps taking the GIL. Two such at once are slower than in turn."""
    cancelled: bool = False
    """Set when the tree or the connection is gone. Such a job need not be run."""


class Submit(Protocol):
    """Hands the shell a job."""

    def __call__(
        self, run: Callable[[], Any], then: Callable[[Any], None], operations: float, parallel: bool
    ) -> None: ...


@dataclass(frozen=True)
class Answered:
    query: int
    result: Result
    coverage: Coverage | None = None
    noise: Noise | None = None
    tree: bytes = b""


@dataclass(frozen=True)
class Failed:
    query: int
    error: QueryError


@dataclass(frozen=True)
class Settled:
    """Some root has confirmed that the search is over. These are our own core numbers."""

    cores: ByVertex
    parent: str | None
    """The link that the news came by, or None at the root."""
    tree: bytes = b""


@dataclass(frozen=True)
class Published:
    """The federation's list has grown. These are all the labels added to it."""

    labels: frozenset[str]


@dataclass(frozen=True)
class Breach:
    """A job has found a neighbour at fault. Close that link."""

    link: str
    error: ProtocolError


@dataclass(frozen=True)
class Concluded:
    """Some root has a whole answer. These are the core numbers of ours that it rests on."""

    cores: ByVertex
    same_data: bool
    view: View | None = None


@dataclass(frozen=True)
class Proposed:
    """All the views that we know of."""

    views: frozenset[View]


@dataclass(frozen=True)
class Grouped:
    """Some root has asked for groups. Only it learns their sizes."""

    tree: bytes
    groups: Callable[[], dict[str, Group]]
    shown: dict[str, int]


Event = Answered | Failed | Settled | Concluded | Published | Proposed | Grouped | Breach


class Outbox:
    __slots__ = ("events", "jobs", "messages")

    def __init__(self) -> None:
        self.messages: defaultdict[str, list[Message]] = defaultdict(list)
        """By link, in the order in which they must be sent."""
        self.jobs: list[Job] = []
        self.events: list[Event] = []

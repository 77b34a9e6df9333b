"""All that the rest of a party may ask of a search, and what a tree offers it in return."""

from collections import Counter
from collections.abc import Callable, Mapping
from typing import NamedTuple, Protocol

from fedkcore.crypto.sealed.threshold import Scale
from fedkcore.protocol.data.cores import ByVertex
from fedkcore.protocol.errors import OutOfStepError, QueryError
from fedkcore.protocol.graph.agreement import Agreement
from fedkcore.protocol.graph.link import Link
from fedkcore.protocol.tally.census import Top
from fedkcore.protocol.wire import messages as m

SLICE = 400
"""The work of one call, in comparisons or their like: some 20 ms."""


class Figures(NamedTuple):
    """For reports. No decision rests on them."""

    probes: int
    comparisons: int
    vertices_at_rest: int
    rounds: int = 0
    round: int | None = None
    stage: int | None = None
    """Counted from 1, while a search that has them is under way."""


class Place(Top, Protocol):
    """A party's place in one tree."""

    def claim(self) -> bool:
        """Let this tree's root lead the search on from the snapshot of its last confirming wave.

        False, with the tree given up, if the search has moved since or another root comes first.
        """

    @property
    def snapshot_holds(self) -> bool:
        """The search has not moved since the last confirming wave."""

    def give_up(self, ending: m.Ending = m.Ending.BROKEN) -> None:
        """Close the tree. If it is only broken, its root tries again."""

    def fail(self, error: QueryError) -> None:
        """At the root: end the query."""


class Part(Protocol):
    """What a search does in one tree."""

    @property
    def under_way(self) -> bool:
        """Whether it has begun work that rests on the tree's snapshot."""

    @property
    def at_rest(self) -> bool:
        """Whether nothing more would happen here without a message or a change."""

    def verdict(self) -> m.Verdict:
        """What a party at rest reports."""

    def lead(self, verdict: m.Verdict, has_turn: bool) -> bool:
        """At the root, with no party busy: do what is left to do. False if nothing is.

        Of the roots that could, as a rule just one `has_turn`.
        """

    def on_stage(self, scale: Scale, report: Callable[[Counter[int]], None]) -> None:
        """The root has begun a tally that the search fills, once it has come so far."""

    def receive(self, link: Link, message: m.SearchMessage) -> None: ...

    def leave(self) -> None:
        """The tree is closed."""


class NoPart:
    """For a tree that leaves the search alone."""

    under_way, at_rest = False, True

    def verdict(self) -> m.Verdict:
        raise OutOfStepError

    def lead(self, verdict: m.Verdict, has_turn: bool) -> bool:
        raise OutOfStepError

    def on_stage(self, scale: Scale, report: Callable[[Counter[int]], None]) -> None:
        raise OutOfStepError

    def receive(self, link: Link, message: m.SearchMessage) -> None:
        raise OutOfStepError

    def leave(self) -> None:
        """Nothing was begun."""


class Search(Protocol):
    """One party's search, which all its trees share. Estimates are upper bounds on cores."""

    agreement: Agreement
    """Edges come and go through this."""
    needs_cut: bool
    """It cannot run on a graph that changes. If it can, its end is found by heartbeats."""

    def join(self, place: Place) -> Part:
        """Some root has asked, so begin or resume."""

    def estimates(self) -> Mapping[str, int]:
        """For onlookers."""

    def cores(self) -> ByVertex:
        """The same, for a snapshot."""

    def figures(self) -> Figures: ...

    @property
    def searching(self) -> bool: ...

    @property
    def led(self) -> bool:
        """Some root is leading it, and will tell us when it is over."""

    @property
    def has_work(self) -> bool: ...

    def work(self, budget: int) -> bool:
        """Do one slice of the queued work. Returns whether there was any."""

    def greet(self, link: Link, incarnation: bytes) -> None:
        """Send the hello and all else that a new connection starts with."""

    def on_hello(self, link: Link, hello: m.Hello) -> None: ...

    def receive(self, link: Link, message: m.LinkMessage) -> None: ...

"""The states of one link, from the moment that a shell has a connection for it.

    down -> opening -> matching -> counting
               ^                      |
               +----------------------+  either end has other edges to match

A round is skipped if both still have what the last one found. Until the first has ended the link
carries nothing else. Later ones run beside the search and its trees, so that a cut (tree/cut.py)
outlasts them and no stream of changes can starve a query. A party in a round is not at rest.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple, Protocol

from fedkcore.protocol.context import Context
from fedkcore.protocol.data.edition import Edition, Step
from fedkcore.protocol.data.keys import Array
from fedkcore.protocol.errors import ProtocolError
from fedkcore.protocol.graph.link import Link
from fedkcore.protocol.matching.channel import blaming
from fedkcore.protocol.matching.found import Found, Shelf
from fedkcore.protocol.matching.round import Outcome, Round, Unfinished
from fedkcore.protocol.outbox import Breach, Job
from fedkcore.protocol.policy import Policy
from fedkcore.protocol.wire import messages as m

_NEIGHBOUR_WAITS = {
    m.Obstacle.STORE: "the neighbour cannot store its matches; its disk may be full",
    m.Obstacle.LIMIT: (
        "we have sent the neighbour all the edges that it takes in a week (match_limit). If it has "
        "id patterns, `link add` its present card, so that we send only those that fit"
    ),
}


class Progress(NamedTuple):
    """In items of both sides."""

    done: int = 0
    total: int = 0
    problem: str | None = None
    """Why it stands still."""
    seconds_left: int | None = None
    """At the pace so far."""


class Owner(Protocol):
    """The party, as its links see it."""

    context: Context
    shelf: Shelf
    policy: Policy
    rounds: dict["Matcher", Round]

    @property
    def edition(self) -> Edition: ...

    def on_found(self, matcher: "Matcher", ranks: Array) -> None:
        """A round has ended. `ranks` is that of its Outcome."""

    def on_counting(self, link: Link) -> None:
        """Both ends have the same shared edges, as far as they know."""


class Matcher:
    __slots__ = ("_jobs", "_opened", "_owner", "_rounds", "_unfinished", "found", "link")

    def __init__(self, owner: Owner, link: Link, found: Found) -> None:
        self._owner, self.link, self.found = owner, link, found
        self._opened: tuple[Edition, m.Opening] | None = None
        self._rounds = 0
        """Those that have ended on this connection, skipped ones too."""
        self._jobs: dict[Job, None] = {}
        self._unfinished: Unfinished | None = None

    @property
    def progress(self) -> Progress | None:
        """None unless the link is connected and not counting."""
        if self._opened is None:
            return None
        if (round_ := self._owner.rounds.get(self)) is None:
            return Progress()
        problem = round_.problem or _NEIGHBOUR_WAITS.get(round_.neighbour_waits)
        if (exchange := round_.exchange) is None:
            return Progress(problem=problem)
        done, total, taken = (
            exchange.done,
            exchange.total,
            self._owner.context.clock.now - round_.began,
        )
        left = round(taken * (total - done) / done) if done and not problem else None
        return Progress(done, total, problem, left)

    def connect(self) -> None:
        self.link.connected, self._rounds = True, 0
        self._open()

    def disconnect(self) -> None:
        self.link.connected, self.link.round, self._opened = False, 0, None
        if round_ := self._owner.rounds.pop(self, None):
            self._unfinished = round_.unfinished()
        for job in self._jobs:
            job.cancelled = True
        self._jobs.clear()

    def follow(self, step: Step) -> None:
        """The party has another edition."""
        self.found = self.found.within(step)
        if self.link.round and self._stale:
            self._open()

    def receive(self, message: m.MatchingMessage) -> None:
        if round_ := self._owner.rounds.get(self):
            round_.receive(message)
        elif isinstance(message, m.Opening):
            self._on_opening(message)
        else:
            raise ProtocolError(f"sent {type(message).__name__} though we match no edges")

    @property
    def _stale(self) -> bool:
        return self.found.stamp != self._owner.edition.links[self.link.name].stamp

    def _open(self) -> tuple[Edition, m.Opening]:
        edition = self._owner.edition
        lists = edition.links[self.link.name]
        opening = m.Opening(
            self._owner.context.nonce(m.NONCE_BYTES),
            b"" if self._stale else self.found.id,
            fold=edition.fold_ids,
            lists=len(lists.listed) + len(edition.claimed(self.link.name)) > 0,
            organisation=edition.organisation and edition.matches_open(self.link.name),
        )
        self.link.round, self._opened = 0, (edition, opening)
        self.link.post(opening)
        return self._opened

    def _on_opening(self, theirs: m.Opening) -> None:
        owner = self._owner
        edition, ours = self._opened or self._open()
        if ours.nonce == theirs.nonce:
            raise ProtocolError("sent our own opening back")
        if ours.last and ours.last == theirs.last:
            self._end_round()
            return
        owner.context.history.note_news()
        openings, unfinished = (ours, theirs), self._unfinished
        round_ = Round(owner, self, edition, openings, unfinished)
        owner.rounds[self] = round_
        round_.task.wake()

    # What a round asks of us

    def finish(self, edition: Edition, outcome: Outcome) -> None:
        owner = self._owner
        del owner.rounds[self]
        self.found, self._unfinished = outcome.found.within(Step(edition, owner.edition)), None
        owner.on_found(self, outcome.ranks)
        self._end_round()

    def _end_round(self) -> None:
        """Even if we are stale by now, so that trees may cross the link and make a cut."""
        self._rounds += 1
        self.link.round, self._opened = self._rounds, None
        self._owner.context.history.note_event()
        self._owner.on_counting(self.link)
        if self._stale:
            self._open()

    def submit(
        self, run: Callable[[], Any], then: Callable[[Any], None], operations: float, parallel: bool
    ) -> None:
        def on_done(result: object) -> None:
            del self._jobs[job]
            error = result if isinstance(result, Exception) else blaming(partial(then, result))
            if isinstance(error, Exception):
                self.disconnect()
                self._owner.context.outbox.events.append(
                    Breach(self.link.name, ProtocolError(str(error)))
                )

        job = Job(partial(blaming, run), on_done, None, operations, parallel)
        self._jobs[job] = None
        self._owner.context.outbox.jobs.append(job)

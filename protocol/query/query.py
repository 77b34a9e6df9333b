"""One question at its root: plant a tree, and another whenever that breaks.

A tree that breaks is never mended. The query starts over with a new one, so an answer always comes
from one whole tree and one snapshot.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable

from fedkcore.protocol.errors import TOO_LARGE, OutOfStepError, QueryError, QueryRefusedError
from fedkcore.protocol.graph.link import Link
from fedkcore.protocol.query.forest import RETRY_WHEN_FULL, Forest
from fedkcore.protocol.query.member import Member
from fedkcore.protocol.questions import Coverage, Noise, Result
from fedkcore.protocol.wire import messages as m

_FIRST_PAUSE, _LONGEST_PAUSE = 0.1, 2.0

Report = Callable[[Result | QueryError], None]


class Query(ABC):
    def __init__(self, forest: Forest, report: Report) -> None:
        self.context = forest.context
        self.phase = "building"
        """building, searching, confirming, updating, tallying or grouping."""
        self.deadline = self.context.clock.now
        self.coverage: Coverage | None = None
        self.noise: Noise | None = None
        self.breaks = 0
        """How many of its trees were given up."""
        self._forest, self._report = forest, report
        self._member: Member | None = None
        self._started = 0.0
        self._pause = _FIRST_PAUSE

    def links(self) -> list[Link]:
        """Those that our wave goes out on."""
        return list(self._forest.piece.links.values())

    def wave(self, tree: bytes) -> m.Wave:
        return m.Wave(tree)

    def describe_phase(self) -> str:
        return self.phase

    def waiting_on(self) -> list[str]:
        """Links that are down or matching, or else those that owe us a reply."""
        down = [link for link in self._forest.piece.links.values() if not link.round]
        return [link.name for link in down or (self._member.unheard() if self._member else [])]

    def cancel(self) -> None:
        self._leave(m.Ending.BROKEN)

    def finish(self, outcome: Result | QueryError) -> None:
        self._leave(m.Ending.DONE if self._member and self._member.settled else m.Ending.BROKEN)
        self._report(outcome)

    def on_deadline(self) -> None:
        self.deadline = math.inf
        if self._forest.full:
            self.finish(QueryRefusedError(RETRY_WHEN_FULL, "trees"))
            return
        self._started = self.context.clock.now
        wave = self.wave(self.context.nonce(m.NONCE_BYTES))
        if isinstance(wave, m.ViewWave) and (refusal := self._forest.views.admit(wave, None)):
            self.finish(QueryRefusedError(0, refusal.rule.name.lower()))
            return
        self._member = self._forest.join(wave, None, self.links(), self)
        self._go_on_if_built(self._member)

    @abstractmethod
    def on_built(self, member: Member, round_trip: float) -> None: ...

    # What the member reports

    def on_reply(self, link: Link, reply: m.Wave | m.Echo) -> None:
        if self._member is not None:
            self._member.tree.on_reply(link, reply)
            self._go_on_if_built(self._member)

    def on_beat(self) -> None:  # noqa: B027
        """Only a query that waits for the search listens."""

    def on_stir(self) -> None:  # noqa: B027
        """Likewise."""

    def on_held(self) -> None:
        raise OutOfStepError

    def on_verdict(self, verdict: m.Verdict) -> None:
        raise OutOfStepError

    def on_close(self, close: m.Close) -> None:
        if self._member is None:
            return
        self._member = None
        if close.ending is m.Ending.REFUSED:
            self.finish(QueryRefusedError(close.retry_after, close.rule.name.lower()))
        elif close.ending is m.Ending.TOO_LARGE:
            self.finish(QueryError(TOO_LARGE))
        else:
            self.breaks += 1
            self.phase, self.deadline = "building", self.context.clock.now + self._pause
            self._pause = min(2 * self._pause, _LONGEST_PAUSE)

    def _expect(self, expected: int, parties: int) -> None:
        if parties < expected:
            raise QueryError(f"expected {expected} parties, but only {parties} took part")

    def _go_on_if_built(self, member: Member) -> None:
        if member.tree.built:
            self.on_built(member, self.context.clock.now - self._started)

    def _leave(self, ending: m.Ending) -> None:
        member, self._member, self.deadline = self._member, None, math.inf
        if member is not None:
            covered = self.coverage
            member.give_up(ending, covered is not None and covered.parties_as_of == covered.parties)

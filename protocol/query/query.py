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
from fedkcore.protocol.query.snapshot import as_of_digest
from fedkcore.protocol.questions import NO_CONDITIONS, Coverage, Noise, Result
from fedkcore.protocol.wire import messages as m

_FIRST_PAUSE, _LONGEST_PAUSE = 0.1, 2.0
_LONGEST_PAUSE_FOR_DATA = 10.0
AWAITING_DATA, AWAITING_PARTIES = "awaiting data", "awaiting parties"
_AWAITED = {m.Rule.AS_OF: AWAITING_DATA, m.Rule.ABSENT: AWAITING_PARTIES}
"""With `expect_as_of`, these refusals are waited out."""

Report = Callable[[Result | QueryError], None]


class Query(ABC):
    needs = frozenset[str]()
    searches = True
    conditions = NO_CONDITIONS

    def __init__(self, forest: Forest, report: Report) -> None:
        self.context = forest.context
        self.phase = "building"
        """building, awaiting, searching, confirming, updating, tallying or grouping."""
        self.deadline = self.context.clock.now
        self.coverage: Coverage | None = None
        self.noise: Noise | None = None
        self.breaks = 0
        """How many of its trees were given up."""
        self._forest, self._report = forest, report
        self._member: Member | None = None
        self._started = 0.0
        self._pause = _FIRST_PAUSE
        self._all_loaded = False
        """With `expect_as_of`: a tree that starts no search has found that all have that data."""
        self.tree = b""

    def links(self) -> list[Link]:
        """Those that our wave goes out on."""
        return self._forest.piece.present

    def wave(self, tree: bytes, terms: m.Terms) -> m.Wave:
        return m.Wave(tree, terms=terms)

    def describe_phase(self) -> str:
        return self.phase

    def waiting_on(self) -> list[str]:
        """Links that are down or matching, or else those that owe us a reply."""
        down = [link for link in self._forest.piece.present if not link.round]
        return [link.name for link in down or (self._member.unheard() if self._member else [])]

    def cancel(self) -> None:
        self._leave(m.Ending.DROPPED)

    def finish(self, outcome: Result | QueryError) -> None:
        self._leave(m.Ending.DONE if self._member and self._member.settled else m.Ending.DROPPED)
        self._report(outcome)

    def on_deadline(self) -> None:
        self.deadline = math.inf
        if self._forest.full:
            self.finish(QueryRefusedError(RETRY_WHEN_FULL, "trees"))
            return
        self._started, self.tree = self.context.clock.now, self.context.nonce(m.NONCE_BYTES)
        wave = self._next_wave()
        if refusal := self._forest.objection(wave, None):
            self._on_ending(refusal.closing(self.tree))
            return
        self._member = self._forest.join(wave, None, self.links(), self)
        self._go_on_if_built(self._member)

    def _next_wave(self) -> m.Wave:
        allowed, as_of = self.conditions
        terms = m.Terms(
            allow_absent=self.context.parameters.go_on_after is not None
            and (allowed or not self.searches),
            as_of=b"" if as_of is None else as_of_digest(self.tree, as_of),
            needs=self.needs,
            searches=self.searches and not self._awaiting_data,
        )
        return self.wave(self.tree, terms) if terms.searches else m.Wave(self.tree, terms=terms)

    @property
    def _awaiting_data(self) -> bool:
        return self.conditions.expect_as_of is not None and not self._all_loaded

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
        if self._member is not None:
            self._member = None
            self._on_ending(close)

    def _on_ending(self, close: m.Close) -> None:
        refused = close.ending is m.Ending.REFUSED
        if refused and close.rule in _AWAITED and self.conditions.expect_as_of is not None:
            self._all_loaded = False
            self._try_again(_AWAITED[close.rule], _LONGEST_PAUSE_FOR_DATA)
        elif refused:
            self.finish(QueryRefusedError(close.retry_after, close.rule.name.lower()))
        elif close.ending is m.Ending.TOO_LARGE:
            self.finish(QueryError(TOO_LARGE))
        else:
            self.breaks += 1
            self._try_again("building", _LONGEST_PAUSE)

    def _try_again(self, phase: str, longest: float) -> None:
        pause = min(self._pause, longest)
        self.phase, self.deadline, self._pause = phase, self.context.clock.now + pause, 2 * pause

    def _expect(self, expected: int, parties: int) -> None:
        if parties < expected:
            raise QueryError(f"expected {expected} parties, but only {parties} took part")

    def _go_on_if_built(self, member: Member) -> None:
        if member.tree.built and self._awaiting_data:
            self._leave(m.Ending.BROKEN)
            self.phase, self.deadline, self._all_loaded = "building", self.context.clock.now, True
        elif member.tree.built:
            self.on_built(member, self.context.clock.now - self._started)

    def _leave(self, ending: m.Ending) -> None:
        member, self._member, self.deadline = self._member, None, math.inf
        if member is not None:
            covered = self.coverage
            same_data = covered is not None and covered.parties_as_of == covered.parties
            partial = member.terms.allow_absent and (covered is None or covered.links_down > 0)
            self._forest.close(
                m.Close(member.tree.id, ending, same_data=same_data, partial=partial)
            )

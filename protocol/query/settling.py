"""A root that waits for the end of the search, and leads it on where it needs a leader."""

import math
from abc import abstractmethod

from fedkcore.protocol.query.member import Member
from fedkcore.protocol.query.query import Query
from fedkcore.protocol.query.snapshot import Snapshot
from fedkcore.protocol.tree.termination import beat_interval, silence
from fedkcore.protocol.wire import messages as m

_PATIENCE = 2
"""Waves in a row that may find work undone before we lead out of turn. The root whose turn it is
may be waiting for us, if its cut lies after ours."""


class SettlingQuery(Query):
    always_cuts = False
    _silence: float
    _passed_over: int
    _needs_cut: bool

    @abstractmethod
    def on_settled(self, member: Member, snapshot: Snapshot) -> None: ...

    def on_built(self, member: Member, round_trip: float) -> None:
        self._silence, self._passed_over = silence(round_trip), 0
        self._needs_cut = self.always_cuts or self._forest.search.needs_cut
        if not self._needs_cut:
            member.obey(m.Watch(member.tree.id, round(beat_interval(round_trip) * 1000)))
        self._listen("searching")

    def on_deadline(self) -> None:
        if self._member is None:
            super().on_deadline()
        elif self._needs_cut:
            self._needs_cut, self.deadline = False, math.inf
            self._member.obey(m.Hold(self._member.tree.id))
        elif self._forest.search.led:
            self._listen("searching")
        else:
            self.deadline = math.inf
            self._confirm(self._member)

    def on_beat(self) -> None:
        if self._listening:
            self._listen(self.phase)

    def on_stir(self) -> None:
        # The cut waits for the deadline. So it falls neither into a batch of our operator's, nor
        # into a confirming wave, in which all parties must judge by the same rule.
        self._needs_cut = True
        self.on_beat()

    def on_held(self) -> None:
        if self._member is not None:
            self._member.obey(m.Release(self._member.tree.id))
            self._listen("searching")

    def on_verdict(self, verdict: m.Verdict) -> None:
        member = self._member
        if member is None:
            return
        waits = verdict in (m.Verdict.NEW_EDGES, m.Verdict.MANY_NEW_EDGES)
        self._listen("updating" if waits and not member.part.under_way else "searching")
        if verdict is m.Verdict.BUSY:
            self._passed_over = 0
        elif not member.part.lead(verdict, self._take_turn(member)):
            self._settle(member)

    @property
    def _listening(self) -> bool:
        """No wave of ours is on its way."""
        return self._member is not None and self.deadline < math.inf

    def _listen(self, phase: str) -> None:
        self.phase = phase
        self.deadline = self.context.clock.now + (0 if self._needs_cut else self._silence)

    def _take_turn(self, member: Member) -> bool:
        ours = self._forest.has_turn(member.tree.id) or self._passed_over >= _PATIENCE
        self._passed_over = 0 if ours else self._passed_over + 1
        return ours

    def _confirm(self, member: Member) -> None:
        self.phase = "confirming"
        member.confirm()

    def _settle(self, member: Member) -> None:
        self.deadline = math.inf
        member.obey(m.Settle(member.tree.id))
        if member.snapshot is not None:
            self.on_settled(member, member.snapshot)

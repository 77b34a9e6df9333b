"""A root that waits for the end of the search, and leads it on where it needs a leader."""

import math
from abc import abstractmethod

from fedkcore.protocol.query.member import Member, Snapshot
from fedkcore.protocol.query.query import Query
from fedkcore.protocol.tree.termination import beat_interval, silence
from fedkcore.protocol.wire import messages as m


class SettlingQuery(Query):
    _silence = 0.0

    @abstractmethod
    def on_settled(self, member: Member, snapshot: Snapshot) -> None: ...

    def on_built(self, member: Member, round_trip: float) -> None:
        self._silence = silence(round_trip)
        member.obey(m.Watch(member.tree.id, round(beat_interval(round_trip) * 1000)))
        self._listen("searching")

    def on_deadline(self) -> None:
        if self._member is None:
            super().on_deadline()
        else:
            self.deadline = math.inf
            self._confirm(self._member)

    def on_beat(self) -> None:
        if self.deadline < math.inf:
            self.deadline = self.context.clock.now + self._silence

    def on_verdict(self, verdict: m.Verdict) -> None:
        member = self._member
        if member is None:
            return
        waits = verdict in (m.Verdict.NEW_EDGES, m.Verdict.MANY_NEW_EDGES)
        self._listen("updating" if waits and not member.part.under_way else "searching")
        if verdict is m.Verdict.BUSY:
            return
        if not member.part.lead(verdict, self._forest.has_turn(member.tree.id)):
            self._settle(member)

    def _listen(self, phase: str) -> None:
        self.phase, self.deadline = phase, self.context.clock.now + self._silence

    def _confirm(self, member: Member) -> None:
        self.phase = "confirming"
        member.confirm()

    def _settle(self, member: Member) -> None:
        self.deadline = math.inf
        member.obey(m.Settle(member.tree.id))
        if member.snapshot is not None:
            self.on_settled(member, member.snapshot)

"""One question at its root: build a tree, wait for the end, take in new edges, then tally.

A tree that breaks is never mended. The query starts over with a new one, so an answer always comes
from one whole tree and one snapshot.
"""

import math
from collections.abc import Callable

from fedkcore.protocol.errors import CoreLimitError, QueryError, QueryRefusedError
from fedkcore.protocol.graph.link import Link
from fedkcore.protocol.query.forest import RETRY_WHEN_FULL, Forest
from fedkcore.protocol.query.member import Member
from fedkcore.protocol.questions import Count, Detour, Question, Result, Table
from fedkcore.protocol.search.generation import Generations
from fedkcore.protocol.search.pairwise.plan import MAX_PLANS
from fedkcore.protocol.state import State
from fedkcore.protocol.tally.census import Census
from fedkcore.protocol.tree.termination import beat_interval, silence
from fedkcore.protocol.wire import messages as m

_FIRST_PAUSE, _LONGEST_PAUSE = 0.1, 2.0


class Query:
    def __init__(
        self,
        question: Question,
        state: State,
        forest: Forest,
        generations: Generations,
        nonce: Callable[[int], bytes],
        report: Callable[[Result | QueryError], None],
    ) -> None:
        self._question, self._state, self._forest = question, state, forest
        self._generations, self._nonce, self._report = generations, nonce, report
        self.phase = "building"
        """building, searching, confirming, updating or tallying."""
        self.deadline = state.now
        self._member: Member | None = None
        self._census: Census | None = None
        self._started = self._silence = 0.0
        self._pause = _FIRST_PAUSE
        self._plans = 0

    def waiting_on(self) -> list[str]:
        """Links that are down, or else those that owe us a reply."""
        down = [link for link in self._state.links.values() if not link.up]
        return [link.name for link in down or (self._member.unheard() if self._member else [])]

    def cancel(self) -> None:
        self._leave(m.Ending.BROKEN)

    def on_deadline(self) -> None:
        self.deadline = math.inf
        if self._member is None:
            self._plant()
        else:
            self._confirm()

    def _confirm(self) -> None:
        if self._member is not None:
            self.phase = "confirming"
            self._member.confirm()

    def _plant(self) -> None:
        if self._forest.full:
            self._finish(QueryRefusedError(RETRY_WHEN_FULL))
            return
        self._started, self._plans = self._state.now, 0
        avoided = self._question.link if isinstance(self._question, Detour) else None
        links = [link for link in self._state.links.values() if link.name != avoided]
        self._member = self._forest.join(self._nonce(m.NONCE_BYTES), None, links, self)
        self.on_reply(None)

    # What the member reports

    def on_reply(self, link: Link | None) -> None:
        member = self._member
        if member is None:
            return
        if isinstance(self._question, Detour):
            # We sent no wave on that link, so one that arrives on it has come the other way round.
            came_round = link is not None and link.name == self._question.link
            if came_round or member.tree.built:
                self._finish(came_round)
        elif member.tree.built:
            round_trip = self._state.now - self._started
            self._silence = silence(round_trip)
            member.obey(m.Watch(member.tree.id, round(beat_interval(round_trip) * 1000)))
            self._listen("searching")

    def on_beat(self) -> None:
        if self.deadline < math.inf:
            self.deadline = self._state.now + self._silence

    def on_verdict(self, verdict: m.Verdict) -> None:
        member = self._member
        if member is None:
            return
        tree_id = member.tree.id
        if verdict is m.Verdict.BUSY:
            self._listen("searching")
        elif plan := self._forest.take_plan(tree_id):
            self._generations.start_from_plan(tree_id, plan)
            self._listen("searching")
        elif verdict is m.Verdict.QUIET:
            self._settle(member)
        else:
            self._listen("updating")
            if self._forest.has_turn(tree_id):
                self._take_in_edges(member, verdict)

    def on_sum(self, ciphertexts: list[bytes]) -> None:
        if self._census:
            self._census.on_sum(ciphertexts)

    def on_close(self, close: m.Close) -> None:
        if self._member is None:
            return
        self._member = self._census = None
        if close.ending is m.Ending.REFUSED:
            self._finish(QueryRefusedError(close.retry_after))
        else:
            self.phase, self.deadline = "building", self._state.now + self._pause
            self._pause = min(2 * self._pause, _LONGEST_PAUSE)

    def _listen(self, phase: str) -> None:
        self.phase, self.deadline = phase, self._state.now + self._silence

    def _take_in_edges(self, member: Member, verdict: m.Verdict) -> None:
        self._plans += 1
        if verdict is m.Verdict.MANY_NEW_EDGES or self._plans > MAX_PLANS:
            self._generations.start_from_scratch()
        else:
            member.obey(m.StartPlan(member.tree.id))

    def _settle(self, member: Member) -> None:
        member.obey(m.Settle(member.tree.id))
        if isinstance(self._question, Table | Count):
            self.phase = "tallying"
            self._census = Census(self._state, member, self._question, self._finish)
        elif member.snapshot is not None:
            max_core, cores = self._state.parameters.max_core, member.snapshot.cores
            cut_short = any(core > max_core for core in cores.values())
            self._finish(CoreLimitError(max_core) if cut_short else cores)

    def _finish(self, outcome: Result | QueryError) -> None:
        self._leave(m.Ending.DONE if self._member and self._member.settled else m.Ending.BROKEN)
        self._report(outcome)

    def _leave(self, ending: m.Ending) -> None:
        member, self._member, self.deadline = self._member, None, math.inf
        if member is not None:
            member.close(m.Close(member.tree.id, ending))

"""A question about a view, at its root."""

from fedkcore.protocol.outbox import Answered, Failed
from fedkcore.protocol.query.forest import Forest
from fedkcore.protocol.query.member import Member
from fedkcore.protocol.query.query import Report
from fedkcore.protocol.query.settling import SettlingQuery
from fedkcore.protocol.query.snapshot import Snapshot
from fedkcore.protocol.questions import Groups, OnView
from fedkcore.protocol.views.frozen import Frozen
from fedkcore.protocol.views.keeper import Views
from fedkcore.protocol.views.member import ViewMember
from fedkcore.protocol.wire import messages as m


class ViewQuery(SettlingQuery):
    always_cuts = True

    def __init__(self, forest: Forest, report: Report, views: Views, question: OnView) -> None:
        super().__init__(forest, report)
        self._views, self._question = views, question
        self.needs = frozenset([m.VIEWS, *[m.GROUPS] * isinstance(question.question, Groups)])
        self._asked: tuple[Frozen, int] | None = None

    def wave(self, tree: bytes, terms: m.Terms) -> m.Wave:
        view = self._question.view
        return m.ViewWave(tree, view.digest, self._views.latest(view), terms=terms)

    def describe_phase(self) -> str:
        if self._asked is not None:
            return self._asked[0].party.query_phase(self._asked[1])
        return self.phase if self.phase.startswith(("building", "awaiting")) else "preparing"

    def waiting_on(self) -> list[str]:
        if self._asked is None:
            return super().waiting_on()
        return self._asked[0].party.waiting_on(self._asked[1])

    def cancel(self) -> None:
        self._stop_asking()
        super().cancel()

    def on_close(self, close: m.Close) -> None:
        self._stop_asking()
        super().on_close(close)

    def _settle(self, member: Member) -> None:
        super()._settle(member)
        if isinstance(member, ViewMember):
            frozen = self._views.held[member.epoch]
            conditions = self.conditions._replace(expect_as_of=None)
            self._asked = frozen, frozen.ask(self._question.question, conditions, self._on_outcome)

    def on_settled(self, member: Member, snapshot: Snapshot) -> None:
        """Only the view's own party takes a snapshot."""

    def _on_outcome(self, outcome: Answered | Failed) -> None:
        self._asked = None
        if isinstance(outcome, Failed):
            self.finish(outcome.error)
        else:
            self.coverage, self.noise = outcome.coverage, outcome.noise
            self.finish(outcome.result)

    def _stop_asking(self) -> None:
        asked, self._asked = self._asked, None
        if asked is not None:
            asked[0].cancel(asked[1])

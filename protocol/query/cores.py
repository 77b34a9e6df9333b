"""The question for our own core numbers, and for what they cover."""

from fedkcore.protocol.errors import CoreLimitError
from fedkcore.protocol.limits import MAX_WIDTH
from fedkcore.protocol.query.forest import Forest
from fedkcore.protocol.query.member import Member
from fedkcore.protocol.query.query import Report
from fedkcore.protocol.query.settling import SettlingQuery
from fedkcore.protocol.query.snapshot import Snapshot
from fedkcore.protocol.questions import Cores
from fedkcore.protocol.tally.census import Census
from fedkcore.protocol.tally.layout import Layout, Standing
from fedkcore.protocol.wire.messages import Close, Ending, Kind


class CoresQuery(SettlingQuery):
    _census: Census

    def __init__(self, forest: Forest, report: Report, question: Cores) -> None:
        super().__init__(forest, report)
        self._question = question

    def on_settled(self, member: Member, snapshot: Snapshot) -> None:
        max_core = self.context.parameters.max_core
        if snapshot.cores.highest > max_core:
            self.finish(CoreLimitError(max_core))
        elif self._question.coverage:
            self._tally_coverage(member, snapshot)
        else:
            self.finish(snapshot.cores)

    def on_close(self, close: Close) -> None:
        member = self._member
        if member and member.settled and member.snapshot and close.ending is Ending.REFUSED:
            # The core numbers are ours already. Only their coverage stays unknown.
            self._member = None
            self.finish(member.snapshot.cores)
        else:
            super().on_close(close)

    def _tally_coverage(self, member: Member, snapshot: Snapshot) -> None:
        def take() -> None:
            layout = Layout(snapshot.parameters, Kind.COVERAGE, 1, MAX_WIDTH)
            as_of = snapshot.as_of_digest(member.tree.id)
            self._census.take(layout, read, goal=Kind.COVERAGE, as_of=as_of)

        def read(cells: list[int]) -> None:
            self.coverage = Standing(*cells[1:]).coverage(cells[0])
            self.finish(snapshot.cores)

        self.phase = "tallying"
        self._census = Census(self.context, member, take, self.finish)

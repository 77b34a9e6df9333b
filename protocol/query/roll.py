"""How many parties have loaded the data of some name? It starts no search, and is free."""

from fedkcore.protocol.limits import MAX_WIDTH
from fedkcore.protocol.query.forest import Forest
from fedkcore.protocol.query.member import Member
from fedkcore.protocol.query.query import Query, Report
from fedkcore.protocol.query.snapshot import as_of_digest
from fedkcore.protocol.questions import Roll
from fedkcore.protocol.tally.census import Census
from fedkcore.protocol.tally.layout import Layout, Standing
from fedkcore.protocol.wire.messages import Kind


class RollQuery(Query):
    searches = False
    _census: Census

    def __init__(self, forest: Forest, report: Report, question: Roll) -> None:
        super().__init__(forest, report)
        self._as_of = question.as_of

    def on_built(self, member: Member, round_trip: float) -> None:
        def take() -> None:
            layout = Layout(self.context.parameters, Kind.COVERAGE, 1, MAX_WIDTH)
            as_of = as_of_digest(member.tree.id, self._as_of)
            self._census.take(layout, read, goal=Kind.COVERAGE, as_of=as_of)

        def read(cells: list[int]) -> None:
            self.coverage = coverage = Standing(*cells[1:]).coverage(cells[0])
            self.finish(coverage.parties - coverage.parties_as_of)

        self.phase = "tallying"
        self._census = Census(self.context, member, take, self.finish)

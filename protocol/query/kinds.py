"""Which class answers each kind of question."""

from fedkcore.protocol.errors import CoreLimitError
from fedkcore.protocol.query.checks import DepartureQuery, DetourQuery
from fedkcore.protocol.query.forest import Forest
from fedkcore.protocol.query.member import Member
from fedkcore.protocol.query.query import Query, Report
from fedkcore.protocol.query.settling import SettlingQuery
from fedkcore.protocol.query.snapshot import Snapshot
from fedkcore.protocol.query.tallying import CountQuery, TableQuery
from fedkcore.protocol.questions import Cores, Count, Departure, Detour, Question, Table


def new_query(question: Question, forest: Forest, report: Report) -> Query:
    match question:
        case Table():
            return TableQuery(forest, report, question)
        case Count():
            return CountQuery(forest, report, question)
        case Cores():
            return CoresQuery(forest, report)
        case Detour():
            return DetourQuery(forest, report, {forest.piece.link(question.link).name})
        case Departure():
            return DepartureQuery(forest, report, set(forest.piece.links) - {question.through})


class CoresQuery(SettlingQuery):
    def on_settled(self, member: Member, snapshot: Snapshot) -> None:
        max_core = self.context.parameters.max_core
        cut_short = any(core > max_core for core in snapshot.cores.values())
        self.finish(CoreLimitError(max_core) if cut_short else snapshot.cores)

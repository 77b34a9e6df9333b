"""Which class answers each kind of question."""

from fedkcore.protocol.query.checks import DepartureQuery, DetourQuery
from fedkcore.protocol.query.cores import CoresQuery
from fedkcore.protocol.query.forest import Forest
from fedkcore.protocol.query.grouping import GroupsQuery
from fedkcore.protocol.query.query import Query, Report
from fedkcore.protocol.query.roll import RollQuery
from fedkcore.protocol.query.tallying import CountQuery, TableQuery
from fedkcore.protocol.questions import Cores, Count, Departure, Detour, Groups, Roll, Table


def new_query(
    question: Table | Count | Cores | Groups | Detour | Departure | Roll,
    forest: Forest,
    report: Report,
) -> Query:
    match question:
        case Table():
            return TableQuery(forest, report, question)
        case Count():
            return CountQuery(forest, report, question)
        case Cores():
            return CoresQuery(forest, report, question)
        case Groups():
            return GroupsQuery(forest, report, question)
        case Roll():
            return RollQuery(forest, report, question)
        case Detour():
            return DetourQuery(forest, report, {forest.piece.link(question.link).name})
        case Departure():
            return DepartureQuery(forest, report, set(forest.piece.links) - {question.through})

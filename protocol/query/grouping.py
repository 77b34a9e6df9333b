"""The question for the groups of a core; groups/gathering.py has the steps."""

from functools import partial

from fedkcore.protocol.errors import QueryError
from fedkcore.protocol.groups.pieces import NAME, each_name
from fedkcore.protocol.limits import MAX_GROUPS, MAX_WIDTH
from fedkcore.protocol.padding import coarse
from fedkcore.protocol.query.forest import Forest
from fedkcore.protocol.query.member import Member
from fedkcore.protocol.query.query import Report
from fedkcore.protocol.query.settling import SettlingQuery
from fedkcore.protocol.query.snapshot import Snapshot
from fedkcore.protocol.questions import Group, Groups
from fedkcore.protocol.tally.census import Census
from fedkcore.protocol.tally.layout import INCONSISTENT, Layout, Standing
from fedkcore.protocol.wire import messages as m

_FEWEST_IDS = 16


class GroupsQuery(SettlingQuery):
    needs = frozenset({m.GROUPS})
    _census: Census

    def __init__(self, forest: Forest, report: Report, question: Groups) -> None:
        super().__init__(forest, report)
        self._question = question

    def on_settled(self, member: Member, snapshot: Snapshot) -> None:
        def ask_consent() -> None:
            layout = Layout(snapshot.parameters, m.Kind.MEMBERS, self._question.core, MAX_WIDTH)
            then, as_of = partial(self._on_consent, member), snapshot.as_of_digest(member.tree.id)
            self._census.take(layout, then, goal=m.Kind.GROUPS, as_of=as_of)

        self.phase = "grouping"
        self._census = Census(self.context, member, ask_consent, self.finish)

    def _on_consent(self, member: Member, cells: list[int]) -> None:
        vertices, *standing, high, low = cells
        self.coverage = Standing(*standing).coverage(vertices)
        self._expect(self._question.expect_parties, self.coverage.parties)
        member.obey(m.Gather(member.tree.id, (high << MAX_WIDTH | low).to_bytes(8)))
        self._order_round(member)

    def _order_round(self, member: Member) -> None:
        layout = Layout(self.context.parameters, m.Kind.NAMES, 1, MAX_WIDTH)
        self._census.take(layout, partial(self._on_round, member), goal=m.Kind.GROUPS)

    def _on_round(self, member: Member, fallen: list[int]) -> None:
        if any(fallen):
            self._order_round(member)
            return
        # A group that lies within our party is no one else's business.
        ids = member.gathering.crossing()
        if len(ids) > MAX_GROUPS:
            many = f"we have members in over {MAX_GROUPS:,} groups with other parties"
            self.finish(QueryError(f"{many}; ask for a higher core, or a narrower view"))
            return
        spare = coarse(max(len(ids), _FEWEST_IDS)) - len(ids)
        padding = self.context.nonce(NAME.itemsize * spare)
        listed = sorted([*ids, *each_name(padding)])
        member.obey(m.Gathered(member.tree.id, b"".join(listed)))
        layout = Layout(self.context.parameters, m.Kind.GROUPS, len(listed), MAX_WIDTH)
        places = {ids[one].hex(): place for place, one in enumerate(listed) if one in ids}
        self._census.take(layout, partial(self._on_sizes, member, places), goal=m.Kind.GROUPS)

    def _on_sizes(self, member: Member, places: dict[str, int], cells: list[int]) -> None:
        sums = {one: (cells[2 * place], cells[2 * place + 1]) for one, place in places.items()}
        groups = member.gathering.groups
        member.submit(lambda: _with_sizes(groups(), sums), self.finish, 0, parallel=False)


def _with_sizes(
    groups: dict[str, Group], sums: dict[str, tuple[int, int]]
) -> tuple[Group, ...] | QueryError:
    for one, (size, parties) in sums.items():
        if size <= groups[one].size or parties < 2:
            return QueryError(INCONSISTENT)
        groups[one] = groups[one]._replace(size=size, parties=parties)
    return tuple(sorted(groups.values(), key=lambda group: (-group.size, group.id)))

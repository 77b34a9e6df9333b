"""Each kind of question: what its root does with a tree."""

from abc import abstractmethod
from collections.abc import Callable

from fedkcore.protocol.errors import CoreLimitError, QueryError
from fedkcore.protocol.graph.link import Link
from fedkcore.protocol.limits import MAX_CELLS, MAX_WIDTH
from fedkcore.protocol.query.forest import Forest
from fedkcore.protocol.query.member import Member, Snapshot
from fedkcore.protocol.query.query import Query, Report
from fedkcore.protocol.query.settling import SettlingQuery
from fedkcore.protocol.questions import Cell, Cores, Count, Detour, Question, Table
from fedkcore.protocol.tally.census import Census
from fedkcore.protocol.tally.layout import INCONSISTENT, Layout, last_used, range_ends
from fedkcore.protocol.wire.messages import Echo, Kind, Wave


def new_query(question: Question, forest: Forest, report: Report) -> Query:
    match question:
        case Table():
            return TableQuery(forest, report)
        case Count():
            return CountQuery(forest, report, question)
        case Cores():
            return CoresQuery(forest, report)
        case Detour():
            return DetourQuery(forest, report, forest.piece.link(question.link).name)


class CoresQuery(SettlingQuery):
    def on_settled(self, member: Member, snapshot: Snapshot) -> None:
        max_core = self.context.parameters.max_core
        cut_short = any(core > max_core for core in snapshot.cores.values())
        self.finish(CoreLimitError(max_core) if cut_short else snapshot.cores)


class DetourQuery(Query):
    """We send no wave on one link, so a wave that arrives on it has come the other way round.

    Two parties that check at once could each rely on the link that the other then removes. But each
    one's wave must pass the other, so we let no new tree pass from our first wave until the link is
    removed or kept. While we still check, we give way to a tree with a lower id, and try again.
    """

    def __init__(self, forest: Forest, report: Report, avoided: str) -> None:
        super().__init__(forest, report)
        self._avoided, self._spare = avoided, False
        forest.gates[avoided] = self._lets_pass

    def links(self) -> list[Link]:
        return [link for link in super().links() if link.name != self._avoided]

    def on_reply(self, link: Link, reply: Wave | Echo) -> None:
        if link.name == self._avoided:
            self._spare = True
            self.finish(True)
        else:
            super().on_reply(link, reply)

    def on_built(self, member: Member, round_trip: float) -> None:
        self.finish(False)

    def _lets_pass(self, tree_id: bytes) -> bool:
        if self._member is not None and tree_id < self._member.tree.id:
            self._member.give_up()
        return self._member is None and not self._spare


class _TallyingQuery(SettlingQuery):
    """Begins with the sizing, which gives a bound on the cores and the width of a cell."""

    _census: Census
    _vertices: int

    def on_settled(self, member: Member, snapshot: Snapshot) -> None:
        self.phase = "tallying"
        self._census = Census(self.context, member, self._take_sizing, self.finish)

    @abstractmethod
    def _on_sized(self, bound: int, width: int) -> None: ...

    def _take_sizing(self) -> None:
        self._census.take(self._layout(Kind.SIZING, 1, MAX_WIDTH), self._on_sizing)

    def _on_sizing(self, counts: list[int]) -> None:
        parameters = self.context.parameters
        if counts.pop():
            raise CoreLimitError(parameters.max_core)
        self._vertices = sum(counts)
        bound = range_ends(parameters.max_core)[last_used(counts)]
        if bound * len(parameters.labels) > MAX_CELLS:
            raise QueryError(
                f"{len(parameters.labels)} labels times {bound} core numbers is over the limit of "
                f"{MAX_CELLS} cells; use fewer labels"
            )
        # No cell holds more vertices than the range that it lies in.
        self._on_sized(bound, max(*counts, 1).bit_length())

    def _layout(self, kind: Kind, bound: int, width: int) -> Layout:
        return Layout(self.context.parameters, kind, bound, width)

    def _take_all(self, layout: Layout, then: Callable[[Layout, list[int]], None]) -> None:
        """A tally in which every vertex has a cell."""

        def check(counts: list[int]) -> None:
            if sum(counts) != self._vertices:
                raise QueryError(INCONSISTENT)
            then(layout, counts)

        self._census.take(layout, check)


class TableQuery(_TallyingQuery):
    def _on_sized(self, bound: int, width: int) -> None:
        self._take_all(self._layout(Kind.TABLE, bound, width), self._on_table)

    def _on_table(self, layout: Layout, counts: list[int]) -> None:
        self.finish([Cell(*layout.name(cell), n) for cell, n in enumerate(counts) if n])


class CountQuery(_TallyingQuery):
    """The sizing, the cores without labels, and the count.

    Only `--core max` needs the middle one, but every count takes it so that all counts look alike.
    """

    def __init__(self, forest: Forest, report: Report, question: Count) -> None:
        super().__init__(forest, report)
        self._question = question

    def _on_sized(self, bound: int, width: int) -> None:
        self._take_all(self._layout(Kind.CORES, bound, width), self._on_cores)

    def _on_cores(self, sized: Layout, counts: list[int]) -> None:
        question, top = self._question, last_used(counts)
        layout = self._layout(Kind.COUNT, sized.bound, sized.width)
        self._census.take(layout, self._on_count)
        low, high = (top, top) if question.top else (question.low, question.high)
        cores = range(low, (top if high is None else high) + 1)
        self._census.select(
            [
                int(core in cores and (label in question.labels or not question.labels))
                for label, core in map(layout.name, range(layout.cells))
            ]
        )

    def _on_count(self, sums: list[int]) -> None:
        if sums[0] > self._vertices:
            raise QueryError(INCONSISTENT)
        self.finish(sums[0])

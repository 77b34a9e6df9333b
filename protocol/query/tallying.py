"""The questions that end in tallies: the table, and a count."""

from abc import abstractmethod
from collections.abc import Callable
from functools import partial
from typing import ClassVar

from fedkcore.crypto.noise import margin
from fedkcore.protocol.errors import CoreLimitError, QueryError
from fedkcore.protocol.limits import MAX_CELLS, MAX_WIDTH
from fedkcore.protocol.parameters import Parameters
from fedkcore.protocol.query.forest import Forest
from fedkcore.protocol.query.member import Member
from fedkcore.protocol.query.query import Report
from fedkcore.protocol.query.settling import SettlingQuery
from fedkcore.protocol.query.snapshot import Snapshot
from fedkcore.protocol.questions import Cell, Count, Coverage, Noise, Table
from fedkcore.protocol.tally.census import Census
from fedkcore.protocol.tally.layout import (
    INCONSISTENT,
    Layout,
    Standing,
    largest_noise,
    last_used,
    noise_scale,
    range_ends,
)
from fedkcore.protocol.wire.messages import Kind


class _TallyingQuery(SettlingQuery):
    """Begins with the sizing: a bound on the cores, the width of a cell, and the coverage."""

    goal: ClassVar[Kind]
    _census: Census
    _parameters: Parameters
    """With the labels that the snapshot has."""
    _vertices: int
    _parties: int

    def __init__(self, forest: Forest, report: Report, question: Table | Count) -> None:
        super().__init__(forest, report)
        self._expected = question.expect_parties
        parameters = self.context.parameters
        if parameters.epsilon and (scale := noise_scale(parameters, self.goal)):
            self.noise = Noise(float(parameters.epsilon), margin(scale, 0.05))

    def on_settled(self, member: Member, snapshot: Snapshot) -> None:
        def take_sizing() -> None:
            layout = Layout(self._parameters, Kind.SIZING, 1, MAX_WIDTH)
            as_of = snapshot.as_of_digest(member.tree.id)
            self._census.take(layout, self._on_sizing, goal=self.goal, as_of=as_of)

        self.phase, self._parameters = "tallying", snapshot.parameters
        self._census = Census(self.context, member, take_sizing, self.finish)

    @abstractmethod
    def _on_sized(self, bound: int, fullest: int) -> None:
        """No cell holds more vertices than the `fullest` range."""

    def _on_sizing(self, cells: list[int]) -> None:
        parameters, ends = self._parameters, range_ends(self._parameters.max_core)
        counts, standing = cells[: len(ends)], Standing(*cells[len(ends) + 1 :])
        if standing.parties < self._expected:
            raise QueryError(
                f"expected {self._expected} parties, but only {standing.parties} took part"
            )
        if cells[len(ends)]:
            raise CoreLimitError(parameters.max_core)
        self._vertices, self._parties = sum(counts), standing.parties
        self.coverage = Coverage(vertices=self._vertices, **standing._asdict())
        bound = ends[last_used(counts)]
        if bound * len(parameters.labels) > MAX_CELLS:
            raise QueryError(
                f"{len(parameters.labels)} labels times {bound} core numbers is over the limit of "
                f"{MAX_CELLS} cells; use fewer labels"
            )
        self._on_sized(bound, max(*counts, 1))

    def _layout(self, kind: Kind, bound: int, most: int) -> Layout:
        """Noisy sums need room for the noise and for a sign."""
        noise = largest_noise(self._parameters, kind)
        width = (most + noise).bit_length() + (noise_scale(self._parameters, kind) is not None)
        return Layout(self._parameters, kind, bound, min(width, MAX_WIDTH))

    def _take(self, layout: Layout, then: Callable[[list[int]], None]) -> None:
        # Shares of noise depend on how many there are. Without noise, no one need know.
        parties = self._parties if layout.noise_scale else 0
        self._census.take(layout, then, goal=self.goal, parties=parties)

    def _check_total(self, layout: Layout, counts: list[int]) -> None:
        if not layout.noise_scale and sum(counts) != self._vertices:
            raise QueryError(INCONSISTENT)


class TableQuery(_TallyingQuery):
    goal = Kind.TABLE

    def _on_sized(self, bound: int, fullest: int) -> None:
        layout = self._layout(Kind.TABLE, bound, fullest)
        self._take(layout, partial(self._on_table, layout))

    def _on_table(self, layout: Layout, counts: list[int]) -> None:
        self._check_total(layout, counts)
        cells = [Cell(*layout.name(cell), n) for cell, n in enumerate(counts) if n or self.noise]
        self.finish(sorted(cells, key=lambda cell: self._parameters.label_index[cell.label]))


class CountQuery(_TallyingQuery):
    """The sizing, the cores without labels, and the count.

    Only `--core max` needs the middle one, but every count takes it so that all counts look alike.
    """

    goal = Kind.COUNT

    def __init__(self, forest: Forest, report: Report, question: Count) -> None:
        super().__init__(forest, report, question)
        self._question = question

    def _on_sized(self, bound: int, fullest: int) -> None:
        layout = self._layout(Kind.CORES, bound, fullest)
        self._take(layout, partial(self._on_cores, layout))

    def _on_cores(self, sized: Layout, counts: list[int]) -> None:
        self._check_total(sized, counts)
        question, top = self._question, last_used(counts)
        layout = Layout(self._parameters, Kind.COUNT, sized.bound, MAX_WIDTH)
        self._take(layout, self._on_count)
        low, high = (top, top) if question.top else (question.low, question.high)
        cores = range(low, (top if high is None else high) + 1)
        self._census.select(
            [
                int(core in cores and (label in question.labels or not question.labels))
                for label, core in map(layout.name, range(layout.cells))
            ]
        )

    def _on_count(self, sums: list[int]) -> None:
        if sums[0] > self._vertices + largest_noise(self._parameters, Kind.COUNT):
            raise QueryError(INCONSISTENT)
        self.finish(sums[0])

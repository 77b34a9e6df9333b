"""The questions that end in tallies: the table, and a count."""

from abc import abstractmethod
from collections.abc import Callable
from functools import partial
from itertools import compress

from fedkcore.crypto.noise import margin
from fedkcore.protocol.errors import CoreLimitError, QueryError
from fedkcore.protocol.limits import MAX_CELLS, MAX_WIDTH
from fedkcore.protocol.parameters import Parameters
from fedkcore.protocol.query.forest import Forest
from fedkcore.protocol.query.member import Member
from fedkcore.protocol.query.query import Report
from fedkcore.protocol.query.settling import SettlingQuery
from fedkcore.protocol.query.snapshot import Snapshot
from fedkcore.protocol.questions import Cell, Count, Noise, Table
from fedkcore.protocol.tally.census import Census
from fedkcore.protocol.tally.layout import (
    INCONSISTENT,
    Layout,
    Standing,
    largest_noise,
    last_used,
    noise_scale,
    range_ends,
    whole_noises,
)
from fedkcore.protocol.wire.messages import Kind


class _TallyingQuery(SettlingQuery):
    """Begins with the sizing: a bound on the cores, the width of a cell, and the coverage."""

    _census: Census
    _parameters: Parameters
    """With the labels that the snapshot has."""
    _vertices: int
    _parties: int

    def __init__(self, forest: Forest, report: Report, goal: Kind, expected: int) -> None:
        super().__init__(forest, report)
        self._goal, self._expected = goal, expected

    def on_settled(self, member: Member, snapshot: Snapshot) -> None:
        def take_sizing() -> None:
            layout = Layout(self._parameters, Kind.SIZING, 1, MAX_WIDTH)
            as_of = snapshot.as_of_digest(member.tree.id)
            self._census.take(layout, self._on_sizing, goal=self._goal, as_of=as_of)

        self.phase, self._parameters = "tallying", snapshot.parameters
        self._census = Census(self.context, member, take_sizing, self.finish)

    @abstractmethod
    def _on_sized(self, bound: int, fullest: int) -> None:
        """No cell holds more vertices than the `fullest` range."""

    def _on_sizing(self, cells: list[int]) -> None:
        parameters, ends = self._parameters, range_ends(self._parameters.max_core)
        counts, standing = cells[: len(ends)], Standing(*cells[len(ends) + 1 :])
        self._expect(self._expected, standing.parties)
        if cells[len(ends)]:
            raise CoreLimitError(parameters.max_core)
        self._vertices, self._parties = sum(counts), standing.parties
        self.coverage = standing.coverage(self._vertices)
        bound = ends[last_used(counts)]
        if bound * len(parameters.labels) > MAX_CELLS:
            raise QueryError(
                f"{len(parameters.labels)} labels times {bound} core numbers is over the limit of "
                f"{MAX_CELLS} cells; use fewer labels"
            )
        self._on_sized(bound, max(*counts, 1))

    def _layout(self, kind: Kind, bound: int, most: int) -> Layout:
        """Noisy sums need room for the noise and for a sign."""
        noise = largest_noise(self._parameters, kind, self._parties)
        width = (most + noise).bit_length() + (noise_scale(self._parameters, kind) is not None)
        return Layout(self._parameters, kind, bound, min(width, MAX_WIDTH))

    def _take(self, layout: Layout, then: Callable[[list[int]], None]) -> None:
        # Shares of noise depend on how many there are. Otherwise no one need know.
        shared = layout.noise_scale and self._parameters.noise == "shared"
        self._census.take(layout, then, goal=self._goal, parties=self._parties if shared else 0)

    def _state_noise(self, figures: int = 1) -> None:
        """For an answer whose every number is the sum of so many figures of the last tally."""
        parameters = self._parameters
        if parameters.epsilon is not None:
            scale = noise_scale(parameters, self._goal)
            wholes = whole_noises(parameters, self._parties, figures)
            within = margin(scale, 0.05, wholes) if scale else 0
            self.noise = Noise(float(parameters.epsilon), within)

    def _check_total(self, layout: Layout, counts: list[int]) -> None:
        if not layout.noise_scale and sum(counts) != self._vertices:
            raise QueryError(INCONSISTENT)


class TableQuery(_TallyingQuery):
    def __init__(self, forest: Forest, report: Report, question: Table) -> None:
        super().__init__(forest, report, Kind.TABLE, question.expect_parties)

    def _on_sized(self, bound: int, fullest: int) -> None:
        layout = self._layout(Kind.TABLE, bound, fullest)
        self._take(layout, partial(self._on_table, layout))

    def _on_table(self, layout: Layout, counts: list[int]) -> None:
        self._check_total(layout, counts)
        self._state_noise()
        cells = [Cell(*layout.name(cell), n) for cell, n in enumerate(counts) if n or self.noise]
        if levels := self._parameters.levels:
            cells = [cell for cell in cells if cell.core in (0, *levels)]
        self.finish(sorted(cells, key=lambda cell: self._parameters.label_index[cell.label]))


def _last_tally(parameters: Parameters, question: Count) -> Kind:
    if parameters.epsilon is not None and not question.labels:
        return Kind.CORES
    return Kind.TABLE if parameters.noise == "each" else Kind.COUNT


class CountQuery(_TallyingQuery):
    """The sizing, the cores without labels, and the count.

    Only `--core max` needs the middle one, but every count takes it so that all counts look alike.
    With noise, one without labels ends there, exact and free. With `each`, one with labels is
    summed from the table.
    """

    def __init__(self, forest: Forest, report: Report, question: Count) -> None:
        goal = _last_tally(forest.context.parameters, question)
        super().__init__(forest, report, goal, question.expect_parties)
        self._question = question

    def _on_sized(self, bound: int, fullest: int) -> None:
        layout = self._layout(Kind.CORES, bound, fullest)
        self._take(layout, partial(self._on_cores, layout, fullest))

    def _on_cores(self, sized: Layout, fullest: int, counts: list[int]) -> None:
        self._check_total(sized, counts)
        question, top = self._question, last_used(counts)
        low, high = (top, top) if question.top else (question.low, question.high)
        span = range(low, (top if high is None else high) + 1)
        # At a core number that no vertex has, a table holds nothing but noise.
        cores = {core for core, count in enumerate(counts) if count and core in span}
        if self._goal is Kind.CORES:
            self._state_noise()
            self.finish(sum(counts[core] for core in cores))
        elif self._goal is Kind.TABLE:
            layout = self._layout(Kind.TABLE, sized.bound, fullest)
            self._take(layout, partial(self._on_table, self._wanted(layout, cores)))
        else:
            layout = Layout(self._parameters, Kind.COUNT, sized.bound, MAX_WIDTH)
            self._take(layout, self._on_count)
            self._census.select(self._wanted(layout, cores))

    def _wanted(self, layout: Layout, cores: set[int]) -> list[int]:
        labels = self._question.labels
        return [
            int(core in cores and (label in labels or not labels))
            for label, core in map(layout.name, range(layout.cells))
        ]

    def _on_table(self, wanted: list[int], counts: list[int]) -> None:
        self._state_noise(sum(wanted))
        self.finish(sum(compress(counts, wanted)))

    def _on_count(self, sums: list[int]) -> None:
        if sums[0] > self._vertices + largest_noise(self._parameters, Kind.COUNT, self._parties):
            raise QueryError(INCONSISTENT)
        self._state_noise()
        self.finish(sums[0])

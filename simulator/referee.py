"""Holding a run to a central computation. No party ever sees any of this."""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from typing import NamedTuple

from fedkcore.graphs import core_numbers
from fedkcore.protocol.errors import CoreLimitError, QueryError
from fedkcore.protocol.parameters import Pair, Parameters
from fedkcore.protocol.party import Party
from fedkcore.protocol.questions import (
    Cell,
    Count,
    Group,
    GroupEdge,
    Groups,
    OnView,
    Question,
    Result,
    Table,
)
from fedkcore.protocol.tally.layout import largest_noise
from fedkcore.protocol.view import View
from fedkcore.protocol.wire.messages import Kind
from fedkcore.simulator.errors import SimulationError
from fedkcore.simulator.federation import Federation
from fedkcore.simulator.network import Host
from fedkcore.simulator.reach import Reach
from fedkcore.simulator.views import in_view


class Truth(NamedTuple):
    labels: dict[str, str]
    cores: dict[str, int]
    edges: Collection[Pair]


class Referee:
    def __init__(
        self, federation: Federation, parameters: Parameters, present: Reach | None = None
    ) -> None:
        """`present` is for a run in which some parties never start."""
        self._federation, self._parameters, self._present = federation, parameters, present
        self._truths: dict[tuple[int, View | None, Reach | None], Truth] = {}
        self._batch_began = self._oldest = 0
        self._floor: dict[str, int] = {}
        self.end_batch()
        self.acknowledged = 0
        """The last version that an operator was told is done. A query may leave out later ones."""

    @property
    def version(self) -> int:
        return len(self._federation.history)

    def acknowledge(self) -> None:
        self.acknowledged = self.version

    @property
    def truth(self) -> Truth:
        return self._truth(self.version, None, self._present)

    def cores(self) -> dict[str, int]:
        return self.truth.cores

    def _truth(self, version: int, view: View | None, reach: Reach | None) -> Truth:
        if (version, view, reach) not in self._truths:
            (labels, edges), owner = self._federation.as_it_was(version), self._federation.owner
            if reach is not None:
                labels = {one: own for one, own in labels.items() if owner[one] in reach.parties}
                edges = {(a, b): None for a, b in edges if reach.has_edge(owner[a], owner[b])}
            if view is not None:
                edges = {
                    (a, b): None for a, b in edges if in_view(view, (a, b), owner[a] is owner[b])
                }
            cores = self._capped(core_numbers(labels, edges), view)
            self._truths[version, view, reach] = Truth(labels, cores, edges)
        return self._truths[version, view, reach]

    def begin_batch(self) -> None:
        self._oldest, self._batch_began = self._batch_began, self.version
        self._truths = {key: value for key, value in self._truths.items() if key[0] >= self._oldest}

    def expect_removals(self, removed: Collection[Pair]) -> None:
        """Until the batch has settled, estimates need only allow for the edges that it keeps."""
        kept = (pair for pair in self._federation.edges if pair not in removed)
        if self._parameters.go_on_after is not None:  # Any link may be set aside.
            owner = self._federation.owner
            kept = ((a, b) for a, b in kept if owner[a] is owner[b])
        self._floor = self._capped(core_numbers(self._federation.labels, kept))

    def end_batch(self) -> None:
        if self._parameters.go_on_after is None:
            self._floor = self.cores()
        else:
            self.expect_removals(())

    def check_estimates(self, party: Party) -> None:
        for vertex, estimate in party.search.estimates().items():
            if estimate < self._floor.get(vertex, 0):
                raise SimulationError(f"the estimate of {vertex!r} fell below its core number")

    def check_settled(
        self, host: Host, cores: Mapping[str, int], reach: Reach | None = None
    ) -> None:
        told = dict(cores).items()
        # The news may reach a party after its root has answered and the next batch has begun.
        if not any(told <= true.cores.items() for true in self._since(self._oldest, None, reach)):
            raise SimulationError(f"party {host.name!r} was told 'settled' too early")

    def check_answer(
        self,
        host: Host,
        question: Question,
        asked_at: int,
        outcome: Result | QueryError,
        reach: Reach | None = None,
    ) -> None:
        """An answer must be exact for the graph at one moment between the question and now."""
        view = None
        if isinstance(question, OnView):
            view, question = question.view, question.question
        for labels, true, edges in self._since(asked_at, view, reach):
            if isinstance(question, Groups):
                ours = self.groups(Truth(labels, true, edges), question.core, host)
                if (
                    isinstance(outcome, tuple)
                    and ours == {_key(group) for group in outcome}
                    and len(ours) == len(outcome)
                ):
                    return
                continue
            seen = true
            if not isinstance(question, Table | Count):
                seen = {vertex: true[vertex] for vertex in host.holdings.labels if vertex in true}
            if max(seen.values(), default=0) > self._parameters.max_core:
                if isinstance(outcome, CoreLimitError):
                    return
            elif self._agree(outcome, question, Truth(labels, seen, edges)):
                return
        if isinstance(outcome, QueryError):
            raise outcome
        raise SimulationError(f"the query at party {host.name!r} got a wrong answer")

    def check_groups(self, groups: Collection[Collection[str]], core: int) -> None:
        true = _components(self.truth, core)
        if sorted(map(sorted, groups)) != sorted(map(sorted, true)):
            raise SimulationError("the groups differ from a central computation")

    def groups(self, truth: Truth, core: int, host: Host) -> set[object]:
        """Those that a party should be given, as `_key` has them."""
        owner, found = self._federation.owner, set[object]()
        for members in _components(truth, core):
            ours = [vertex for vertex in members if owner[vertex] is host]
            inside = [pair for pair in truth.edges if members.issuperset(pair)]
            edges = [
                GroupEdge(a, b, None if owner[b] is host else owner[b].name)
                for pair in inside
                for a, b in (pair, pair[::-1])
                if owner[a] is host and (owner[b] is not host or a < b)
            ]
            if ours:
                parties = len({owner[vertex] for vertex in members})
                found.add(_key(Group("", len(members), parties, ours, edges)))
        return found

    def _agree(self, outcome: Result | QueryError, question: Question, truth: Truth) -> bool:
        """Noisy figures must lie within the most that noise can be."""
        parameters, true = self._parameters, self._answer(question, truth.labels, truth.cores)
        labelled = isinstance(question, Table) or (isinstance(question, Count) and question.labels)
        if parameters.epsilon is None or not labelled:
            return outcome == true
        parties = len({self._federation.owner[vertex] for vertex in truth.labels})
        if isinstance(outcome, list) and isinstance(true, list):
            errors = Counter({cell[:2]: cell.vertices for cell in outcome})
            errors.subtract({cell[:2]: cell.vertices for cell in true})
            most = largest_noise(parameters, Kind.TABLE, parties)
            return len(errors) == len(outcome) and max(map(abs, errors.values())) <= most
        if isinstance(outcome, int) and isinstance(true, int):
            kind, figures = Kind.COUNT, 1
            if parameters.noise == "each":
                kind, figures = Kind.TABLE, len(parameters.labels) * len(set(truth.cores.values()))
            return abs(outcome - true) <= largest_noise(parameters, kind, parties, figures)
        return False

    def _answer(self, question: Question, labels: dict[str, str], cores: dict[str, int]) -> Result:
        if isinstance(question, Table):
            cells = Counter((labels[vertex], core) for vertex, core in cores.items())
            rows = self._parameters.label_index
            order = sorted(cells, key=lambda cell: (rows[cell[0]], cell[1]))
            return [Cell(*cell, cells[cell]) for cell in order]
        if isinstance(question, Count):
            top = max(cores.values())
            low, high = (top, top) if question.top else (question.low, question.high)
            return sum(
                low <= core <= (top if high is None else high)
                and (not question.labels or labels[vertex] in question.labels)
                for vertex, core in cores.items()
            )
        return cores

    def _since(self, version: int, view: View | None, reach: Reach | None) -> Iterator[Truth]:
        versions, unreal = range(self.version, version - 1, -1), self._federation.unreal
        return (self._truth(one, view, reach) for one in versions if one not in unreal)

    def _capped(self, cores: dict[str, int], view: View | None = None) -> dict[str, int]:
        if levels := (view and view.levels) or self._parameters.levels:
            return {one: max(n for n in (0, *levels) if n <= core) for one, core in cores.items()}
        return {vertex: min(core, self._parameters.ceiling) for vertex, core in cores.items()}


def _components(truth: Truth, core: int) -> list[set[str]]:
    around: dict[str, list[str]] = {one: [] for one, own in truth.cores.items() if own >= core}
    for a, b in truth.edges:
        if a in around and b in around:
            around[a].append(b)
            around[b].append(a)
    components = []
    while around:
        members, todo = set(), [next(iter(around))]
        while todo:
            members.add(vertex := todo.pop())
            todo += around.pop(vertex, ())
        components.append(members)
    return components


def _key(group: Group) -> object:
    return group.size, group.parties, frozenset(group.vertices), tuple(sorted(group.edges, key=str))

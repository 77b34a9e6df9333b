"""The operators who ask questions, and what the parties report back."""

from dataclasses import dataclass

from fedkcore.protocol.errors import QueryError, QueryRefusedError
from fedkcore.protocol.outbox import Answered, Breach, Event, Failed, Grouped, Proposed, Settled
from fedkcore.protocol.parameters import Parameters
from fedkcore.protocol.questions import (
    Conditions,
    Cores,
    Count,
    Coverage,
    Groups,
    Noise,
    OnView,
    Question,
    Result,
    Table,
)
from fedkcore.protocol.view import View
from fedkcore.simulator.errors import SimulationError
from fedkcore.simulator.network import Host, Network
from fedkcore.simulator.reach import Reach, Waves
from fedkcore.simulator.referee import Referee
from fedkcore.simulator.views import any_view


@dataclass
class Asked:
    question: Question
    version: int
    time: float
    allow_absent: bool
    outcome: Result | QueryError | None = None
    noise: Noise | None = None
    coverage: Coverage | None = None


class Roots:
    def __init__(self, network: Network, referee: Referee, parameters: Parameters) -> None:
        self._network, self._referee, self._parameters = network, referee, parameters
        self.open: dict[tuple[Host, int], Asked] = {}
        self.answered_at = 0.0
        self.settled: dict[str, int] = {}
        """Each vertex's core number as its party was last told."""
        self.parents: dict[str, str | None] = {}
        self.views: list[View] = []
        self.grouped: dict[Host, Grouped] = {}
        """What each party last found when some root asked for groups."""
        self._waves = None if parameters.go_on_after is None else Waves()
        if self._waves:
            network.taps.append(self._waves)
        network.on_event = self._on_event

    @property
    def tallying(self) -> bool:
        return any(
            host.party is not None and host.party.query_phase(query) == "tallying"
            for host, query in self.open
        )

    def ask(self, host: Host, question: Question, allow_absent: bool = False) -> Asked | None:
        if host.party is None:
            return None
        if isinstance(question, OnView):
            self.propose(host, question.view)
        query = host.party.ask(question, self._network.clock(host), Conditions(allow_absent))
        asked = self.open[host, query] = Asked(
            question, self._referee.acknowledged, self._network.now, allow_absent
        )
        self._network.step(host, host.party)
        return asked

    def any_question(self) -> Question:
        random, parameters = self._network.random, self._parameters
        view = self.some_view() if random.random() < 0.4 and not parameters.levels else None
        levels = (view and view.levels) or parameters.levels
        cores = levels or range(1, min(3, parameters.max_core) + 1)
        label = frozenset([random.choice(parameters.labels)])
        questions: list[Table | Count | Cores | Groups] = [Table(), Cores(), Cores()]
        questions += [Count(label, top=True), Count(low=random.choice([0, *cores]))]
        question = random.choice([*questions, Groups(random.choice(cores))])
        return question if view is None else OnView(view, question)

    def some_view(self) -> View:
        random = self._network.random
        if not self.views or random.random() < 0.3:
            self.views.append(any_view(self._parameters, random))
        return random.choice(self.views)

    def propose(self, host: Host, view: View) -> None:
        """Also after its operator has changed its mind."""
        host.consent.known.add(view)
        self._network.command(host, lambda party, now: party.know_views([view], now))

    def _rightly_refused(self, asked: Asked, reach: Reach | None) -> bool:
        """A view needs the consent of every party, at some moment of the query."""
        outcome = asked.outcome
        if isinstance(outcome, QueryRefusedError) and outcome.rule == "absent":
            return self._waves is not None and not asked.allow_absent
        if not isinstance(asked.question, OnView):
            return False
        view = asked.question.view
        stances = [
            (host.consent.accepts(view), host.consent.changed_since(view, asked.time))
            for host in (reach.parties if reach else self._network.hosts.values())
        ]
        if isinstance(outcome, QueryRefusedError) and outcome.rule == "view":
            return any(changed or not accepts for accepts, changed in stances)
        if not isinstance(outcome, QueryError) and (False, False) in stances:
            raise SimulationError("a query on a view was answered without a party's consent")
        return False

    def forget(self, host: Host) -> None:
        """Its queries died with it."""
        self.open = {key: asked for key, asked in self.open.items() if key[0] is not host}

    def _on_event(self, host: Host, event: Event) -> None:
        if isinstance(event, Settled):
            self._referee.check_settled(host, event.cores, self._reach(host, event))
            self.settled.update(event.cores)
            self.parents[host.name] = event.parent
            return
        if isinstance(event, Breach):
            raise event.error
        if isinstance(event, Grouped):
            self.grouped[host] = event
        elif isinstance(event, Proposed):
            host.consent.known |= event.views
        if not isinstance(event, Answered | Failed):
            return
        asked = self.open.pop((host, event.query))
        reach = None
        if isinstance(event, Answered):
            asked.outcome, asked.noise, asked.coverage = event.result, event.noise, event.coverage
            if reach := self._reach(host, event):
                _check_gaps(asked, reach)
        else:
            asked.outcome = event.error
        if not self._rightly_refused(asked, reach):
            self._referee.check_answer(host, asked.question, asked.version, asked.outcome, reach)
        self.answered_at = self._network.now

    def _reach(self, host: Host, event: Settled | Answered) -> Reach | None:
        return self._waves.reach(event.tree, host) if self._waves else None


def _check_gaps(asked: Asked, reach: Reach) -> None:
    if reach.left_out and not asked.allow_absent:
        raise SimulationError("a partial answer went to a caller that had not allowed for it")
    true = len(reach.parties), len(reach.left_out)
    if asked.coverage and (asked.coverage.parties, asked.coverage.links_down) != true:
        raise SimulationError("an answer misstates the parties or the links that it lacks")

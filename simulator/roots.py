"""The operators who ask questions, and what the parties report back."""

from dataclasses import dataclass

from fedkcore.protocol.errors import QueryError
from fedkcore.protocol.outbox import Answered, Breach, Event, Published, Settled
from fedkcore.protocol.parameters import Parameters
from fedkcore.protocol.questions import Cores, Count, Noise, Question, Result, Table
from fedkcore.simulator.network import Host, Network
from fedkcore.simulator.referee import Referee


@dataclass
class Asked:
    question: Question
    version: int
    outcome: Result | QueryError | None = None
    noise: Noise | None = None


class Roots:
    def __init__(self, network: Network, referee: Referee, parameters: Parameters) -> None:
        self._network, self._referee, self._parameters = network, referee, parameters
        self.open: dict[tuple[Host, int], Asked] = {}
        self.answered_at = 0.0
        self.settled: dict[str, int] = {}
        """Each vertex's core number as its party was last told."""
        self.parents: dict[str, str | None] = {}
        network.on_event = self._on_event

    @property
    def tallying(self) -> bool:
        return any(
            host.party is not None and host.party.query_phase(query) == "tallying"
            for host, query in self.open
        )

    def ask(self, host: Host, question: Question) -> Asked | None:
        if host.party is None:
            return None
        query = host.party.ask(question, self._network.clock(host))
        asked = self.open[host, query] = Asked(question, self._referee.acknowledged)
        self._network.step(host, host.party)
        return asked

    def any_question(self) -> Question:
        random = self._network.random
        label = frozenset([random.choice(self._parameters.labels)])
        questions: list[Question] = [Table(), Cores(), Cores(), Count(label, top=True)]
        return random.choice([*questions, Count(low=random.randint(0, 3))])

    def forget(self, host: Host) -> None:
        """Its queries died with it."""
        self.open = {key: asked for key, asked in self.open.items() if key[0] is not host}

    def _on_event(self, host: Host, event: Event) -> None:
        if isinstance(event, Settled):
            self._referee.check_settled(host, event.cores)
            self.settled.update(event.cores)
            self.parents[host.name] = event.parent
            return
        if isinstance(event, Breach):
            raise event.error
        if isinstance(event, Published):
            return
        asked = self.open.pop((host, event.query))
        asked.outcome = event.result if isinstance(event, Answered) else event.error
        asked.noise = event.noise if isinstance(event, Answered) else None
        self._referee.check_answer(host, asked.question, asked.version, asked.outcome)
        self.answered_at = self._network.now

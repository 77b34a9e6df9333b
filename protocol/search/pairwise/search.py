"""The pairwise search as the rest of a party sees it."""

from fedkcore.protocol.context import Context
from fedkcore.protocol.errors import ProtocolError
from fedkcore.protocol.graph.agreement import Agreement
from fedkcore.protocol.graph.link import Link
from fedkcore.protocol.search.generation import Generations
from fedkcore.protocol.search.interface import Figures, Place
from fedkcore.protocol.search.pairwise.exchange import Exchange
from fedkcore.protocol.search.pairwise.planning import Planning, Plans
from fedkcore.protocol.wire import messages as m


class PairwiseSearch:
    needs_cut = led = False

    def __init__(self, context: Context, links: dict[str, Link]) -> None:
        self.exchange = Exchange(context)
        self.agreement = Agreement(self.exchange)
        self._generations = Generations(links, context.history, self._restart, self._follow)
        self._plans = Plans(self.exchange, self.agreement, self._generations)
        self._ever_joined = False

    def begin(self) -> None:
        self.exchange.restart()

    def join(self, place: Place) -> Planning:
        self.exchange.awake = self._ever_joined = True
        return self._plans.join(place)

    def estimates(self) -> dict[str, int]:
        return {vertex.id: vertex.estimate for vertex in self.exchange.vertices.values()}

    def figures(self) -> Figures:
        exchange = self.exchange
        resting = sum(not (one.awaited or one.queued) for one in exchange.vertices.values())
        return Figures(exchange.probes, exchange.comparisons, resting)

    @property
    def searching(self) -> bool:
        return not self.exchange.at_rest

    @property
    def has_work(self) -> bool:
        return self.exchange.has_work or self._plans.has_work

    def work(self, budget: int) -> bool:
        return self.exchange.work(budget) | self._plans.work(budget)

    def greet(self, link: Link, incarnation: bytes) -> None:
        link.send(m.Hello(incarnation, self.exchange.asker.public, self._generations.current))
        self.agreement.send_list(link)
        self.exchange.reconnect(link)

    def on_hello(self, link: Link, hello: m.Hello) -> None:
        self.exchange.meet(link, hello.key)
        self._generations.on_hello(link, hello)

    def receive(self, link: Link, message: m.LinkMessage) -> None:
        current = link.generation is self._generations.current
        if type(message) is m.Answer:
            if current and not self.exchange.on_answer(link, message):
                self._check_speaker(link, message.answerer)
        elif type(message) is m.Probe:
            if current and not self.exchange.on_probe(link, message):
                self._check_speaker(link, message.asker)
        elif type(message) is m.Generation:
            self._generations.on_marker(link, message)

    def _check_speaker(self, link: Link, vertex: str) -> None:
        if not self.agreement.speaks_for(link, vertex):
            raise ProtocolError(f"spoke for vertex {vertex!r} on an edge that we do not share")

    def _restart(self) -> None:
        self.agreement.activate()
        self.exchange.restart()
        self.exchange.awake = bool(self._plans.parts)

    def _follow(self, theirs: m.Generation) -> None:
        generations = self._generations
        # A party that has never searched holds nothing that a plan would have to mend.
        if theirs.plan is None or not self._ever_joined:
            generations.enter_from_scratch(theirs)
        elif theirs.number != generations.current.number + 1 or not self._plans.carry_out(theirs):
            generations.enter_from_scratch(m.Generation(theirs.number + 1))

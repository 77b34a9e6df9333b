"""The pairwise search as the rest of a party sees it."""

from collections.abc import Iterable
from itertools import starmap
from operator import attrgetter, itemgetter

import numpy as np

from fedkcore.protocol.context import Context
from fedkcore.protocol.data.cores import ByVertex
from fedkcore.protocol.data.edition import Edition, Step
from fedkcore.protocol.data.shared import Shared
from fedkcore.protocol.errors import ProtocolError
from fedkcore.protocol.graph.agreement import Agreement, Tie
from fedkcore.protocol.graph.link import Link
from fedkcore.protocol.search.generation import Generations
from fedkcore.protocol.search.interface import Figures, Place
from fedkcore.protocol.search.pairwise.chores import STEPS
from fedkcore.protocol.search.pairwise.exchange import Exchange
from fedkcore.protocol.search.pairwise.planning import Planning, Plans
from fedkcore.protocol.search.pairwise.vertex import Vertex
from fedkcore.protocol.wire import messages as m


class PairwiseSearch:
    needs_cut = led = False

    def __init__(
        self, context: Context, links: dict[str, Link], edition: Edition, shared: dict[Link, Shared]
    ) -> None:
        self.exchange = Exchange(context)
        self.agreement = Agreement(self, edition, shared)
        self.generations = Generations(
            links, context.history, self.agreement, self._restart, self._follow
        )
        self._plans = Plans(self.exchange, self.agreement, self.generations)
        self._ever_joined = self._loaded = False

    def _load(self) -> Exchange:
        """It takes an object for every vertex and edge, so not before some root asks."""
        if not self._loaded:
            self._loaded = True
            ours = filter(itemgetter(1), enumerate(self.agreement.edition.ours))
            self.exchange.chores.add(starmap(self.exchange.add_vertex, ours))
            self.gain(self.agreement.active())
            self.exchange.restart()
        return self.exchange

    def _vertices(self) -> dict[str, Vertex]:
        """A party at rest has no chores, so only an onlooker waits here."""
        self._load().catch_up()
        return self.exchange.vertices

    def join(self, place: Place) -> Planning:
        self._load().awake = self._ever_joined = True
        return self._plans.join(place)

    def estimates(self) -> dict[str, int]:
        return {vertex.id: vertex.estimate for vertex in self._vertices().values()}

    def cores(self) -> ByVertex:
        edition, vertices = self.agreement.edition, self._vertices().values()
        found = np.zeros(len(edition.ours), np.int64)
        numbers = np.fromiter(map(attrgetter("number"), vertices), np.int64)
        found[numbers] = np.fromiter(map(attrgetter("estimate"), vertices), np.int64)
        return ByVertex(edition, found)

    def figures(self) -> Figures:
        return Figures(self.exchange.probes, self.exchange.comparisons, self.exchange.resting)

    @property
    def searching(self) -> bool:
        return not self.exchange.at_rest

    @property
    def has_work(self) -> bool:
        return self.exchange.has_work or self._plans.has_work

    def work(self, budget: int) -> bool:
        return self.exchange.work(budget) | self._plans.work(budget)

    # The edges that count

    def gain(self, ties: Iterable[Tie]) -> None:
        if self._loaded:
            self.exchange.chores.add(starmap(self.exchange.connect, ties))

    def lose(self, ties: Iterable[Tie]) -> None:
        if self._loaded:
            self.exchange.chores.add(starmap(self.exchange.disconnect, ties))

    def renumber(self, step: Step) -> None:
        if self._loaded:
            exchange, old, new = self.exchange, step.old.ours, step.new.ours
            gone = old.take(np.flatnonzero(old.differing(new) & old.live))
            come = np.flatnonzero(new.differing(old) & new.live)
            exchange.chores.add(map(exchange.remove_vertex, gone))
            exchange.chores.add(map(exchange.add_vertex, come.tolist(), new.take(come)))

    def forget(self, link: Link) -> None:
        self.exchange.chores.add(map(self.exchange.forget, [link]))

    # Neighbours

    def greet(self, link: Link, incarnation: bytes) -> None:
        link.send(m.Hello(incarnation, self.exchange.asker.public, self.generations.current))
        self.agreement.tell(link)
        self.exchange.reconnect(link)

    def on_hello(self, link: Link, hello: m.Hello) -> None:
        self.exchange.meet(link, hello.key)
        self.generations.on_hello(link, hello)

    def receive(self, link: Link, message: m.LinkMessage) -> None:
        current = link.generation is self.generations.current
        if type(message) is m.Answer:
            if current and not self._with_room(self.exchange).on_answer(link, message):
                self._check_speaker(link, message.answerer)
        elif type(message) is m.Probe:
            if current and not self._with_room(self._load()).on_probe(link, message):
                self._check_speaker(link, message.asker)
        else:
            self.generations.receive(link, message)

    def _with_room(self, exchange: Exchange) -> Exchange:
        """Messages wait as chores, but no more than a probe and an answer for each edge."""
        if len(exchange.chores) > STEPS:
            edges = sum(len(end.active) for end in self.agreement.ends.values())
            if len(exchange.chores) > STEPS + 2 * edges:
                exchange.catch_up()
        return exchange

    def _check_speaker(self, link: Link, vertex: str) -> None:
        """They may not have heard yet that we stopped counting an edge of this vertex."""
        if self.agreement.agrees(link):
            raise ProtocolError(f"spoke for vertex {vertex!r} on an edge that we do not share")

    def _restart(self) -> None:
        self.exchange.restart()
        self.exchange.awake = bool(self._plans.parts)

    def _follow(self, theirs: m.Generation) -> None:
        generations = self.generations
        # A party that has never searched holds nothing that a plan would have to mend.
        if theirs.plan is None or not self._ever_joined:
            generations.enter_from_scratch(theirs)
        elif theirs.number != generations.current.number + 1 or not self._plans.carry_out(theirs):
            generations.enter_from_scratch(m.Generation(theirs.number + 1))

"""Finding the vertices that new edges may lift, on a settled graph. It changes nothing.

A plan takes at most one new edge per vertex, so no core number rises by more than one. A vertex
of core K can rise only if it is a lower endpoint, or is reached from one through vertices of core
K that each have more than K neighbours at K or above (Sariyuce et al., "Streaming Algorithms for
k-core Decomposition", 2013; for many edges at once, Jin et al., "Core Maintenance in Dynamic
Graphs: A Parallel Approach based on Matching", 2018).
"""

from collections import Counter, deque

from fedkcore.protocol.errors import OutOfStepError
from fedkcore.protocol.graph.agreement import Agreement, Tie
from fedkcore.protocol.graph.link import Link
from fedkcore.protocol.search.pairwise.exchange import PROBE_COST, Exchange
from fedkcore.protocol.search.pairwise.vertex import Edge, Vertex
from fedkcore.protocol.wire.messages import Accept, PlanMessage, Propose, Rise, Verdict

MAX_PLANS = 8
"""A batch that needs more plans than this is computed from scratch."""
_MAX_EDGES = 10_000
"""So is one with more edges than this."""


def verdict_on(agreement: Agreement) -> Verdict:
    """What a party at rest reports, given the edges that wait to be taken in."""
    if not (waiting := agreement.waiting):
        return Verdict.QUIET
    if waiting > _MAX_EDGES:
        return Verdict.MANY_NEW_EDGES
    most = max(Counter(end for tie in agreement.pending() for end in tie[:2]).values())
    return Verdict.MANY_NEW_EDGES if most > MAX_PLANS else Verdict.NEW_EDGES


class Plan:
    def __init__(self, tree: bytes, exchange: Exchange, agreed: list[Tie]) -> None:
        exchange.catch_up()
        self._tree = tree
        self._exchange = exchange
        self.edges: list[Tie] = []
        """The new edges that both endpoints picked."""
        self.own: dict[Vertex, None] = {}
        """Our vertices that may rise."""
        self.far: dict[Edge, None] = {}
        """Edges whose far end may rise."""
        self._to_spread: deque[Vertex] = deque()
        self._to_propose: deque[tuple[str, str, Link]] = deque()
        self._to_answer: set[Tie] = set()
        self._to_read: set[Tie] = set()

        # All pick by one order, so the first edge of all is picked at both ends.
        picks: dict[str, Tie] = {}
        for tie in sorted(agreed, key=lambda tie: sorted(tie[:2])):
            for end in tie[:1] if tie[2] else tie[:2]:
                picks.setdefault(end, tie)
        for picker, tie in picks.items():
            mine, far, link = tie
            if link is not None:
                self._to_propose.append((mine, far, link))
                self._to_answer.add(tie)
            elif picker == mine and picks[far] == tie:
                self.edges.append(tie)
                first, second = exchange.vertices[mine], exchange.vertices[far]
                for lower, other in ((first, second), (second, first)):
                    if other.estimate >= lower.estimate:
                        self._mark(lower)

    @property
    def has_work(self) -> bool:
        return bool(self._to_propose or self._to_spread)

    def work(self, budget: int) -> None:
        while self._to_propose and budget > 0:
            budget -= PROBE_COST
            mine, far, link = self._to_propose.popleft()
            probe = self._exchange.asker.probe(self._exchange.vertices[mine].estimate)
            self._exchange.probes += 1
            self._to_read.add((mine, far, link))
            link.send(Propose(self._tree, mine, far, probe))
        while self._to_spread and budget > 0:
            budget -= self._spread(self._to_spread.popleft())

    def on_message(self, link: Link, message: PlanMessage) -> None:
        mine, far, vertices = message.receiver, message.sender, self._exchange.vertices
        tie = (mine, far, link)
        if isinstance(message, Propose):
            self._exchange.neighbours[link].answerer.check(message.ciphertext)
            if tie in self._to_answer:
                self._to_answer.remove(tie)
                answer = self._answer(link, message.ciphertext, vertices[mine].estimate)
                link.send(Accept(self._tree, mine, far, answer))
        elif isinstance(message, Accept):
            if tie not in self._to_read:
                raise OutOfStepError
            self._to_read.remove(tie)
            self.edges.append(tie)
            if self._exchange.asker.read(message.ciphertext):
                self._mark(vertices[mine])
        else:
            edge = vertices[mine].edges.get((far, link)) if mine in vertices else None
            self._on_rise(edge, message.ciphertext)

    def _on_rise(self, edge: Edge | None, ciphertext: bytes) -> None:
        if edge is None or edge in self.far:
            raise OutOfStepError
        self.far[edge] = None
        above_us = self._exchange.asker.read(ciphertext)
        if not above_us and edge.cap >= edge.vertex.estimate:
            self._reach(edge.vertex)

    def _reach(self, vertex: Vertex) -> None:
        """A neighbour with the same core number may rise."""
        if vertex.support > vertex.estimate:
            self._mark(vertex)

    def _mark(self, vertex: Vertex) -> None:
        if vertex not in self.own and vertex.estimate < self._exchange.ceiling:
            self.own[vertex] = None
            self._to_spread.append(vertex)

    def _spread(self, vertex: Vertex) -> int:
        for neighbour in vertex.inner.values():
            if neighbour.estimate == vertex.estimate:
                self._reach(neighbour)
        # Every neighbour that probes is told, whatever we know of it.
        for edge in vertex.edges.values():
            if edge.probe is not None:
                answer = self._answer(edge.link, edge.probe.ciphertext, vertex.estimate - 1)
                edge.link.send(Rise(self._tree, vertex.id, edge.far, answer))
        return 1 + len(vertex.edges) + len(vertex.inner) // 32

    def _answer(self, link: Link, probe: bytes, value: int) -> bytes:
        self._exchange.comparisons += 1
        return self._exchange.neighbours[link].answerer.answer(probe, value)

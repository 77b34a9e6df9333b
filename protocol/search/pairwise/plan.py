"""Finding the vertices that new edges may lift, on a settled graph. It changes nothing.

A plan takes at most one new edge per vertex, so no core number rises by more than one. A vertex
of core K can rise only if it is a lower endpoint, or is reached from one through vertices of core
K that each have more than K neighbours at K or above (Sariyuce et al., "Streaming Algorithms for
k-core Decomposition", 2013; for many edges at once, Jin et al., "Core Maintenance in Dynamic
Graphs: A Parallel Approach based on Matching", 2018).
"""

from collections import Counter, deque

from fedkcore.protocol.errors import OutOfStepError
from fedkcore.protocol.graph.link import Link
from fedkcore.protocol.parameters import Pair
from fedkcore.protocol.search.pairwise.exchange import PROBE_COST, Exchange
from fedkcore.protocol.search.pairwise.vertex import Edge, Vertex
from fedkcore.protocol.wire.messages import Accept, PlanMessage, Propose, Rise, Verdict

MAX_PLANS = 8
"""A batch that needs more plans than this is computed from scratch."""


def verdict_on(agreed: dict[Pair, Link | None]) -> Verdict:
    """What a party at rest reports, given the edges that wait to be taken in."""
    if not agreed:
        return Verdict.QUIET
    most = max(Counter(end for pair in agreed for end in pair).values())
    return Verdict.MANY_NEW_EDGES if most > MAX_PLANS else Verdict.NEW_EDGES


class Plan:
    def __init__(self, tree: bytes, exchange: Exchange, agreed: dict[Pair, Link | None]) -> None:
        self._tree = tree
        self._exchange = exchange
        self.edges: list[Pair] = []
        """The new edges that both endpoints picked."""
        self.own: dict[Vertex, None] = {}
        """Our vertices that may rise."""
        self.far: dict[Edge, None] = {}
        """Edges whose far end may rise."""
        self._to_spread: deque[Vertex] = deque()
        self._to_propose: deque[tuple[Pair, Link]] = deque()
        self._to_answer: dict[Pair, Link] = {}
        self._to_read: dict[Pair, Link] = {}

        # All pick by one order, so the first edge of all is picked at both ends.
        picks: dict[str, Pair] = {}
        for pair in sorted(agreed, key=sorted):
            for end in pair if agreed[pair] is None else pair[:1]:
                picks.setdefault(end, pair)
        for mine, pair in picks.items():
            link = agreed[pair]
            if link is not None:
                self._to_propose.append((pair, link))
                self._to_answer[pair] = link
            elif mine == pair[0] and picks[pair[1]] == pair:
                self.edges.append(pair)
                first, second = (exchange.vertices[end] for end in pair)
                for lower, other in ((first, second), (second, first)):
                    if other.estimate >= lower.estimate:
                        self._mark(lower)

    @property
    def has_work(self) -> bool:
        return bool(self._to_propose or self._to_spread)

    def work(self, budget: int) -> None:
        while self._to_propose and budget > 0:
            budget -= PROBE_COST
            pair, link = self._to_propose.popleft()
            probe = self._exchange.asker.probe(self._exchange.vertices[pair[0]].estimate)
            self._exchange.probes += 1
            self._to_read[pair] = link
            link.send(Propose(self._tree, *pair, probe))
        while self._to_spread and budget > 0:
            budget -= self._spread(self._to_spread.popleft())

    def on_message(self, link: Link, message: PlanMessage) -> None:
        pair = (message.receiver, message.sender)
        if isinstance(message, Propose):
            self._exchange.neighbours[link].answerer.check(message.ciphertext)
            if self._to_answer.get(pair) is link:
                del self._to_answer[pair]
                estimate = self._exchange.vertices[pair[0]].estimate
                link.send(
                    Accept(self._tree, *pair, self._answer(link, message.ciphertext, estimate))
                )
        elif isinstance(message, Accept):
            if self._to_read.pop(pair, None) is not link:
                raise OutOfStepError
            self.edges.append(pair)
            if self._exchange.asker.read(message.ciphertext):
                self._mark(self._exchange.vertices[pair[0]])
        else:
            self._on_rise(link, pair, message.ciphertext)

    def _on_rise(self, link: Link, pair: Pair, ciphertext: bytes) -> None:
        vertex = self._exchange.vertices.get(pair[0])
        edge = vertex.edges.get(pair[1]) if vertex else None
        if edge is None or edge.link is not link or edge in self.far:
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

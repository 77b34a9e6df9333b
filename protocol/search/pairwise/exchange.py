"""Probes and answers for all of a party's vertices. Inside the party they are plain numbers."""

from collections import deque

from fedkcore.protocol.context import Context
from fedkcore.protocol.errors import ProtocolError
from fedkcore.protocol.graph.agreement import Tie
from fedkcore.protocol.graph.link import Link
from fedkcore.protocol.search.pairwise.chores import Chore
from fedkcore.protocol.search.pairwise.mesh import Mesh
from fedkcore.protocol.search.pairwise.vertex import Edge, Vertex
from fedkcore.protocol.wire.messages import SERIAL_BYTES, Answer, Probe

PROBE_COST = 30
"""In answers."""


def max_probes(max_core: int) -> int:
    """Probes served to one neighbouring vertex on one connection in one generation.

    An honest vertex sends about five, and at most a few for each step that its estimate falls.
    """
    return 4 * max_core + 64


class Exchange(Mesh):
    def __init__(self, context: Context) -> None:
        super().__init__(context.history, context.parameters.ceiling)
        self.asker = context.suite.asker()
        self.awake = False
        """Until a root asks, we answer but send no probes."""
        self.probes = self.comparisons = 0
        self._suite, self._nonce = context.suite, context.nonce
        self._max_probes = max_probes(context.parameters.max_core)
        self._owed: deque[Edge] = deque()
        self._reconnected: list[Link] = []
        """They are owed our latest probes."""

    @property
    def has_work(self) -> bool:
        return bool(self._owed or self.chores or (self.awake and (self._ready or self._fallen)))

    @property
    def at_rest(self) -> bool:
        return not (self._waiting or self._owed or self._ready or self._fallen or self.chores)

    def catch_up(self) -> None:
        """All chores at once, however long that takes."""
        while self.chores:
            self.chores.work()
        self._send_late()

    def lift(self, own: list[Vertex], far: list[Edge], new: list[Tie]) -> None:
        super().lift(own, far, new)
        self._send_late()

    def reconnect(self, link: Link) -> None:
        """The exchange is state, not a log: send our latest probes, and they answer them again."""
        self._history.note_move()
        self.chores.add(self.neighbours[link].drop_probes())
        self._reconnected.append(link)
        self._send_late()

    def _send_late(self) -> None:
        """Not before the last chore, which may end a probe or an edge that they know is gone."""
        if self.chores:
            return
        for edge in self._unprobed:
            if edge.awaited and edge.vertex.probe is not None:
                edge.link.send(edge.vertex.probe)
        for link in self._reconnected:
            for probe in self.neighbours[link].our_probes() if link.up else ():
                link.send(probe)
        self._unprobed, self._reconnected = [], []

    def meet(self, link: Link, key: bytes) -> None:
        self.neighbours[link].answerer = self._suite.answerer(key)

    # Messages. Each returns whether it was about an edge that counts. Behind chores it waits as
    # one, and is checked beforehand, since a chore has no caller to whom it could raise.

    def on_probe(self, link: Link, probe: Probe) -> bool:
        neighbour = self.neighbours[link]
        if not self.chores and probe.asker not in neighbour.edges:
            return False
        self._history.note_move()
        neighbour.answerer.check(probe.ciphertext)
        if self.chores:
            # The search waits, so however many come, an edge gets one answer for them.
            self.chores.add(map(self._take, [link], [probe]))
        elif self._take(link, probe) > self._max_probes:
            raise ProtocolError(f"more than {self._max_probes} probes from one vertex")
        return True

    def _take(self, link: Link, probe: Probe) -> int:
        """Returns the most that one of its edges has had."""
        most = 0
        for edge in self.neighbours[link].edges.get(probe.asker, ()):
            edge.probes += 1
            most = max(most, edge.probes)
            if edge.probes <= self._max_probes:
                edge.probe = probe
                self._owe(edge)
        return most

    def on_answer(self, link: Link, answer: Answer) -> bool:
        if self.chores:
            self._history.note_move()
            self.chores.add(self._hear_later(link, answer, self.asker.read(answer.ciphertext)))
            return True
        if (edge := self._edge_of(link, answer)) is None:
            return False
        self._history.note_move()
        edge.answers += 1
        if edge.answers > 2 * self._max_probes:
            raise ProtocolError(f"more than {2 * self._max_probes} answers from one vertex")
        if edge.vertex.probes_with(answer.serial):
            self._hear(edge, self.asker.read(answer.ciphertext))
        return True

    def _edge_of(self, link: Link, answer: Answer) -> Edge | None:
        vertex = self.vertices.get(answer.asker)
        return vertex.edges.get((answer.answerer, link)) if vertex else None

    def _hear_later(self, link: Link, answer: Answer, yes: bool) -> Chore:
        if (edge := self._edge_of(link, answer)) and edge.vertex.probes_with(answer.serial):
            self._hear(edge, yes)
        yield None

    def _hear(self, edge: Edge, yes: bool) -> None:
        vertex = edge.vertex
        if not yes and edge.cap >= vertex.threshold:
            old, edge.cap = edge.cap, vertex.threshold - 1
            if vertex.recap(old, edge.cap):
                self._history.note_news()
                self._changed(vertex)
        self._stop_awaiting(edge)

    # Queued work

    def work(self, budget: int) -> bool:
        """Do one slice, if there is any. Free work comes first, as it may save the rest."""
        if self.chores:
            self.chores.work()
            self._send_late()
            return True
        before = budget
        while self._fallen and self.awake and budget > 0:
            budget -= 1 + self._share(self._fallen.pop()) // 32
        while self._owed and budget > 0:
            budget -= 1
            self._answer(self._owed.popleft())
        while self._ready and self.awake and budget > 0:
            budget -= self._step(self._ready.popleft())
        return budget < before

    def _share(self, vertex: Vertex) -> int:
        old, new = vertex.shared, vertex.estimate
        if old == new:
            return 0
        vertex.shared = new
        for neighbour in vertex.inner.values():
            if neighbour.recap(old, new):
                self._changed(neighbour)
        return len(vertex.inner)

    def _answer(self, edge: Edge) -> None:
        edge.owed = False
        probe, vertex, link = edge.probe, edge.vertex, edge.link
        if probe is not None and link.up:
            edge.answered_with = vertex.estimate
            ciphertext = self.neighbours[link].answerer.answer(probe.ciphertext, vertex.estimate)
            link.send(Answer(edge.far, vertex.id, probe.serial, ciphertext))
            self.comparisons += 1

    def _step(self, vertex: Vertex) -> int:
        vertex.queued = False
        if vertex.awaited:
            return 1
        threshold = vertex.next_threshold()
        if threshold is None:
            for edge in vertex.edges.values():
                if edge.answered_with != vertex.estimate:
                    self._owe(edge)
            return 1
        vertex.threshold = threshold
        vertex.probe = Probe(vertex.id, self._nonce(SERIAL_BYTES), self.asker.probe(threshold))
        self.probes += 1
        # All neighbours are asked: leaving out the decided ones would tell them their results.
        for edge in vertex.edges.values():
            self._await(edge)
        for link in {edge.link: None for edge in vertex.edges.values()}:
            link.send(vertex.probe)
        return PROBE_COST

    def _owe(self, edge: Edge) -> None:
        if not edge.owed and edge.probe is not None:
            edge.owed = True
            self._owed.append(edge)

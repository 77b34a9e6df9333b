"""Probes and answers for all of a party's vertices. Inside the party they are plain numbers."""

from collections import defaultdict, deque

from fedkcore.protocol.context import Context
from fedkcore.protocol.errors import ProtocolError
from fedkcore.protocol.graph.agreement import Tie
from fedkcore.protocol.graph.link import Link
from fedkcore.protocol.search.pairwise.vertex import NEVER, Edge, Neighbour, Vertex
from fedkcore.protocol.wire.messages import SERIAL_BYTES, Answer, Probe

PROBE_COST = 30
"""In answers."""


def max_probes(max_core: int) -> int:
    """Probes served to one neighbouring vertex on one connection in one generation.

    An honest vertex sends about five, and at most a few for each step that its estimate falls.
    """
    return 4 * max_core + 64


class Exchange:
    def __init__(self, context: Context) -> None:
        parameters = context.parameters
        self.asker = context.suite.asker()
        self.ceiling = parameters.ceiling
        self.vertices: dict[str, Vertex] = {}
        self.awake = False
        """Until a root asks, we answer but send no probes."""
        self.probes = self.comparisons = 0
        self.neighbours: defaultdict[Link, Neighbour] = defaultdict(Neighbour)
        self._suite, self._nonce = context.suite, context.nonce
        self._history = context.history
        self._max_probes = max_probes(parameters.max_core)
        self._fallen: list[Vertex] = []
        self._owed: deque[Edge] = deque()
        self._ready: deque[Vertex] = deque()
        self._awaited = 0

    @property
    def has_work(self) -> bool:
        return bool(self._owed or (self.awake and (self._ready or self._fallen)))

    @property
    def at_rest(self) -> bool:
        return not (self._awaited or self._owed or self._ready or self._fallen)

    # The edges that count

    def add_vertex(self, vertex: str) -> None:
        self.vertices[vertex] = Vertex(vertex)
        self._history.note_move()

    def remove_vertex(self, vertex: str) -> None:
        del self.vertices[vertex]
        self._history.note_move()

    def connect(self, mine: str, other: str, link: Link | None) -> None:
        vertex = self.vertices[mine]
        if link is None:
            vertex.inner[other] = self.vertices[other]
            self.vertices[other].inner[mine] = vertex
        elif (other, link) not in vertex.edges:
            edge = vertex.edges[other, link] = Edge(vertex, other, link, self.ceiling)
            self.neighbours[link].edges.setdefault(other, []).append(edge)

    def disconnect(self, mine: str, other: str, link: Link | None) -> None:
        """The caps stay upper bounds too."""
        self._history.note_move()
        vertex = self.vertices[mine]
        if link is None:
            neighbour = vertex.inner.pop(other)
            del neighbour.inner[mine]
            self._recount(neighbour)
        else:
            edge = vertex.edges.pop((other, link))
            by_vertex = self.neighbours[edge.link].edges
            by_vertex[other].remove(edge)
            if not by_vertex[other]:
                del by_vertex[other]
            edge.probe = None
            self._stop_awaiting(edge)
        self._recount(vertex)

    # Starting anew

    def restart(self) -> None:
        """Forget all that we have learnt, and begin again from the degrees."""
        self._history.note_move()
        for vertex in self.vertices.values():
            vertex.estimate = vertex.shared = min(vertex.degree, self.ceiling)
            vertex.probe, vertex.threshold, vertex.floor = None, NEVER, 0
            for edge in vertex.edges.values():
                edge.cap, edge.probe = self.ceiling, None
                edge.probes = edge.answers = 0
                self._stop_awaiting(edge)
        for vertex in self.vertices.values():
            self._recount(vertex)

    def lift(self, own: list[Vertex], far: list[Edge], new: list[Tie]) -> None:
        """Raise by one the vertices that the `new` edges may lift: `own`, and those at `far`."""
        self._history.note_move()
        touched = {vertex.id: vertex for vertex in own}
        for vertex in own:
            vertex.estimate = vertex.shared = vertex.estimate + 1
            touched.update(vertex.inner)
            for edge in vertex.edges.values():
                # They have raised their cap on us, so they need an answer wherever we end.
                edge.answered_with = NEVER
        for edge in far:
            edge.cap += 1
            touched[edge.vertex.id] = edge.vertex
        for mine, other, link in new:
            vertex = touched[mine] = self.vertices[mine]
            if link is None:
                touched[other] = vertex.inner[other]
            elif vertex.probe is not None:
                self._await(vertex.edges[other, link])
                link.send(vertex.probe)
        for vertex in touched.values():
            self._recount(vertex)
        # Also where nothing was touched: a vertex that never probes hears of no rise beside it.
        for vertex in self.vertices.values():
            for edge in vertex.edges.values():
                edge.probes = edge.answers = 0

    def reconnect(self, link: Link) -> None:
        """The exchange is state, not a log: send our latest probes, and they answer them again."""
        self._history.note_move()
        edges = self.neighbours[link].all_edges()
        for edge in edges:
            edge.probe = None
            edge.probes = edge.answers = 0
        for vertex in {edge.vertex: None for edge in edges}:
            if vertex.probe is not None:
                link.send(vertex.probe)

    def meet(self, link: Link, key: bytes) -> None:
        self.neighbours[link].answerer = self._suite.answerer(key)

    # Messages. Each returns whether it was about an edge that counts.

    def on_probe(self, link: Link, probe: Probe) -> bool:
        neighbour = self.neighbours[link]
        edges = neighbour.edges.get(probe.asker)
        if edges is None:
            return False
        self._history.note_move()
        neighbour.answerer.check(probe.ciphertext)
        for edge in edges:
            edge.probes += 1
            if edge.probes > self._max_probes:
                raise ProtocolError(f"more than {self._max_probes} probes from one vertex")
            edge.probe = probe
            self._owe(edge)
        return True

    def on_answer(self, link: Link, answer: Answer) -> bool:
        vertex = self.vertices.get(answer.asker)
        edge = vertex.edges.get((answer.answerer, link)) if vertex else None
        if vertex is None or edge is None:
            return False
        self._history.note_move()
        edge.answers += 1
        if edge.answers > 2 * self._max_probes:
            raise ProtocolError(f"more than {2 * self._max_probes} answers from one vertex")
        if vertex.probe is None or answer.serial != vertex.probe.serial:
            return True
        if not self.asker.read(answer.ciphertext) and edge.cap >= vertex.threshold:
            old, edge.cap = edge.cap, vertex.threshold - 1
            if vertex.recap(old, edge.cap):
                self._history.note_news()
                self._changed(vertex)
        self._stop_awaiting(edge)
        return True

    # Queued work

    def work(self, budget: int) -> bool:
        """Do one slice, if there is any. Free work comes first, as it may save the rest."""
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

    def _recount(self, vertex: Vertex) -> None:
        vertex.recount()
        self._changed(vertex)

    def _changed(self, vertex: Vertex) -> None:
        if not vertex.inner:
            vertex.shared = vertex.estimate
        elif vertex.shared != vertex.estimate:
            self._fallen.append(vertex)
        if not (vertex.awaited or vertex.queued):
            vertex.queued = True
            self._ready.append(vertex)

    def _owe(self, edge: Edge) -> None:
        if not edge.owed and edge.probe is not None:
            edge.owed = True
            self._owed.append(edge)

    def _await(self, edge: Edge) -> None:
        if not edge.awaited:
            edge.awaited = True
            edge.vertex.awaited += 1
            self._awaited += 1

    def _stop_awaiting(self, edge: Edge) -> None:
        if edge.awaited:
            edge.awaited = False
            edge.vertex.awaited -= 1
            self._awaited -= 1
            if not edge.vertex.awaited:
                self._changed(edge.vertex)

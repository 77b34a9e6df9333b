"""An object for each of a party's vertices and edges, and the queues of those that are due."""

from collections import defaultdict, deque

from fedkcore.protocol.graph.agreement import Tie
from fedkcore.protocol.graph.link import Link
from fedkcore.protocol.history import History
from fedkcore.protocol.search.pairwise.chores import Chore, Chores
from fedkcore.protocol.search.pairwise.vertex import NEVER, Edge, Neighbour, Vertex


class Mesh:
    def __init__(self, history: History, ceiling: int) -> None:
        self.ceiling = ceiling
        self.vertices: dict[str, Vertex] = {}
        self.neighbours: defaultdict[Link, Neighbour] = defaultdict(Neighbour)
        self.chores = Chores()
        self._history = history
        self._fallen: list[Vertex] = []
        self._ready: deque[Vertex] = deque()
        self._unprobed: list[Edge] = []
        """New edges, which are owed the latest probe of their vertex."""
        self._waiting = 0
        """Vertices that await an answer."""

    def __del__(self) -> None:
        for vertex in self.vertices.values():
            vertex.inner.clear()
            vertex.edges.clear()

    @property
    def resting(self) -> int:
        """How many vertices are, roughly: one may be counted as both ready and waiting."""
        return 0 if self.chores else max(len(self.vertices) - len(self._ready) - self._waiting, 0)

    # The edges that count. Each of these is a step of a chore.

    def add_vertex(self, number: int, vertex: str) -> None:
        self.vertices[vertex] = Vertex(number, vertex)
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

    def forget(self, link: Link) -> None:
        self.neighbours.pop(link, None)

    # Starting anew

    def restart(self) -> None:
        """Forget all that we have learnt, and begin again from the degrees."""
        self._history.note_move()
        self.chores.add(self._from_the_degrees())

    def _from_the_degrees(self) -> Chore:
        for vertex in self.vertices.values():
            vertex.start_over(self.ceiling)
            for edge in vertex.edges.values():
                self._stop_awaiting(edge)
            yield None
        yield from map(self._recount, self.vertices.values())

    def lift(self, own: list[Vertex], far: list[Edge], new: list[Tie]) -> None:
        """Raise by one the vertices that the `new` edges may lift: `own`, and those at `far`."""
        self._history.note_move()
        self.chores.add(self._lifting(own, far, new))

    def _lifting(self, own: list[Vertex], far: list[Edge], new: list[Tie]) -> Chore:
        touched: dict[str, Vertex] = {}
        for vertex in own:
            vertex.estimate = vertex.shared = vertex.estimate + 1
            touched[vertex.id] = vertex
            touched.update(vertex.inner)
            for edge in vertex.edges.values():
                # They have raised their cap on us, so they need an answer wherever we end.
                edge.answered_with = NEVER
            yield None
        for edge in far:
            edge.cap += 1
            touched[edge.vertex.id] = edge.vertex
            yield None
        for mine, other, link in new:
            vertex = touched[mine] = self.vertices[mine]
            if link is None:
                touched[other] = vertex.inner[other]
            elif vertex.probe is not None:
                self._await(vertex.edges[other, link])
                self._unprobed.append(vertex.edges[other, link])
        yield from map(self._recount, touched.values())
        # Also where nothing was touched: a vertex that never probes hears of no rise beside it.
        for vertex in self.vertices.values():
            for edge in vertex.edges.values():
                edge.probes = edge.answers = 0
            yield None

    # The queues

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

    def _await(self, edge: Edge) -> None:
        if not edge.awaited:
            edge.awaited = True
            self._waiting += not edge.vertex.awaited
            edge.vertex.awaited += 1

    def _stop_awaiting(self, edge: Edge) -> None:
        if edge.awaited:
            edge.awaited = False
            edge.vertex.awaited -= 1
            if not edge.vertex.awaited:
                self._waiting -= 1
                self._changed(edge.vertex)

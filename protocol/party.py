"""One party: the object that a peer and the simulator both drive.

Feed it links, messages, commands and the time. After each call drain and clear `outbox`, and call
`advance` once `deadline` has come.
"""

import math
import os
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from itertools import count

from fedkcore.crypto.errors import InvalidError
from fedkcore.protocol.errors import ProtocolError, QueryError, UsageError, unknown
from fedkcore.protocol.graph.agreement import Agreement, PendingEdge
from fedkcore.protocol.graph.link import Link
from fedkcore.protocol.outbox import Answered, Failed, Job, Outbox
from fedkcore.protocol.parameters import Holdings, Parameters, check_name
from fedkcore.protocol.query.forest import Forest
from fedkcore.protocol.query.query import Query
from fedkcore.protocol.questions import Detour, Question, Result
from fedkcore.protocol.search.generation import Generations
from fedkcore.protocol.search.pairwise.exchange import SLICE, Search
from fedkcore.protocol.state import Quota, State
from fedkcore.protocol.suite import Suite, encryption
from fedkcore.protocol.wire import messages as m


@dataclass(frozen=True)
class Status:
    phase: str
    """idle (no root has asked), searching, waiting (for the others to finish) or settled."""
    trees: int
    probes: int
    comparisons: int
    vertices: int
    vertices_at_rest: int


class Party:
    def __init__(
        self,
        parameters: Parameters,
        holdings: Holdings,
        *,
        quota: Quota | None = None,
        suite: Suite | None = None,
        nonce: Callable[[int], bytes] = os.urandom,
    ) -> None:
        """`suite` and `nonce` are for the simulator. A nonce is a name, never a key or a mask."""
        suite = suite or encryption(parameters)
        self.outbox = Outbox()
        self.search = search = Search(parameters, suite.asker(), nonce)
        self._agreement = Agreement(search)
        self._links = {name: Link(name, self.outbox) for name in holdings.links}
        self._state = state = State(
            parameters, suite, quota, self.outbox, {}, self._links, search, self._agreement
        )
        self._forest = Forest(state)
        self._generations = Generations(state, self._forest)
        self._nonce = nonce
        self._incarnation = nonce(m.NONCE_BYTES)
        self._queries: dict[int, Query] = {}
        self._query_ids = count(1)

        for vertex, label in holdings.labels.items():
            self.add_vertex(vertex, label, 0.0)
        for name, pairs in [(None, holdings.inner_edges), *holdings.links.items()]:
            for mine, other in pairs:
                search.connect(mine, other, self._check_edge(mine, other, name))
        search.restart()

    # Links

    def link_up(self, name: str, now: float) -> None:
        link = self._link(name)
        self._act(now)
        link.up = True
        link.send(m.Hello(self._incarnation, self.search.asker.public, self._generations.current))
        self._agreement.send_list(link)
        self.search.reconnect(link)
        for member in self._forest.members.values():
            member.tree.link_up(link)

    def link_down(self, name: str, now: float) -> None:
        link = self._links.get(name)
        if link is not None and link.up:
            self._act(now)
            link.up = link.listed = False
            self.outbox.messages.pop(name, None)
            self._agreement.stop_listing(link)
            self._forest.break_all()

    def receive(self, name: str, messages: list[m.Message], now: float) -> None:
        """Raises ProtocolError if the neighbour is at fault. Then close the link."""
        link, state = self._links[name], self._state
        state.now, activity = now, state.activity
        try:
            for message in messages:
                if not link.listed:
                    self._greet(link, message)
                elif type(message) is m.Answer:
                    state.activity += 1
                    current = link.generation is self._generations.current
                    if current and not self.search.on_answer(link, message):
                        self._check_speaker(link, message.answerer)
                elif type(message) is m.Probe:
                    state.activity += 1
                    current = link.generation is self._generations.current
                    if current and not self.search.on_probe(link, message):
                        self._check_speaker(link, message.asker)
                else:
                    self._on_other(link, message)
        except InvalidError as error:
            raise ProtocolError(str(error)) from None
        if now >= state.next_beat and state.activity != activity:
            self._forest.beat()

    def _greet(self, link: Link, message: m.Message) -> None:
        self._state.activity += 1
        listing = self._agreement.is_listing(link)
        if isinstance(message, m.Hello) and not listing:
            link.answerer = self._state.suite.answerer(message.key)
            self._generations.on_hello(link, message)
            self._agreement.expect_list(link)
        elif isinstance(message, m.EdgeList) and listing:
            self._agreement.on_list(link, message)
            link.listed = message.last
        else:
            raise ProtocolError(f"sent {type(message).__name__} in place of its greeting")

    def _on_other(self, link: Link, message: m.Message) -> None:
        if isinstance(message, m.TreeMessage):
            self._forest.receive(link, message)
            return
        self._state.activity += 1
        if isinstance(message, m.EdgeChange):
            self._agreement.on_change(link, message)
        elif isinstance(message, m.Generation):
            self._generations.on_marker(link, message)
        else:
            raise ProtocolError("greeted us twice")

    def _check_speaker(self, link: Link, vertex: str) -> None:
        if not self._agreement.speaks_for(link, vertex):
            raise ProtocolError(f"spoke for vertex {vertex!r} on an edge that we do not share")

    # Time and work

    @property
    def deadline(self) -> float | None:
        """When to call `advance`. It is not in the future while work is queued."""
        state = self._state
        if self.search.has_work or (state.plans and any(p.has_work for p in state.plans.values())):
            return state.now
        deadline = self._forest.deadline
        if self._queries:
            deadline = min(deadline, *(query.deadline for query in self._queries.values()))
        return deadline if deadline < math.inf else None

    def advance(self, now: float, budget: int = SLICE) -> None:
        """Run the timers, and as much queued work as `budget` answers would take."""
        state = self._state
        state.now = now
        busy = self.search.work(budget)
        if state.plans:
            for tree_id, plan in list(state.plans.items()):
                if plan.has_work and self._forest.members[tree_id].keep_planning():
                    plan.work(budget)
                    busy = True
        if busy and now >= state.next_beat:
            self._forest.beat()
        if now >= self._forest.deadline:
            self._forest.expire()
        if self._queries:
            for query in list(self._queries.values()):
                if now >= query.deadline:
                    query.on_deadline()

    def job_done(self, job: Job, result: object, now: float) -> None:
        self._state.now = now
        if not job.cancelled:
            del self._forest.members[job.tree].jobs[job]
            job.then(result)

    def _act(self, now: float) -> None:
        self._state.now = now
        self._state.activity += 1

    # Queries

    def ask(self, question: Question, now: float) -> int:
        """Become a root. The outcome is an event; until then the query retries by itself."""
        if isinstance(question, Detour):
            self._link(question.link)
        self._state.now = now
        number = next(self._query_ids)
        report = partial(self._report, number)
        self._queries[number] = Query(
            question, self._state, self._forest, self._generations, self._nonce, report
        )
        return number

    def cancel(self, query: int, now: float) -> None:
        self._state.now = now
        if query in self._queries:
            self._queries.pop(query).cancel()

    def waiting_on(self, query: int) -> list[str]:
        return self._queries[query].waiting_on() if query in self._queries else []

    def query_phase(self, query: int) -> str:
        return self._queries[query].phase if query in self._queries else "ended"

    def _report(self, query: int, outcome: Result | QueryError) -> None:
        del self._queries[query]
        self.outbox.events.append(
            Failed(query, outcome) if isinstance(outcome, QueryError) else Answered(query, outcome)
        )

    # Our operator's changes

    def add_vertex(self, vertex: str, label: str, now: float) -> None:
        check_name("vertex id", vertex)
        if vertex in self._state.labels or any(
            vertex in link.edges for link in self._links.values()
        ):
            raise UsageError(f"there already is a vertex {vertex!r}")
        self._check_label(label)
        self._change(now)
        self._state.labels[vertex] = label
        self.search.add_vertex(vertex)

    def set_label(self, vertex: str, label: str, now: float) -> None:
        self._check_own(vertex)
        self._check_label(label)
        self._change(now)
        self._state.labels[vertex] = label

    def add_edge(self, mine: str, other: str, link: str | None, now: float) -> bool:
        """`link` leads to the owner of `other`, or is None if that is us."""
        owner = self._check_edge(mine, other, link)
        self._change(now)
        return self._agreement.add(mine, other, owner)

    def remove_edge(self, mine: str, other: str, now: float) -> bool:
        """The link stays, as a relay if need be, so the federation never splits by this."""
        self._check_own(mine)
        self._change(now)
        return self._agreement.remove(mine, other)

    def add_link(self, name: str, now: float) -> None:
        if name in self._links:
            raise UsageError(f"there already is a link {name!r}")
        self._change(now)
        self._forest.break_all()
        self._links[name] = Link(name, self.outbox)

    def remove_link(self, name: str, now: float) -> None:
        link = self._link(name)
        self._change(now)
        self.link_down(name, now)
        self._forest.break_all()
        self._agreement.forget(link)
        del self._links[name]

    def _change(self, now: float) -> None:
        self._act(now)
        self._state.revision += 1

    def _link(self, name: str) -> Link:
        if name not in self._links:
            raise unknown("link", name, self._links)
        return self._links[name]

    def _check_own(self, vertex: str) -> None:
        if vertex not in self._state.labels:
            raise unknown("vertex of ours", vertex, self._state.labels)

    def _check_label(self, label: str) -> None:
        if label not in self._state.parameters.label_index:
            raise unknown("label", label, self._state.parameters.labels)

    def _check_edge(self, mine: str, other: str, link: str | None) -> Link | None:
        self._check_own(mine)
        if mine == other:
            raise UsageError(f"an edge cannot join {mine!r} to itself")
        if link is None:
            self._check_own(other)
            return None
        check_name("vertex id", other)
        if other in self._state.labels:
            raise UsageError(f"the vertex {other!r} is ours, not that of {link!r}")
        return self._link(link)

    # Looking in

    def status(self) -> Status:
        search, state = self.search, self._state
        if state.settled_at == state.activity:
            phase = "settled"
        elif not self._forest.members:
            phase = "idle"
        else:
            phase = "waiting" if search.at_rest else "searching"
        resting = sum(not (vertex.awaited or vertex.queued) for vertex in search.vertices.values())
        trees, vertices = len(self._forest.members), len(search.vertices)
        return Status(phase, trees, search.probes, search.comparisons, vertices, resting)

    def pending_edges(self) -> list[PendingEdge]:
        return self._agreement.pending()

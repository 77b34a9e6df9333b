"""One party: the object that a peer and the simulator both drive.

Feed it links, messages, commands and the time. After each call drain and clear `outbox`, and call
`advance` once `deadline` has come.
"""

import math
import os
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass
from functools import partial
from itertools import count

from fedkcore.crypto.errors import InvalidError
from fedkcore.protocol.context import Context
from fedkcore.protocol.errors import ProtocolError, QueryError
from fedkcore.protocol.graph.agreement import PendingEdge
from fedkcore.protocol.graph.link import Link
from fedkcore.protocol.graph.listing import Listing, Named
from fedkcore.protocol.graph.piece import Piece
from fedkcore.protocol.outbox import Answered, Failed, Job
from fedkcore.protocol.parameters import Holdings, Pair, Parameters
from fedkcore.protocol.policy import Policy
from fedkcore.protocol.query.forest import Forest
from fedkcore.protocol.query.kinds import new_query
from fedkcore.protocol.query.query import Query
from fedkcore.protocol.questions import Question, Result
from fedkcore.protocol.search.choice import new_search
from fedkcore.protocol.search.interface import SLICE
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
    rounds: int
    round: int | None
    stage: int | None


class Party:
    def __init__(
        self,
        parameters: Parameters,
        holdings: Holdings,
        *,
        listing: Listing | None = None,
        policy: Policy | None = None,
        suite: Suite | None = None,
        nonce: Callable[[int], bytes] = os.urandom,
    ) -> None:
        """`suite` and `nonce` are for the simulator."""
        context = Context(parameters, suite or encryption(parameters), nonce)
        self.outbox, self._history, self._clock = context.outbox, context.history, context.clock
        self._links: dict[str, Link] = {}
        self.search = new_search(context, self._links)
        self._agreement = self.search.agreement
        self._piece = Piece(context, self._links, self._agreement)
        self._backlog = self._piece.backlog
        self._forest = Forest(context, self._piece, self.search, policy or Policy())
        self._incarnation = nonce(m.NONCE_BYTES)
        self._queries: dict[int, Query] = {}
        self._query_ids = count(1)
        self._agreement.listing = listing or Listing()
        self._piece.load(holdings)
        self.search.begin()

    # Links

    def link_up(self, name: str, now: float) -> None:
        link = self._piece.link(name)
        self._clock.now = now
        self._history.note_event()
        link.up = True
        self.search.greet(link, self._incarnation)
        self._piece.send_labels(link)
        for member in self._forest.members.values():
            member.tree.link_up(link)

    def link_down(self, name: str, now: float) -> None:
        link = self._links.get(name)
        if link is not None and link.up:
            self._clock.now = now
            self._history.note_event()
            link.up = link.listed = False
            self.outbox.messages.pop(name, None)
            self._agreement.stop_listing(link)
            self._forest.break_all()

    def receive(self, name: str, messages: list[m.Message], now: float) -> None:
        """Raises ProtocolError if the neighbour is at fault. Then close the link."""
        link, history = self._links[name], self._history
        self._clock.now, before = now, history.mark()
        try:
            for message in messages:
                if link.listed and isinstance(message, m.TreeMessage):
                    self._forest.receive(link, message)
                    continue
                history.note_event()
                if not link.listed:
                    self._on_greeting(link, message)
                elif isinstance(message, m.LinkMessage):
                    self.search.receive(link, message)
                elif isinstance(message, m.EdgeChange):
                    self._agreement.on_change(link, message)
                elif isinstance(message, m.Labels):
                    self._piece.on_labels(link, message)
                else:
                    raise ProtocolError("greeted us twice")
        except InvalidError as error:
            raise ProtocolError(str(error)) from None
        if history.anything_since(before):
            self._forest.beat()

    def _on_greeting(self, link: Link, message: m.Message) -> None:
        listing = self._agreement.is_listing(link)
        if isinstance(message, m.Hello) and not listing:
            self.search.on_hello(link, message)
            self._agreement.expect_list(link)
        elif isinstance(message, m.EdgeList) and listing:
            self._agreement.on_list(link, message)
            link.listed = message.last
        else:
            raise ProtocolError(f"sent {type(message).__name__} in place of its greeting")

    # Time and work

    @property
    def deadline(self) -> float | None:
        """When to call `advance`. It is not in the future while work is queued."""
        if self.search.has_work or self._backlog.has_work:
            return self._clock.now
        deadline = self._forest.deadline
        if self._queries:
            deadline = min(deadline, *(query.deadline for query in self._queries.values()))
        return deadline if deadline < math.inf else None

    def advance(self, now: float, budget: int = SLICE) -> None:
        """Run the timers, and as much queued work as `budget` comparisons would take."""
        self._clock.now = now
        self._backlog.catch_up()
        if self.search.work(budget):
            self._forest.beat()
        if now >= self._forest.deadline:
            self._forest.expire()
        if self._queries:
            for query in list(self._queries.values()):
                if now >= query.deadline:
                    query.on_deadline()

    def job_done(self, job: Job, result: object, now: float) -> None:
        self._clock.now = now
        if not job.cancelled:
            del self._forest.members[job.tree].jobs[job]
            job.then(result)

    # Queries

    def ask(self, question: Question, now: float) -> int:
        """Become a root. The outcome is an event; until then the query retries by itself."""
        self._clock.now = now
        number = next(self._query_ids)
        self._queries[number] = new_query(question, self._forest, partial(self._report, number))
        return number

    def cancel(self, query: int, now: float) -> None:
        self._clock.now = now
        if query in self._queries:
            self._queries.pop(query).cancel()

    def waiting_on(self, query: int) -> list[str]:
        return self._queries[query].waiting_on() if query in self._queries else []

    def query_phase(self, query: int) -> str:
        return self._queries[query].phase if query in self._queries else "ended"

    def query_breaks(self, query: int) -> int:
        return self._queries[query].breaks if query in self._queries else 0

    def _report(self, query: int, outcome: Result | QueryError) -> None:
        ended = self._queries.pop(query)
        self.outbox.events.append(
            Failed(query, outcome)
            if isinstance(outcome, QueryError)
            else Answered(query, outcome, ended.coverage, ended.noise)
        )

    # Our operator's changes

    def add_vertex(self, vertex: str, label: str, now: float) -> None:
        self._expect_changes(now)
        self._piece.add_vertex(vertex, label)

    def remove_vertex(self, vertex: str, now: float) -> None:
        """Remove its edges first."""
        self._expect_changes(now)
        self._piece.remove_vertex(vertex)

    def publish(self, labels: Iterable[str], now: float) -> None:
        self._clock.now = now
        self._piece.publish(labels)

    def set_listing(self, listing: Listing, now: float) -> None:
        self._expect_changes(now)
        self._piece.set_listing(listing)

    def share(self, name: str, pairs: Collection[Pair], now: float) -> None:
        """Make these our edges on a link that is down, as it is about to come up."""
        self._clock.now = now
        self._piece.share(self._piece.link(name), pairs)

    def set_label(self, vertex: str, label: str, now: float) -> None:
        self._expect_changes(now)
        self._piece.set_label(vertex, label)

    def add_edge(self, mine: str, other: str, link: str | None, now: float) -> bool:
        """`link` leads to the owner of `other`, or is None if that is us."""
        self._expect_changes(now)
        return self._piece.add_edge(mine, other, link)

    def remove_edge(self, mine: str, other: str, link: str | None, now: float) -> bool:
        """The link stays, as a relay if need be, so the federation never splits by this."""
        self._expect_changes(now)
        return self._piece.remove_edge(mine, other, link)

    def add_link(self, name: str, now: float) -> None:
        self._piece.check_unlinked(name)
        self._clock.now = now
        self._forest.break_all()
        self._piece.add_link(name)

    def remove_link(self, name: str, now: float) -> None:
        link = self._piece.link(name)
        self._clock.now = now
        self.link_down(name, now)
        self._forest.break_all()
        self._piece.remove_link(link)

    def end_check(self) -> None:
        """Call this after a `Detour` or `Departure`, once the links are gone or are to stay."""
        self._forest.gate = None

    @property
    def holding(self) -> bool:
        """Tell the operator that a change is done only once this is false; see tree/cut.py."""
        return self._backlog.holding

    def _expect_changes(self, now: float) -> None:
        self._clock.now = now
        self._forest.stir()

    # Looking in

    def status(self) -> Status:
        if self._history.settled and self._backlog.empty:
            phase = "settled"
        elif not self._forest.members:
            phase = "idle"
        else:
            phase = "searching" if self.search.searching else "waiting"
        trees, vertices = len(self._forest.members), len(self._piece.labels)
        return Status(phase, trees, vertices=vertices, **self.search.figures()._asdict())

    def pending_edges(self) -> list[PendingEdge]:
        return self._agreement.pending()

    def unmatched_edges(self) -> Collection[Named]:
        return self._agreement.unmatched()

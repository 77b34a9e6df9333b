"""One party: the object that a peer and the simulator both drive.

Feed it links, messages, commands and the time. After each call drain and clear `outbox`, and call
`advance` once `deadline` has come.
"""

import math
import os
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import partial
from itertools import count

from fedkcore.crypto.errors import InvalidError
from fedkcore.protocol.absence import Absence
from fedkcore.protocol.context import Context
from fedkcore.protocol.data.edition import Edition
from fedkcore.protocol.errors import ProtocolError, QueryError
from fedkcore.protocol.graph.link import Link
from fedkcore.protocol.limits import MAX_OFFERED_EDGES
from fedkcore.protocol.matching.found import Shelf
from fedkcore.protocol.matching.listing import Listing
from fedkcore.protocol.matching.matcher import Progress
from fedkcore.protocol.matching.round import RETRY_SECONDS
from fedkcore.protocol.outbox import Answered, Failed, Job
from fedkcore.protocol.parameters import Parameters
from fedkcore.protocol.piece import Gaps, PendingEdge, Piece
from fedkcore.protocol.policy import Policy, Refusal
from fedkcore.protocol.query.forest import Forest
from fedkcore.protocol.query.kinds import new_query
from fedkcore.protocol.query.query import Query
from fedkcore.protocol.questions import NO_CONDITIONS, Conditions, OnView, Question, Result
from fedkcore.protocol.search.interface import SLICE
from fedkcore.protocol.suite import Suite, encryption
from fedkcore.protocol.view import View
from fedkcore.protocol.views.frozen import PolicyFor
from fedkcore.protocol.views.keeper import Views
from fedkcore.protocol.views.query import ViewQuery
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
        edition: Edition,
        *,
        shelf: Shelf | None = None,
        policy: Policy | None = None,
        lot: bytes | None = None,
        listing: Listing | None = None,
        gaps: Gaps | None = None,
        now: float = 0.0,
        suite: Suite | None = None,
        nonce: Callable[[int], bytes] = os.urandom,
    ) -> None:
        """`lot` is a lasting secret. `listing` and `gaps` are for a view's party, whose data and
        links never change. `suite` and `nonce` are for the simulator."""
        context = Context(parameters, suite or encryption(parameters), nonce)
        self.outbox, self._history, self._clock = context.outbox, context.history, context.clock
        self._clock.now = now
        self._piece = piece = Piece(
            context, edition, shelf or Shelf(), policy or Policy(), lot, listing, gaps
        )
        self.search, self._links, self._backlog = piece.search, piece.links, piece.backlog
        self._forest = Forest(context, piece, piece.policy)
        self._views = Views(self._forest, self._party_for)
        self._absence = None
        if parameters.go_on_after is not None and gaps is None:
            self._absence = Absence(self._forest, parameters.go_on_after, self._start_over)
        self._queries: dict[int, Query] = {}
        self._query_ids = count(1)
        self._search_from = -math.inf
        """The policy holds the search up until then."""

    def _party_for(self, view: View, edition: Edition, shelf: Shelf, listing: Listing) -> "Party":
        piece, context = self._piece, self._piece.context
        return Party(
            replace(piece.parameters, view=view.digest, levels=view.levels),
            edition,
            shelf=shelf,
            policy=PolicyFor(piece.policy, view),
            lot=piece.lot,
            listing=listing,
            gaps=piece.gaps,
            suite=context.suite,
            nonce=context.nonce,
        )

    # Links

    def link_up(self, name: str, now: float, features: frozenset[str] = m.FEATURES) -> None:
        """There is a connection. Trees use it once its edges have been matched."""
        self._clock.now = now
        link = self._piece.link(name)
        link.features = features
        if self._absence:
            self._absence.on_up(link)
        if not link.aside:
            self._history.note_event()
            self._piece.matchers[name].connect()

    def link_down(self, name: str, now: float) -> None:
        if (link := self._links.get(name)) is None:
            return
        self._clock.now = now
        self._piece.matchers[name].disconnect()
        self.outbox.messages.pop(name, None)
        if self._absence:
            self._absence.on_down(link)
        if link.up:
            self._history.note_event()
            link.up = link.greeted = False
            self._start_over()

    def _start_over(self) -> None:
        """Every tree and every view counted on the links as they were."""
        self._forest.break_all()
        self._views.drop(lambda _: True)

    def receive(self, name: str, messages: list[m.Message], now: float) -> None:
        """Raises ProtocolError if the neighbour is at fault. Then close the link."""
        link, history = self._links[name], self._history
        self._clock.now, before = now, history.events
        try:
            for message in messages if link.connected else ():
                if link.greeted and isinstance(message, m.LinkMessage):
                    history.note_event()
                    self.search.receive(link, message)
                elif link.greeted and isinstance(message, m.TreeMessage):
                    self._forest.receive(link, message)
                elif link.greeted and isinstance(message, m.InView):
                    self._views.receive(link, message)
                else:
                    # Or a neighbour that keeps knocking would keep the root from ever confirming.
                    if not link.aside:
                        history.note_event()
                    self._on_link_message(link, message)
        except InvalidError as error:
            raise ProtocolError(str(error)) from None
        if history.events != before:
            self._forest.beat()

    def _on_link_message(self, link: Link, message: m.Message) -> None:
        if self._absence and not link.up and self._absence.intercepts(link, message):
            return
        if isinstance(message, m.MatchingMessage):
            self._piece.matchers[link.name].receive(message)
            self._use_new_links()
        elif link.greeted and isinstance(message, m.Labels):
            self._piece.on_labels(link, message)
        elif link.greeted and isinstance(message, m.Proposals):
            self._views.on_proposals(link, message)
        elif link.greeted:
            raise ProtocolError("greeted us twice")
        elif link.up and isinstance(message, m.Hello):
            link.greeted = True
            self.search.on_hello(link, message)
        else:
            raise ProtocolError(f"sent {type(message).__name__} in place of its greeting")

    def _use_new_links(self) -> None:
        while self._piece.came_up:
            link = self._piece.came_up.pop()
            self._views.greet(link)
            self._forest.link_up(link)

    # Time and work

    @property
    def deadline(self) -> float | None:
        """When to call `advance`. It is not in the future while work is queued."""
        deadline = self._forest.deadline
        if self.search.has_work:
            if self._search_from <= self._clock.now:
                return self._clock.now
            deadline = min(deadline, self._search_from)
        if self._backlog.has_work:
            return self._clock.now
        if self._piece.rounds:
            deadline = min(deadline, self._piece.deadline)
        if self._views.held:
            deadline = min(deadline, self._views.deadline)
        if self._absence:
            deadline = min(deadline, self._absence.deadline)
        if self._queries:
            deadline = min(deadline, *(query.deadline for query in self._queries.values()))
        return deadline if deadline < math.inf else None

    def advance(self, now: float, budget: int = SLICE) -> None:
        """Run the timers, and as much queued work as `budget` comparisons would take."""
        self._clock.now = now
        self._backlog.catch_up()
        if self._piece.rounds:
            self._piece.advance()
        if self._views.held:
            self._views.advance(budget)
        if self.search.has_work and now >= self._search_from and not self._piece.may_search():
            self._search_from = now + RETRY_SECONDS
            for member in list(self._forest.members.values()):
                member.refuse(Refusal(m.Rule.RECORDS))
        if now >= self._search_from and self.search.work(budget):
            self._forest.beat()
        if now >= self._forest.deadline:
            self._forest.expire()
        if self._absence:
            self._absence.advance()
        if self._queries:
            for query in list(self._queries.values()):
                if now >= query.deadline:
                    query.on_deadline()

    def job_done(self, job: Job, result: object, now: float) -> None:
        self._clock.now = now
        if not job.cancelled:
            if job.tree is not None:
                del self._forest.members[job.tree].jobs[job]
            job.then(result)
            self._use_new_links()

    # Queries

    def ask(self, question: Question, now: float, conditions: Conditions = NO_CONDITIONS) -> int:
        """Become a root. The outcome is an event; until then the query retries by itself."""
        self._clock.now = now
        number = next(self._query_ids)
        report = partial(self._report, number)
        self._queries[number] = (
            ViewQuery(self._forest, report, self._views, question)
            if isinstance(question, OnView)
            else new_query(question, self._forest, report)
        )
        self._queries[number].conditions = conditions
        return number

    def cancel(self, query: int, now: float) -> None:
        self._clock.now = now
        if query in self._queries:
            self._queries.pop(query).cancel()

    def waiting_on(self, query: int) -> list[str]:
        return self._queries[query].waiting_on() if query in self._queries else []

    def query_phase(self, query: int) -> str:
        return self._queries[query].describe_phase() if query in self._queries else "ended"

    def query_breaks(self, query: int) -> int:
        return self._queries[query].breaks if query in self._queries else 0

    def _report(self, query: int, outcome: Result | QueryError) -> None:
        ended = self._queries.pop(query)
        self.outbox.events.append(
            Failed(query, outcome)
            if isinstance(outcome, QueryError)
            else Answered(query, outcome, ended.coverage, ended.noise, ended.tree)
        )

    # Our operator's changes

    def update(self, edition: Edition, now: float) -> None:
        """Our data is now this, which must be a later edition than the last."""
        self._clock.now = now
        self._piece.publish(edition.published)
        joined = set(edition.joined)
        if same_links := joined == self._links.keys():
            self._forest.stir()
        else:
            for name in [name for name in self._links if name not in joined]:
                self.link_down(name, now)
            self._start_over()
        self._backlog.submit(edition)
        self._views.drop_outdated()
        if self._absence and not same_links:
            self._absence.follow_links()

    def know_views(self, views: Iterable[View], now: float) -> None:
        """Call this too when the policy's say on a view may have changed. Raises UsageError."""
        self._clock.now = now
        self._views.learn(views)
        self._views.reconsider()

    def end_check(self) -> None:
        """Call this after a `Detour` or `Departure`, once the links are gone or are to stay."""
        self._forest.gate = None

    @property
    def holding(self) -> bool:
        """Tell the operator that a change is done only once this is false; see tree/cut.py."""
        return self._backlog.holding

    # Looking in

    def status(self) -> Status:
        if self._history.settled and self._backlog.empty:
            phase = "settled"
        elif not self._forest.members:
            phase = "idle"
        else:
            phase = "searching" if self.search.searching else "waiting"
        trees, vertices = len(self._forest.members), self._piece.edition.vertices
        return Status(phase, trees, vertices=vertices, **self.search.figures()._asdict())

    @property
    def no_news(self) -> bool:
        """The search has settled, and we have heard of no change since."""
        return self._history.no_news and self._backlog.empty

    @property
    def listing(self) -> Listing:
        return self._piece.listing

    @property
    def set_aside(self) -> list[str]:
        return [name for name, link in self._links.items() if link.aside]

    def matching(self, link: str) -> Progress | None:
        matcher = self._piece.matchers.get(link)
        return None if matcher is None else matcher.progress

    def pending_edges(self, most: int = MAX_OFFERED_EDGES) -> tuple[int, list[PendingEdge]]:
        """How many there are, and the first so many."""
        return self._piece.pending(most)

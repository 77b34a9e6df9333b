"""The sealed search as the rest of a party sees it.

Whether it is over is common knowledge: the leading root says so, and only a change takes it back.
So neither a heartbeat nor a verdict follows a party's own progress.
"""

from collections import Counter
from collections.abc import Callable

import numpy as np

from fedkcore.crypto.sealed.threshold import Scale
from fedkcore.protocol.context import Context
from fedkcore.protocol.data.cores import ByVertex
from fedkcore.protocol.data.edition import Edition, Step
from fedkcore.protocol.data.keys import Array
from fedkcore.protocol.data.shared import Shared
from fedkcore.protocol.errors import OutOfStepError
from fedkcore.protocol.graph.agreement import Agreement
from fedkcore.protocol.graph.link import Link
from fedkcore.protocol.limits import LOT_BYTES
from fedkcore.protocol.search.generation import Generations
from fedkcore.protocol.search.interface import Figures, Place
from fedkcore.protocol.search.sealed.leader import Leader
from fedkcore.protocol.search.sealed.local import Edges
from fedkcore.protocol.search.sealed.session import Findings, Session
from fedkcore.protocol.wire import messages as m


class SealedSearch:
    needs_cut = True
    has_work = False

    def __init__(
        self,
        context: Context,
        links: dict[str, Link],
        edition: Edition,
        shared: dict[Link, Shared],
        lot: bytes | None = None,
    ) -> None:
        """`lot` is the secret that picks our helper. Without one, a restart draws anew."""
        self.context = context
        self.lot = lot or context.nonce(LOT_BYTES)
        self.agreement = Agreement(self, edition, shared)
        self.generations = Generations(links, context.history, self.agreement, self._restart)
        self.findings = Findings(self._degrees())
        self.session: Session | None = None
        self.over = False

    def _degrees(self) -> Array:
        return np.minimum(Edges.of(self.agreement).degrees(), self.context.parameters.ceiling)

    def join(self, place: Place) -> "Staging":
        return Staging(self, place)

    def estimates(self) -> dict[str, int]:
        return self.cores().spelled()

    def cores(self) -> ByVertex:
        return ByVertex(self.agreement.edition, self.findings.estimates)

    def figures(self) -> Figures:
        findings = self.findings
        figures = Figures(
            0, findings.tests, self.over * self.agreement.edition.vertices, findings.rounds
        )
        if self.session is None:
            return figures
        board = self.session.board
        now = min(max(board.done, 0) + 1, len(board.schedule.rounds))
        return figures._replace(round=now, stage=len(board.schedule.scales))

    @property
    def searching(self) -> bool:
        return self.session is not None

    @property
    def led(self) -> bool:
        return self.searching

    def work(self, budget: int) -> bool:
        """All work is done as messages arrive, or in jobs."""
        return False

    def greet(self, link: Link, incarnation: bytes) -> None:
        link.send(m.Hello(incarnation, b"", self.generations.current))
        self.agreement.tell(link)

    def on_hello(self, link: Link, hello: m.Hello) -> None:
        self.generations.on_hello(link, hello)

    def receive(self, link: Link, message: m.LinkMessage) -> None:
        self.generations.receive(link, message)

    # The edges that count. A session reads them as arrays when it begins.

    def gain(self, ties: object) -> None:
        """The generation begins from the degrees."""

    def lose(self, ties: object) -> None:
        self._interrupt()

    def renumber(self, step: Step) -> None:
        if self.session is not None:
            self._interrupt()
        estimates, known = np.zeros(len(step.new.ours), np.int64), self.findings.estimates
        estimates[: len(known)] = known if step.ours is None else known * ~step.ours
        self.findings.estimates = estimates

    def forget(self, link: Link) -> None:
        """Nothing is kept of a link."""

    def _interrupt(self) -> None:
        """The edges are about to change, and with them the slots."""
        self.context.history.note_move()
        self.over = False
        if self.session is not None:
            self.session.place.give_up()

    def _restart(self) -> None:
        self._interrupt()
        self.findings.estimates = self._degrees()


class Staging:
    """The sealed search's part in one tree, which can lead one session."""

    def __init__(self, search: SealedSearch, place: Place) -> None:
        self._search, self._place = search, place
        self._used = False

    @property
    def under_way(self) -> bool:
        session = self._search.session
        return session is not None and session.place is self._place

    @property
    def at_rest(self) -> bool:
        return self._search.session is None

    def verdict(self) -> m.Verdict:
        if self._search.agreement.waiting:
            return m.Verdict.NEW_EDGES
        return m.Verdict.QUIET if self._search.over else m.Verdict.UNSEARCHED

    def lead(self, verdict: m.Verdict, has_turn: bool) -> bool:
        if verdict is m.Verdict.QUIET:
            return False
        if not has_turn or self._search.session is not None:
            return True
        if verdict is not m.Verdict.UNSEARCHED:
            self._search.generations.start_from_scratch()
        elif self._used:
            self._place.give_up()
        elif session := self._session():
            Leader(self._search.context, self._place, self._finish, session.board.seats)
        return True

    def on_stage(self, scale: Scale, report: Callable[[Counter[int]], None]) -> None:
        if session := self._session():
            session.on_stage(scale, report)

    def receive(self, link: Link, message: m.SearchMessage) -> None:
        if isinstance(message, m.Finish):
            self._place.tree.expect_parent(link, message)
            self._finish()
        elif session := self._session():
            session.receive(link, message)

    def leave(self) -> None:
        if self.under_way:
            self._search.session = None

    def _session(self) -> Session | None:
        """Begun by whichever message of it reaches us first. None if the tree is given up."""
        search = self._search
        if not self.under_way:
            if self._used:
                raise OutOfStepError
            if not self._place.claim():
                return None
            self._used, search.over = True, False
            search.session = Session(
                search.context, self._place, Edges.of(search.agreement), search.findings, search.lot
            )
            search.session.start()
        return search.session

    def _finish(self) -> None:
        search = self._search
        if not (self.under_way and search.session and search.session.may_end):
            raise OutOfStepError
        search.session, search.over = None, True
        self._place.tree.send_down(m.Finish(self._place.tree.id))

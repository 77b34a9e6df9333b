"""A running party: its home, its links and its driver, wired together."""

import asyncio
import socket
import time
from collections import Counter
from collections.abc import Coroutine
from contextlib import suppress
from dataclasses import replace
from typing import Any, TypeVar

from fedkcore.peer.checks import check_departure, check_removal
from fedkcore.peer.cores import Wanted, check_conditions, chosen, last_cores
from fedkcore.peer.driver import Driver
from fedkcore.peer.edges.changes import Change
from fedkcore.peer.edges.commit import as_configured, commit
from fedkcore.peer.edges.linking import Heard, Leave, RemoveLink
from fedkcore.peer.edges.viewing import AcceptView, check_usable, usable_views
from fedkcore.peer.errors import PeerError, QueryTimeoutError
from fedkcore.peer.evidence.noting import NotingShelf, note_settings
from fedkcore.peer.home.federation import some
from fedkcore.peer.home.home import Home
from fedkcore.peer.limits import LEAVE_SECONDS
from fedkcore.peer.logs import discreet_logger
from fedkcore.peer.neighbours import Neighbours
from fedkcore.peer.policy import HomePolicy
from fedkcore.peer.waiting import wait_for_answer
from fedkcore.protocol.data.cores import ByVertex
from fedkcore.protocol.errors import CoreLimitError, QueryError, QueryRefusedError, UsageError
from fedkcore.protocol.outbox import Answered, Concluded, Event, Proposed, Published
from fedkcore.protocol.parameters import Parameters
from fedkcore.protocol.party import Party
from fedkcore.protocol.questions import (
    NO_CONDITIONS,
    Answer,
    Conditions,
    Cores,
    CoresAnswer,
    Count,
    Groups,
    GroupsAnswer,
    OnView,
    Question,
    Stored,
    Table,
    describe,
)
from fedkcore.protocol.view import View

log = discreet_logger(__name__)

T = TypeVar("T")
_ALL = Wanted()
_PROPOSAL_SECONDS = 5.0
"""A script may propose a view at one party, and accept it at another on its next line."""

_OUTCOMES: dict[type[QueryError], str] = {
    QueryTimeoutError: "timeout",
    QueryRefusedError: "refused",
}


class Node:
    """Made on the event loop, by a caller that holds the home's lock."""

    def __init__(self, home: Home) -> None:
        self.home = home
        note_settings(home)
        self.ledger = as_configured(home, home.load())
        self.outcomes: Counter[str] = Counter()
        self.policy = HomePolicy(home)
        self._tasks: set[asyncio.Task[Any]] = set()
        self.driver = Driver(self._new_party, self._on_news)
        self.neighbours = Neighbours(self)
        self.links, self.listener = self.neighbours.links, self.neighbours.listener
        self._writing = asyncio.Lock()
        self._removing = asyncio.Lock()
        self._keeping: asyncio.Task[None] | None = None

    @property
    def parameters(self) -> Parameters:
        """With the published labels."""
        return self.home.parameters.with_labels(self.ledger.edition.published)

    def _new_party(self) -> Party:
        store, edition = self.home.store, self.ledger.edition
        lot, shelf = store.lot(), NotingShelf(store, self.home.audit)
        now, parameters = asyncio.get_running_loop().time(), self.home.parameters
        party = Party(parameters, edition, shelf=shelf, policy=self.policy, lot=lot, now=now)
        party.know_views(self._views(), now)
        return party

    def _views(self) -> list[View]:
        return usable_views(self.ledger, self.home.parameters)

    def _on_news(self, event: Event) -> None:
        if isinstance(event, Published):
            self.spawn(self._commit(Heard(event.labels)))
        elif isinstance(event, Proposed):
            self.spawn(self._commit(Heard(views=event.views)))
        elif isinstance(event, Concluded) and event.cores.highest <= self.home.parameters.max_core:
            self._keeping = self.spawn(self._keep(event))

    async def _keep(self, event: Concluded) -> None:
        stored = Stored(int(time.time()), event.cores.edition.as_of, event.same_data)
        view = event.view.digest if event.view else b""
        async with self._writing:
            try:
                await asyncio.to_thread(self.home.store.add_result, view, stored, event.cores)
            except (PeerError, UsageError) as error:
                log.warning("our core numbers are not stored: %s", error)

    def start(self, port: socket.socket | None) -> None:
        self.neighbours.follow(self.ledger)
        self.spawn(self.forget_old_keys())
        if port is not None:
            self.spawn(self.listener.serve(port))

    async def stop(self) -> None:
        self.driver.close()
        async with self._writing:  # The home's lock must outlast every write.
            for link in self.links.values():
                link.close("we are stopping")
            for task in self._tasks:
                task.cancel()
            await asyncio.gather(*self._tasks, return_exceptions=True)
            await self.driver.finish_jobs()
        await self.neighbours.dialler.close()

    # Asking

    async def ask(
        self, question: Question, seconds: float, conditions: Conditions = NO_CONDITIONS
    ) -> Answered:
        """Raises QueryError. Cancelling the call cancels the query."""
        for link in self.links.values():
            if not link.is_up:
                link.hurry()
        outcome = "cancelled"
        try:
            answered = await wait_for_answer(self.driver, self.links, question, seconds, conditions)
            outcome = "answered"
            return answered
        except QueryError as error:
            outcome = _OUTCOMES.get(type(error), "failed")
            raise
        finally:
            self.outcomes[outcome] += 1
            self.home.audit.note_if_possible("question", **describe(question), outcome=outcome)

    def view(self, name: str | None) -> tuple[View | None, Parameters]:
        """For asking: the view of that name, and the parameters of questions on it."""
        if name is None:
            return None, self.parameters
        view = self.ledger.view_named(name)
        check_usable(view, self.home.parameters)
        if lacks := self.ledger.edition.lacks(view):
            raise UsageError(f"the view {name!r} needs a `sync` with {' and '.join(lacks)}")
        return view, replace(self.parameters, levels=view.levels)

    async def _ask_on(
        self,
        view: View | None,
        question: Table | Count | Cores | Groups,
        seconds: float,
        conditions: Conditions,
    ) -> Answered:
        asked = question if view is None else OnView(view, question)
        answered = await self.ask(asked, seconds, conditions)
        if self._keeping is not None:  # So that `cores --last` on the next line has it.
            await asyncio.wait([self._keeping])
        return answered

    async def answer(
        self,
        question: Table | Count,
        seconds: float,
        view: View | None = None,
        conditions: Conditions = NO_CONDITIONS,
    ) -> Answer:
        answered = await self._ask_on(view, question, seconds, conditions)
        if not isinstance(answered.result, list | int):
            raise TypeError("a table or a count has a list or a number for its answer")
        return Answer(answered.result, answered.coverage, answered.noise).on(view)

    async def cores(
        self, seconds: float, wanted: Wanted = _ALL, conditions: Conditions = NO_CONDITIONS
    ) -> CoresAnswer:
        """With no time, the last search's, unless we have heard of a change since."""
        check_conditions(conditions, asks=seconds > 0 and not wanted.last)
        if wanted.last:
            return await asyncio.to_thread(last_cores, self.home, wanted)
        view, coverage = self.view(wanted.view)[0], None
        wanted.check(self.home.parameters, view)
        cores: object = self.settled_cores() if seconds == 0 and view is None else None
        if seconds > 0:
            answered = await self._ask_on(view, Cores(coverage=True), seconds, conditions)
            cores, coverage = answered.result, answered.coverage
        if not isinstance(cores, ByVertex):
            raise QueryTimeoutError("the search has not settled")
        answer = await asyncio.to_thread(
            chosen, self.home, cores, view, wanted, cores.edition.as_of
        )
        return replace(answer, coverage=coverage)

    async def groups(
        self,
        question: Groups,
        seconds: float,
        view: View | None,
        conditions: Conditions = NO_CONDITIONS,
    ) -> GroupsAnswer:
        answered = await self._ask_on(view, question, seconds, conditions)
        if not isinstance(answered.result, tuple):
            raise TypeError("the answer to Groups is a tuple of them")
        return GroupsAnswer(list(answered.result), question.core, answered.coverage, view)

    def settled_cores(self) -> ByVertex | None:
        """Our own core numbers, if they are known without asking anyone."""
        cores, max_core = self.driver.settled_cores(), self.home.parameters.max_core
        if cores is not None and cores.highest > max_core:
            raise CoreLimitError(max_core)
        return cores

    # Changing

    async def change(self, change: Change) -> dict[str, int]:
        """Store a change, then apply it. Returns what differs. Raises UsageError."""
        if isinstance(change, AcceptView) and self.links:
            await self._wait_for_proposal(change)
        if isinstance(change, RemoveLink | Leave) and not change.force:
            report = await asyncio.shield(await self._begin_removal(change))
        else:
            report = await self.store(change)
        await self.driver.unheld()
        if isinstance(change, Leave):
            await self._wait_for_goodbyes()
        return report

    async def store(self, change: Change) -> dict[str, int]:
        """A caller that hangs up must not part the storing from the applying."""
        return await asyncio.shield(self.spawn(self._commit(change)))

    async def _wait_for_proposal(self, change: AcceptView) -> None:
        with suppress(TimeoutError):
            async with asyncio.timeout(_PROPOSAL_SECONDS):
                while not change.has_come(self.ledger):  # noqa: ASYNC110
                    await asyncio.sleep(0.05)

    async def _begin_removal(self, change: RemoveLink | Leave) -> asyncio.Task[dict[str, int]]:
        """No other check begins until the links are gone, or it could count on them."""
        await self._removing.acquire()
        try:
            if isinstance(change, RemoveLink):
                await check_removal(self.ask, self.ledger, self.links, change.name)
            elif not self.ledger.leaving:
                await check_departure(
                    self.ask, [self.links[name] for name in self.ledger.edition.joined]
                )
        except BaseException:
            self._end_removal()
            raise
        removal = self.spawn(self._commit(change))
        removal.add_done_callback(lambda _: self._end_removal())
        return removal

    def _end_removal(self) -> None:
        self.driver.party.end_check()
        self._removing.release()

    async def _wait_for_goodbyes(self) -> None:
        with suppress(TimeoutError):
            async with asyncio.timeout(LEAVE_SECONDS):
                while self.ledger.leaving:  # noqa: ASYNC110
                    await asyncio.sleep(0.05)
        if self.ledger.leaving:
            raise QueryError(
                f"we have left, but {some(list(self.links))} could not be told yet. They are told "
                "when they next connect, so keep `fedkcore serve` running. If one never will, its "
                "operator and we each run `link remove --force`"
            )

    async def _commit(self, change: Change) -> dict[str, int]:
        async with self._writing:
            try:
                done = await asyncio.to_thread(commit, self.home, self.ledger, change)
            except OSError as error:
                log.warning("%s", error)
                raise
            old, ledger = self.ledger, done.ledger
            if ledger is not old:
                self.ledger = ledger
                self.neighbours.follow(ledger, by_operator=not isinstance(change, Heard))
                if ledger.leaving and not old.leaving:
                    self.neighbours.hang_up("we are leaving")
                with self.driver.turn() as now:
                    if ledger.edition is not old.edition:
                        self.driver.party.update(ledger.edition, now)
                    if (ledger.accepted, ledger.withdrawn) != (old.accepted, old.withdrawn):
                        self.driver.party.know_views(self._views(), now)
                log.info("stored a change: %s (%d)", change.route, done.report["changed"])
            return done.report

    # Keys

    async def rotate(self) -> None:
        async def write() -> None:
            async with self._writing:
                try:
                    await asyncio.to_thread(self.home.rotate)
                finally:
                    self.neighbours.reload_keys()
                self.neighbours.hang_up("we have a new key")
            await self.forget_old_keys()

        await asyncio.shield(self.spawn(write()))

    async def forget_old_keys(self) -> None:
        """Once every neighbour has the new one."""
        async with self._writing:
            if not self.neighbours.without_our_key() and len(self.home.key_files()) > 1:
                self.home.forget_old_keys()
                self.neighbours.reload_keys()

    def spawn(self, work: Coroutine[Any, Any, T]) -> asyncio.Task[T]:
        task = asyncio.create_task(work)
        self._tasks.add(task)
        task.add_done_callback(self._tasks.discard)
        task.add_done_callback(_log_bug)
        return task


def _log_bug(task: asyncio.Task[Any]) -> None:
    """Left to asyncio, the record would come late and quote the exception's text."""
    error = None if task.cancelled() else task.exception()
    if error is not None and not isinstance(error, UsageError | PeerError):
        log.error("internal error. Please report this:", exc_info=error)

"""The loop around the party: feed it, drain its outbox, run its jobs and keep its timer."""

import asyncio
import gc
import os
import sys
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from typing import Any, Protocol

from fedkcore.peer.logs import discreet_logger
from fedkcore.protocol.data.cores import ByVertex
from fedkcore.protocol.errors import ProtocolError, QueryError
from fedkcore.protocol.outbox import Answered, Breach, Event, Failed, Job, Settled
from fedkcore.protocol.party import Party
from fedkcore.protocol.questions import NO_CONDITIONS, Conditions, Question
from fedkcore.protocol.wire.codec import encode_frames
from fedkcore.protocol.wire.messages import FEATURES, Message

log = discreet_logger(__name__)

_MANY_EDGES, _FEW_OBJECTS = 10**5, 10**6
"""Python collects by the number of objects, and arrays are few. A million take it 0.2 s."""


class Outlet(Protocol):
    def send(self, frames: list[bytes]) -> None: ...

    def drop(self, reason: str) -> None: ...

    def blame(self, error: ProtocolError) -> None: ...


class Driver:
    """Everything here runs on the event loop's thread, except `Job.run`."""

    def __init__(self, new_party: Callable[[], Party], on_news: Callable[[Event], object]) -> None:
        self.party = new_party()
        self.faults = 0
        self._cores: ByVertex | None = None
        self._new_party, self._on_news = new_party, on_news
        self._loop = asyncio.get_running_loop()
        self._pool = ThreadPoolExecutor(min(8, os.cpu_count() or 1), "parallel")
        self._lane = ThreadPoolExecutor(1, "serial")
        self._outlets: dict[str, Outlet] = {}
        self._answers: dict[int, asyncio.Future[Answered]] = {}
        self._unheld = asyncio.Event()
        self._timer: asyncio.TimerHandle | None = None
        self._flush: asyncio.Handle | None = None
        self._closed = False
        self._drain_soon()  # The party may have a deadline already.

    def link_up(self, link: str, outlet: Outlet, features: frozenset[str] = FEATURES) -> None:
        self._outlets[link] = outlet
        with self.turn() as now:
            self.party.link_up(link, now, features)

    def link_down(self, link: str) -> None:
        if self._outlets.pop(link, None) is not None:
            with self.turn() as now:
                self.party.link_down(link, now)

    def receive(self, link: str, messages: list[Message]) -> None:
        """Raises ProtocolError."""
        with self.turn(ProtocolError) as now:
            self.party.receive(link, messages, now)

    @contextmanager
    def asking(
        self, question: Question, conditions: Conditions = NO_CONDITIONS
    ) -> Iterator[tuple[int, asyncio.Future[Answered]]]:
        """A query and its future answer. Leaving the block cancels it if it still runs."""
        party, answer = self.party, self._loop.create_future()
        query = party.ask(question, self._loop.time(), conditions)
        self._answers[query] = answer
        self._drain_soon()
        try:
            yield query, answer
        finally:
            if party is self.party and self._answers.pop(query, None) is not None:
                with self.turn() as now:
                    party.cancel(query, now)

    def settled_cores(self) -> ByVertex | None:
        """What the last search found, unless the party has heard of a change since."""
        self._drain()  # The news of that search may still be in the outbox.
        return self._cores

    async def unheld(self) -> None:
        """Returns once the operator may be told that a change is done."""
        if self.party.holding and not self._closed:
            self._unheld.clear()
            await self._unheld.wait()

    def running(self) -> list[int]:
        """The queries of which we are the root."""
        return list(self._answers)

    @contextmanager
    def turn(self, *expected: type[Exception]) -> Iterator[float]:
        """Every call that changes the party goes in such a block, which gives it the time."""
        try:
            yield self._loop.time()
        except expected:
            raise
        except Exception as error:
            self._start_afresh(error)
        finally:
            self._drain_soon()

    def close(self) -> None:
        self._closed = True
        self._unheld.set()
        self._fail_queries("the party is stopping")
        if self._timer is not None:
            self._timer.cancel()
        for pool in (self._pool, self._lane):
            pool.shutdown(wait=False, cancel_futures=True)

    async def finish_jobs(self) -> None:
        """After `close`. One of them may be writing to the store."""
        await asyncio.to_thread(self._lane.shutdown)

    def _drain_soon(self) -> None:
        # Once per round of the event loop, so that what many frames cause leaves in few.
        if self._flush is None:
            self._flush = self._loop.call_soon(self._drain)

    def _drain(self) -> None:
        self._flush = None
        try:
            if not self._closed:
                self._empty_outbox()
        except Exception as error:
            self._start_afresh(error)

    def _empty_outbox(self) -> None:
        outbox = self.party.outbox
        for link, messages in outbox.messages.items():
            if messages and link in self._outlets:
                self._outlets[link].send(encode_frames(messages))
        outbox.messages.clear()
        for job in outbox.jobs:
            pool = self._pool if job.parallel else self._lane
            running = self._loop.run_in_executor(pool, _run_unless_cancelled, job)
            running.add_done_callback(partial(self._finish, self.party, job))
        outbox.jobs.clear()
        for event in outbox.events:
            if isinstance(event, Settled):
                self._cores = event.cores
            elif isinstance(event, Breach):
                if outlet := self._outlets.get(event.link):
                    outlet.blame(event.error)
            elif not isinstance(event, Answered | Failed):
                self._on_news(event)
            elif (answer := self._answers.pop(event.query, None)) and not answer.done():
                if isinstance(event, Answered):
                    answer.set_result(event)
                else:
                    answer.set_exception(event.error)
        outbox.events.clear()
        if self._cores is not None and not self.party.no_news:
            edges, self._cores = len(self._cores.edition.open), None
            # They would keep an old edition in memory, and so would the cycles of their query.
            if edges > _MANY_EDGES and sys.getallocatedblocks() < _FEW_OBJECTS:
                gc.collect()
        if not self.party.holding:
            self._unheld.set()
        self._set_timer(self.party.deadline)

    def _set_timer(self, deadline: float | None) -> None:
        # A timer that is due stays, or steady traffic could put off the queued work for ever.
        if self._timer is not None and deadline is not None and self._timer.when() <= deadline:
            return
        if self._timer is not None:
            self._timer.cancel()
        now = self._loop.time()
        self._timer = (
            None if deadline is None else self._loop.call_at(max(deadline, now), self._tick)
        )

    def _tick(self) -> None:
        self._timer = None
        with self.turn() as now:
            self.party.advance(now)

    def _finish(self, party: Party, job: Job, running: asyncio.Future[Any]) -> None:
        if running.cancelled():
            return
        error = running.exception()
        if party is self.party and not job.cancelled and not self._closed:
            with self.turn() as now:
                if error is not None:
                    raise error
                party.job_done(job, running.result(), now)

    def _start_afresh(self, error: Exception) -> None:
        """A party that failed half-way could count wrongly. A new one is exact, as on a restart."""
        self.faults += 1
        log.error("internal error; starting afresh. Please report this:", exc_info=error)
        self._fail_queries("an internal error ended the query; see the party's log, and ask again")
        outlets, self._outlets = self._outlets, {}
        for outlet in outlets.values():
            outlet.drop("an internal error on our side")
        self.party = self._new_party()
        self._unheld.set()

    def _fail_queries(self, reason: str) -> None:
        answers, self._answers = self._answers, {}
        for answer in answers.values():
            if not answer.done():
                answer.set_exception(QueryError(reason))


def _run_unless_cancelled(job: Job) -> Any:
    return None if job.cancelled else job.run()

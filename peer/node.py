"""A running party: its home, its links and its driver, wired together."""

import asyncio
import socket
from collections import Counter
from collections.abc import Coroutine
from contextlib import suppress
from typing import Any, TypeVar

from msgspec.structs import replace

from fedkcore.peer.driver import Driver
from fedkcore.peer.errors import PeerError, QueryTimeoutError
from fedkcore.peer.home.changes import Change, RemoveLink, unsafe_removal
from fedkcore.peer.home.federation import some
from fedkcore.peer.home.home import IDENTITY, Home
from fedkcore.peer.home.ledger import Ledger, Neighbour
from fedkcore.peer.limits import DETOUR_TIMEOUT
from fedkcore.peer.logs import discreet_logger
from fedkcore.peer.net.dialler import Dialler
from fedkcore.peer.net.link import Exchange, Link
from fedkcore.peer.net.listener import Listener
from fedkcore.peer.net.tls import Tls
from fedkcore.peer.quota import HourlyQuota
from fedkcore.peer.replay import replay
from fedkcore.protocol.errors import CoreLimitError, QueryError, QueryRefusedError, UsageError
from fedkcore.protocol.parameters import Pair
from fedkcore.protocol.party import Party
from fedkcore.protocol.questions import Detour, Question, Result

log = discreet_logger(__name__)

T = TypeVar("T")

_OUTCOMES: dict[type[QueryError], str] = {
    QueryTimeoutError: "timeout",
    QueryRefusedError: "refused",
}


class Node:
    """Made on the event loop, by a caller that holds the home's lock."""

    def __init__(self, home: Home) -> None:
        self.home = home
        self.ledger = home.load()
        """What is on disk and what the party has been told."""
        self.links: dict[str, Link] = {}
        self.outcomes: Counter[str] = Counter()
        limit = home.settings.queries_per_hour
        quota = None if limit is None else HourlyQuota(limit)
        self._tls = Tls(home.path / IDENTITY)
        self.driver = Driver(lambda: Party(home.parameters, self.ledger.holdings(), quota=quota))
        self._by_certificate: dict[bytes | None, Link] = {}
        self.listener = Listener(self._tls, self._by_certificate.get)
        self._exchange = Exchange(
            home.fingerprint,
            home.settings.federation,
            self.driver,
            Dialler(self._tls, home.settings.proxy),
            lambda *agreement: self._spawn(self._forget_changes(*agreement)),
        )
        self._writing = asyncio.Lock()
        self._removing = asyncio.Lock()
        self._tasks: set[asyncio.Task[Any]] = set()

    def start(self, port: socket.socket | None) -> None:
        self._open_links()
        if port is not None:
            self._spawn(self.listener.serve(port))

    async def stop(self) -> None:
        self.driver.close()
        async with self._writing:  # The home's lock must outlast every write.
            for link in self.links.values():
                link.close("we are stopping")
            for task in self._tasks:
                task.cancel()
            await asyncio.gather(*self._tasks, return_exceptions=True)
        await self._exchange.dialler.close()

    async def ask(self, question: Question, seconds: float) -> Result:
        """Raises QueryError. Cancelling the call cancels the query."""
        for link in self.links.values():
            if not link.is_up:
                link.hurry()
        outcome = "cancelled"
        try:
            with self.driver.asking(question) as (query, answer):
                await asyncio.wait([answer], timeout=seconds)
                if not answer.done():
                    raise self._overdue(query, seconds)
                result = answer.result()
            outcome = "answered"
            return result
        except QueryError as error:
            outcome = _OUTCOMES.get(type(error), "failed")
            raise
        finally:
            self.outcomes[outcome] += 1

    def settled_cores(self) -> dict[str, int] | None:
        """Our own core numbers, if they are known without asking anyone."""
        cores, max_core = self.driver.settled_cores(), self.home.parameters.max_core
        if cores and max(cores.values()) > max_core:
            raise CoreLimitError(max_core)
        return cores

    async def change(self, change: Change) -> int:
        """Store a change, then apply it. Returns how many things differ. Raises UsageError."""
        if isinstance(change, RemoveLink) and not change.force:
            commit = await self._begin_removal(change)
        else:
            commit = self._spawn(self._commit(change))
        # A caller that hangs up must not part the storing from the applying.
        differ = await asyncio.shield(commit)
        await self.driver.unheld()
        return differ

    async def _begin_removal(self, change: RemoveLink) -> asyncio.Task[int]:
        """No other check begins until this link is gone, or it could count on this link."""
        await self._removing.acquire()
        try:
            await self._check_detour(change.name)
        except BaseException:
            self._end_removal(change.name)
            raise
        commit = self._spawn(self._commit(change))
        commit.add_done_callback(lambda _: self._end_removal(change.name))
        return commit

    def _end_removal(self, name: str) -> None:
        self.driver.party.keep_link(name)
        self._removing.release()

    async def _commit(self, change: Change) -> int:
        async with self._writing:
            old = self.ledger
            new, differ = await asyncio.to_thread(change.apply, old)
            if differ:
                await self._store(new)
                for name in old.links.keys() - new.links.keys():
                    self.links.pop(name).close("we removed it")
                    del self._by_certificate[old.links[name].certificate]
                self.ledger = new
                with self.driver.turn() as now:
                    replay(self.driver.party, old, new, now)
                self._open_links()
                log.info("stored a change: %s (%d)", change.route, differ)
            return differ

    async def _forget_changes(
        self, name: str, record: Neighbour, disputed: frozenset[Pair]
    ) -> None:
        """Once both sides agree on an edge, a trace of its past serves no one."""
        if record.changed <= disputed:
            return
        async with self._writing:
            if self.ledger.links.get(name) is record:
                tidy = self.ledger.with_link(
                    name, replace(record, changed=record.changed & disputed)
                )
                with suppress(OSError):  # The link's next handshake tries again.
                    await self._store(tidy)
                    self.ledger = tidy
                    self._open_links()

    async def _store(self, ledger: Ledger) -> None:
        try:
            await asyncio.to_thread(self.home.store, ledger)
        except OSError as error:
            log.warning("%s", error)
            raise

    def _open_links(self) -> None:
        for name, record in self.ledger.links.items():
            if name not in self.links:
                self._tls.pin(record.certificate)
                link = Link(name, record, self._exchange)
                self.links[name] = self._by_certificate[record.certificate] = link
                self._spawn(link.keep_calling())
            elif self.links[name].record is not record:
                self.links[name].record = record
                self.links[name].hurry()

    async def _check_detour(self, name: str) -> None:
        self.ledger.link(name)
        if not self.links[name].is_up:
            raise unsafe_removal(name, "the link is down")
        try:
            reachable = await self.ask(Detour(name), DETOUR_TIMEOUT)
        except QueryError as error:
            raise unsafe_removal(name, str(error)) from None
        if not reachable:
            raise UsageError(
                f"{name!r} cannot be reached by any other way: the federation would split, and "
                "later counts would leave out the other part. Link the two parts elsewhere first, "
                "or use --force"
            )

    def _overdue(self, query: int, seconds: float) -> QueryTimeoutError:
        party = self.driver.party
        waiting = party.waiting_on(query)
        text = f"no answer within {seconds:g} s (phase: {party.query_phase(query)})"
        if waiting:
            text += f"; waiting on {'links' if waiting[1:] else 'link'} {some(waiting, 10)}"
        if breaks := party.query_breaks(query):
            text += f"; it began anew {breaks} time(s), as when a link somewhere breaks or changes"
        for link in [link for link in self.links.values() if not link.is_up][:5]:
            text += f"; link {link.name!r} is down: {link.problem}"
        return QueryTimeoutError(text, waiting)

    def _spawn(self, work: Coroutine[Any, Any, T]) -> asyncio.Task[T]:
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

"""One neighbour: keep one connection to it, and pass the party's frames."""

import asyncio
import logging
import random
import time
from contextlib import suppress
from typing import Protocol

from fedkcore.peer.driver import Driver
from fedkcore.peer.errors import MismatchError
from fedkcore.peer.home.identity import fingerprint
from fedkcore.peer.limits import (
    CROSSING_SECONDS,
    FIRST_RETRY_SECONDS,
    HANDSHAKE_SECONDS,
    HEAD_START_SECONDS,
    LAST_RETRY_SECONDS,
    PENALTY_SECONDS,
)
from fedkcore.peer.net.connection import CLOSED, Connection
from fedkcore.peer.net.dialler import Dialler
from fedkcore.peer.net.handshake import Terms, acknowledge, shake_hands
from fedkcore.peer.store.ledger import Neighbour
from fedkcore.protocol.errors import ProtocolError
from fedkcore.protocol.matching.matcher import Progress
from fedkcore.protocol.wire.codec import decode_frame
from fedkcore.protocol.wire.messages import FEATURES

log = logging.getLogger(__name__)

_MAX_GREETINGS = 4
_REPLACED = "replaced by a newer connection"
_NEW_KEY = "one of us has a new key, so we connect anew"
_OLD_KEY = "its key has been replaced"


class Exchange(Protocol):
    """What all the links of a party have in common."""

    driver: Driver
    dialler: Dialler

    @property
    def fingerprint(self) -> str: ...

    def knows_our_key(self, link: "Link") -> bool: ...
    def terms(self) -> Terms: ...
    async def on_terms(self, link: "Link", proved: bytes, theirs: Terms) -> None: ...
    async def on_acknowledged(self, link: "Link", proved: bytes, ours: Terms) -> None: ...


class Link:
    """Only a connection made with the key that is pinned now is ever used."""

    def __init__(self, name: str, record: Neighbour, exchange: Exchange) -> None:
        self.name = name
        self.record = record
        self.problem: str | None = "not connected yet"
        """Why the link is down. None while it is up."""
        self.since = time.time()
        self.features = FEATURES
        """Those that both ends had in the last greeting."""
        self.connections = self.violations = 0
        self._exchange = exchange
        self._current: Connection | None = None
        self._greeting: set[Connection] = set()
        self._ending: set[Connection] = set()
        """Greetings that end the link or their own key. They outlast that, to say that we know."""
        self._dialling: asyncio.Timeout | None = None
        self._barred_until = 0.0
        self._standstill: str | None = None
        self._closed = False
        self._hurry = asyncio.Event()

    @property
    def fingerprint(self) -> str:
        return fingerprint(self.record.certificate)

    @property
    def _ours_wins(self) -> bool:
        """Both sides may call. Both know whose call wins if the two cross."""
        return self._exchange.fingerprint < self.fingerprint

    @property
    def is_up(self) -> bool:
        return self._current is not None

    @property
    def matching(self) -> Progress | None:
        return self._exchange.driver.party.matching(self.name)

    def silence(self) -> float | None:
        """For how many seconds a neighbour whose link is up has been silent, if it is."""
        return None if self._current is None else self._current.silence()

    def hurry(self) -> None:
        """Skip the back-off, because something has changed or someone is waiting."""
        self._hurry.set()

    def drop(self, reason: str) -> None:
        """End the connection. From here on the party hears nothing more of it."""
        connection, self._current = self._current, None
        if connection is not None:
            connection.cut(reason)
            self.since = time.time()
            self._report(reason)
            self._exchange.driver.link_down(self.name)
            self.hurry()

    def close(self, reason: str) -> None:
        """For good."""
        self._closed = True
        self.hang_up(reason)

    def hang_up(self, reason: str) -> None:
        """End the connection and any that is on its way."""
        for connection in self._greeting - self._ending:
            connection.cut(reason)
        if self._dialling is not None and not self._dialling.expired():
            self._dialling.reschedule(0)
        self.drop(reason)
        self.hurry()

    def shut_out_old_key(self, by_operator: bool) -> None:
        """`record` has another key than before."""
        reason = "we replaced its key" if by_operator else _NEW_KEY
        if by_operator:
            self._ending.clear()
        self._barred_until = 0.0
        self.hang_up(reason)

    async def keep_calling(self) -> None:
        """Until `close`."""
        pause = FIRST_RETRY_SECONDS
        if not self._ours_wins:
            await asyncio.sleep(HEAD_START_SECONDS)
        while not self._closed:
            if self.is_up or self.record.address is None:
                self._hurry.clear()
                await self._hurry.wait()
                continue
            began = time.monotonic()
            await self._call(self.record.address)
            if time.monotonic() - began > HANDSHAKE_SECONDS + CROSSING_SECONDS:
                pause = FIRST_RETRY_SECONDS  # That one held, so this is a new outage.
            self._hurry.clear()
            with suppress(TimeoutError):
                async with asyncio.timeout(pause * random.uniform(0.5, 1)):
                    await self._hurry.wait()
            pause = min(2 * pause, LAST_RETRY_SECONDS)

    async def carry(self, connection: Connection) -> None:
        """Use a connection to this neighbour, already authenticated, until it ends."""
        ponging = asyncio.create_task(connection.keep_ponging())
        try:
            if self._may_greet() and await self._greet(connection) and self._adopt(connection):
                await self._pass_frames(connection)
        except ProtocolError as error:
            self.blame(error, connection)
        except TimeoutError:
            self._end(connection, "the neighbour did not finish the handshake")
        except (MismatchError, OSError) as error:
            self._end(connection, str(error))
        finally:
            ponging.cancel()
            if connection is self._current:
                self.drop(CLOSED)
            await connection.close()

    def blame(self, error: ProtocolError, connection: Connection | None = None) -> None:
        self.violations += 1
        self._barred_until = time.monotonic() + PENALTY_SECONDS
        # The text may quote the neighbour, who must not get to write lines of our log.
        quoted = str(error)[:300].encode("unicode_escape").decode()
        self._end(connection or self._current, f"the neighbour broke the protocol: {quoted}")

    async def _call(self, address: str) -> None:
        if self._greetings() or not self._may_greet():
            return
        try:
            async with asyncio.timeout(None) as self._dialling:
                connection = await self._exchange.dialler.call(
                    address, self.record.certificate, self._exchange.knows_our_key(self)
                )
        except TimeoutError:  # We hung up.
            return
        except ConnectionError as error:
            if not self.is_up and not self._closed:
                self._report(str(error))
            return
        finally:
            self._dialling = None
        await self.carry(connection)

    def _greetings(self) -> int:
        return sum(one.certificate == self.record.certificate for one in self._greeting)

    def _may_greet(self) -> bool:
        barred = time.monotonic() < self._barred_until
        return not (self._closed or barred or self._greetings() >= _MAX_GREETINGS)

    async def _greet(self, connection: Connection) -> bool:
        """Whether the connection may go on."""
        exchange, ours = self._exchange, self._exchange.terms()
        proved = connection.certificate or b""
        self._greeting.add(connection)
        try:
            self._check_pin(connection, proved)
            theirs = await shake_hands(connection, ours)
            self._check_pin(connection, proved)
            if theirs.leaving or (theirs.succession and theirs.succession.certificate != proved):
                await self._see_off(connection, proved, ours, theirs)
                return False
            self.features = ours.features & theirs.features
            await exchange.on_terms(self, proved, theirs)
            self._check_pin(connection, proved)
            goes_on = await acknowledge(connection)
            self._check_pin(connection, proved)
            await exchange.on_acknowledged(self, proved, ours)
            self._check_pin(connection, proved)
        finally:
            self._greeting.discard(connection)
            self._ending.discard(connection)
        return goes_on and not (self._closed or exchange.terms().leaving)

    async def _see_off(
        self, connection: Connection, proved: bytes, ours: Terms, theirs: Terms
    ) -> None:
        """Store that the neighbour leaves or has a new key, tell it so, and do no more.

        A succession is no secret, so a thief of the old key could be the one who shows it.
        """
        self._ending.add(connection)
        await self._exchange.on_terms(self, proved, theirs)
        key = theirs.succession.certificate if theirs.succession else proved
        if not theirs.leaving:
            self._check_pin(connection, key)
        elif not self._closed:
            raise ConnectionError(_OLD_KEY)
        async with asyncio.timeout(HANDSHAKE_SECONDS):
            await acknowledge(connection, call_again=True)
        if ours.leaving:  # It has dropped the link, so there will be no other chance.
            await self._exchange.on_acknowledged(self, key, ours)

    def _check_pin(self, connection: Connection, certificate: bytes) -> None:
        """Due after every wait."""
        if connection.cut_for is not None or certificate != self.record.certificate:
            raise ConnectionError(connection.cut_for or _OLD_KEY)

    def _adopt(self, connection: Connection) -> bool:
        # A second connection means either that calls crossed, or that the neighbour knows the
        # first to be dead and we do not yet.
        old = self._current
        if old is not None:
            crossed = abs(connection.began - old.began) < CROSSING_SECONDS
            if crossed and old.we_called == self._ours_wins != connection.we_called:
                return False
            self.drop(_REPLACED)
        self._current = connection
        self.connections += 1
        self.problem, self.since = None, time.time()
        log.info("link %r is up", self.name)
        return True

    def send(self, frames: list[bytes]) -> None:
        if self._current is not None:
            self._current.enqueue(frames)
            self._report_standstill()

    async def _pass_frames(self, connection: Connection) -> None:
        """`receive` raises once the connection is dropped."""
        sending = asyncio.create_task(connection.keep_sending())
        probing = asyncio.create_task(connection.keep_probing())
        try:
            self._exchange.driver.link_up(self.name, self, self.features)
            while True:
                frame = await connection.receive()
                self._exchange.driver.receive(self.name, decode_frame(frame))
                self._report_standstill()
                await asyncio.sleep(0)  # `receive` does not yield while frames wait.
        finally:
            sending.cancel()
            probing.cancel()

    def _end(self, connection: Connection | None, reason: str) -> None:
        if connection is self._current:
            self.drop(reason)
        elif not self.is_up and not self._closed:
            self._report(reason)

    def _report(self, problem: str) -> None:
        if problem != self.problem:  # Once, not at every retry.
            expected = self._closed or problem in (_REPLACED, _NEW_KEY)
            level = logging.INFO if expected else logging.WARNING
            log.log(level, "link %r is down: %s", self.name, problem)
        self.problem = problem

    def _report_standstill(self) -> None:
        """A side that gets stuck tells the other, so each change comes with a frame."""
        progress = self.matching
        problem = None if progress is None else progress.problem
        if problem is not None and problem != self._standstill:
            log.warning("matching stands still on link %r: %s", self.name, problem)
        self._standstill = problem

"""One neighbour: keep exactly one connection to it, and pass frames between that and the party."""

import asyncio
import logging
import random
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

from fedkcore.peer.driver import Driver
from fedkcore.peer.errors import MismatchError
from fedkcore.peer.home.federation import Federation
from fedkcore.peer.home.identity import fingerprint
from fedkcore.peer.home.ledger import Neighbour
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
from fedkcore.peer.net.handshake import shake_hands
from fedkcore.protocol.errors import ProtocolError
from fedkcore.protocol.parameters import Pair
from fedkcore.protocol.wire.codec import decode_frame

log = logging.getLogger(__name__)

_MAX_GREETINGS = 4
_REPLACED = "replaced by a newer connection"


@dataclass(frozen=True)
class Exchange:
    """What all the links of a party have in common."""

    fingerprint: str
    federation: Federation
    driver: Driver
    dialler: Dialler
    on_agreement: Callable[[str, Neighbour, frozenset[Pair]], object]
    """Told the link, its record and the edges still in dispute, after each good handshake."""


class Link:
    def __init__(self, name: str, record: Neighbour, exchange: Exchange) -> None:
        self.name = name
        self.record = record
        self.fingerprint = fingerprint(record.certificate)
        self.problem: str | None = "not connected yet"
        """Why the link is down. None while it is up."""
        self.since = time.time()
        self.connections = self.violations = 0
        self._exchange = exchange
        # Both sides may call. Both know whose call wins if the two cross.
        self._ours_wins = exchange.fingerprint < self.fingerprint
        self._current: Connection | None = None
        self._greeting: set[Connection] = set()
        self._barred_until = 0.0
        self._closed = False
        self._hurry = asyncio.Event()

    @property
    def is_up(self) -> bool:
        return self._current is not None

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
        for connection in self._greeting:
            connection.cut(reason)
        self.drop(reason)
        self.hurry()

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
            self.violations += 1
            self._barred_until = time.monotonic() + PENALTY_SECONDS
            # The text may quote the neighbour, who must not get to write lines of our log.
            quoted = str(error)[:300].encode("unicode_escape").decode()
            self._end(connection, f"the neighbour broke the protocol: {quoted}")
        except TimeoutError:
            self._end(connection, "the neighbour did not finish the handshake")
        except (MismatchError, OSError) as error:
            self._end(connection, str(error))
        finally:
            ponging.cancel()
            if connection is self._current:
                self.drop(CLOSED)
            await connection.close()

    async def _call(self, address: str) -> None:
        if self._greeting or not self._may_greet():
            return
        try:
            connection = await self._exchange.dialler.call(address, self.record.certificate)
        except ConnectionError as error:
            if not self.is_up and not self._closed:
                self._report(str(error))
        else:
            await self.carry(connection)

    def _may_greet(self) -> bool:
        barred = time.monotonic() < self._barred_until
        return not (self._closed or barred or len(self._greeting) >= _MAX_GREETINGS)

    async def _greet(self, connection: Connection) -> bool:
        record = self.record
        self._greeting.add(connection)
        try:
            disputed = await shake_hands(connection, self._exchange.federation, record)
        finally:
            self._greeting.remove(connection)
        if self._closed:
            return False
        self._exchange.on_agreement(self.name, record, disputed)
        return True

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
        self._exchange.driver.link_up(self.name, self)
        return True

    def send(self, frames: list[bytes]) -> None:
        if self._current is not None:
            self._current.enqueue(frames)

    async def _pass_frames(self, connection: Connection) -> None:
        sending = asyncio.create_task(connection.keep_sending())
        try:
            while True:
                frame = await connection.receive()  # Raises once the connection is dropped.
                self._exchange.driver.receive(self.name, decode_frame(frame))
                await asyncio.sleep(0)  # `receive` does not yield while frames wait.
        finally:
            sending.cancel()

    def _end(self, connection: Connection, reason: str) -> None:
        if connection is self._current:
            self.drop(reason)
        elif not self.is_up and not self._closed:
            self._report(reason)

    def _report(self, problem: str) -> None:
        if problem != self.problem:  # Once, not at every retry.
            level = logging.INFO if self._closed or problem == _REPLACED else logging.WARNING
            log.log(level, "link %r is down: %s", self.name, problem)
        self.problem = problem

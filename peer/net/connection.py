"""One WebSocket to one neighbour, whichever side called."""

import asyncio
import socket
import time
from collections import deque
from contextlib import suppress
from typing import TypedDict

from aiohttp import ClientWebSocketResponse, WebSocketError, WSCloseCode, WSMessage, WSMsgType, web

from fedkcore.peer.limits import (
    CLOSE_SECONDS,
    MAX_QUEUED_BYTES,
    PING_SECONDS,
    PONG_SECONDS,
    PROBE_SECONDS,
    SILENT_SECONDS,
)
from fedkcore.peer.net.tls import presented
from fedkcore.protocol.errors import ProtocolError
from fedkcore.protocol.limits import MAX_FRAME_BYTES

PATH = "/link"
CLOSED = "the connection was closed"


class _Options(TypedDict):
    autoping: bool
    heartbeat: float
    max_msg_size: int


# aiohttp refuses a message that is as long as its limit. With `autoping` it would hide pongs.
SOCKET_OPTIONS = _Options(autoping=False, heartbeat=PING_SECONDS, max_msg_size=MAX_FRAME_BYTES + 1)


class Connection:
    def __init__(self, websocket: web.WebSocketResponse | ClientWebSocketResponse) -> None:
        self._websocket = websocket
        self._socket: socket.socket | None = websocket.get_extra_info("socket")
        self.certificate = presented(websocket.get_extra_info("ssl_object"))
        self._queue: deque[bytes] = deque()
        self._queued_bytes = 0
        self._queue_filled = asyncio.Event()
        self.we_called = isinstance(websocket, ClientWebSocketResponse)
        self.began = asyncio.get_running_loop().time()
        self.cut_for: str | None = None
        """Why our side ended it, once it has."""
        self._heard = time.monotonic()
        self._pinged: float | None = None
        self._unanswered = asyncio.Event()

    def silence(self) -> float | None:
        """The seconds since the neighbour's last sign of life, if one is overdue."""
        now, due = time.monotonic(), self._pinged or self._heard + PONG_SECONDS
        return now - self._heard if now > due + SILENT_SECONDS else None

    async def receive(self) -> bytes:
        """The next frame. Raises ConnectionError at the end, or ProtocolError."""
        try:
            message = await self._next_message()
        except OSError:
            raise ConnectionError(self.cut_for or CLOSED) from None
        if self.cut_for is not None:
            raise ConnectionError(self.cut_for)
        if message.type is WSMsgType.BINARY:
            return bytes(message.data)
        if message.type is WSMsgType.TEXT:
            raise ProtocolError("a text frame")
        error = message.data if message.type is WSMsgType.ERROR else self._websocket.exception()
        if isinstance(error, WebSocketError):
            too_long = error.code == WSCloseCode.MESSAGE_TOO_BIG
            raise ProtocolError("a frame above the size limit" if too_long else "a malformed frame")
        if isinstance(error, TimeoutError):
            raise ConnectionError("the neighbour stopped answering pings")
        raise ConnectionError(CLOSED)

    async def _next_message(self) -> WSMessage:
        while True:
            message = await self._websocket.receive()
            self._heard, self._pinged = time.monotonic(), None
            self._unanswered.clear()
            if message.type is WSMsgType.PING:
                await self._websocket.pong(message.data)
            elif message.type is not WSMsgType.PONG:
                return message

    async def send(self, frame: bytes) -> None:
        """For the handshake. After it, only `keep_sending` calls it. Raises ConnectionError."""
        try:
            await self._websocket.send_bytes(frame)
        except OSError:
            raise ConnectionError(self.cut_for or CLOSED) from None

    def enqueue(self, frames: list[bytes]) -> None:
        """Never waits, so that a slow neighbour holds up no other."""
        if self.cut_for is not None:
            return
        self._queue += frames
        self._queued_bytes += sum(map(len, frames))
        self._queue_filled.set()
        self._unanswered.set()
        if self._queued_bytes > MAX_QUEUED_BYTES:
            self.cut("the neighbour does not read what we send")

    async def keep_sending(self) -> None:
        """At any pace: a neighbour that is gone falls silent, and the queue has its bound."""
        try:
            while await self._queue_filled.wait():
                self._queue_filled.clear()
                while self._queue:
                    frame = self._queue.popleft()
                    self._queued_bytes -= len(frame)
                    await self.send(frame)
        except ConnectionError:
            self.cut(CLOSED)

    async def keep_ponging(self) -> None:
        """On a slow line the neighbour's ping waits behind its own data, so we answer unasked.

        RFC 6455, 5.5.3 allows that.
        """
        with suppress(OSError):  # `receive` reports the end.
            while True:
                await asyncio.sleep(PONG_SECONDS)
                await self._websocket.pong()

    async def keep_probing(self) -> None:
        """So that a query that runs out of time can tell a frozen neighbour from a waiting one."""
        with suppress(OSError):
            while await self._unanswered.wait():
                await asyncio.sleep(PROBE_SECONDS)
                if self._unanswered.is_set() and self._pinged is None:
                    self._pinged = time.monotonic()
                    await self._websocket.ping()
                self._unanswered.clear()

    def cut(self, reason: str) -> None:
        """End it now. Nothing more is sent or received, and a waiting `receive` raises."""
        self.cut_for = self.cut_for or reason
        self._queue.clear()
        if self._socket is not None:
            with suppress(OSError):  # Already gone.
                self._socket.shutdown(socket.SHUT_RDWR)

    async def close(self) -> None:
        """Let the last frames arrive, since they may explain a refusal, but do not wait long."""
        try:
            with suppress(OSError):
                async with asyncio.timeout(CLOSE_SECONDS):
                    await self._websocket.close()
        finally:
            self.cut(CLOSED)

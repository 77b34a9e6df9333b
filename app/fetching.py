"""One HTTP request to a party, which cancelling hangs up.

It uses the standard library on a thread of its own, since importing aiohttp takes longer than most
commands do.
"""

import asyncio
import socket
import threading
from concurrent.futures import Future
from contextlib import closing, suppress
from http.client import HTTPConnection, HTTPException, HTTPSConnection
from urllib.parse import quote, urlsplit


class UnreachableError(Exception):
    """Nothing was sent."""


class NoReplyError(Exception):
    """The request may have arrived."""


async def fetch(url: str, body: bytes | None, headers: dict[str, str]) -> tuple[int, bytes]:
    """GET, or POST with a body. It follows no redirect and uses no proxy."""
    call = _Call(url, body, headers)
    threading.Thread(target=call.run, daemon=True).start()
    try:
        return await asyncio.wrap_future(call.reply)
    finally:
        call.hang_up()


class _Call:
    def __init__(self, url: str, body: bytes | None, headers: dict[str, str]) -> None:
        self.reply: Future[tuple[int, bytes]] = Future()
        self._url, self._body, self._headers = urlsplit(url), body, headers
        self._socket: socket.socket | None = None
        self._hung_up = False

    def run(self) -> None:
        if self.reply.set_running_or_notify_cancel():
            try:
                self.reply.set_result(self._exchange())
            except Exception as error:
                self.reply.set_exception(error)

    def hang_up(self) -> None:
        self._hung_up = True
        if self._socket is not None:
            with suppress(OSError):  # It is closed already.
                self._socket.shutdown(socket.SHUT_RDWR)

    def _exchange(self) -> tuple[int, bytes]:
        url = self._url
        kind = HTTPSConnection if url.scheme == "https" else HTTPConnection
        with closing(kind(url.netloc)) as connection:
            try:
                connection.connect()
            except (OSError, UnicodeError):
                raise UnreachableError from None
            self._socket = connection.sock
            if self._hung_up:
                raise UnreachableError
            try:
                method = "GET" if self._body is None else "POST"
                target = quote(url.path, safe="/%") + (f"?{url.query}" if url.query else "")
                connection.request(method, target, self._body, self._headers)
                response = connection.getresponse()
                return response.status, response.read()
            except (OSError, HTTPException):
                raise NoReplyError from None

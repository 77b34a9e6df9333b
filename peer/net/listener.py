"""The link port. A stranger gets no further than the TLS handshake."""

import asyncio
import socket
import ssl
from collections.abc import Callable

from aiohttp import web

from fedkcore.peer.addresses import os_reason
from fedkcore.peer.limits import CLOSE_SECONDS, HANDSHAKE_SECONDS, MAX_HANDSHAKES
from fedkcore.peer.logs import discreet_logger
from fedkcore.peer.net.connection import PATH, SOCKET_OPTIONS, Connection
from fedkcore.peer.net.link import Link
from fedkcore.peer.net.tls import Tls, presented

log = discreet_logger(__name__)

_QUIET_SECONDS = 60.0
_IF_RESTORED = (
    ". If it is a neighbour, and one of us was restored from before a `rotate`, take its present "
    "card with `link add --replace`"
)


class Listener:
    """Accepts by hand, because asyncio's server neither bounds nor reports failed handshakes."""

    def __init__(self, tls: Tls, link_for: Callable[[bytes | None], Link | None]) -> None:
        self._tls = tls
        self._link_for = link_for
        self._greeting: dict[asyncio.Task[None], None] = {}  # In order of arrival.
        self._arrivals: dict[object, asyncio.Event] = {}
        self._admitted: dict[asyncio.Transport, bytes | None] = {}
        """Callers that are through TLS and have yet to ask for a link, with their certificates."""
        self._quiet_until = 0.0
        self.refused = 0

    async def serve(self, port: socket.socket) -> None:
        """Until cancelled."""
        loop = asyncio.get_running_loop()
        server = web.Server(self._answer, logger=log, access_log=None, lingering_time=0)
        try:
            while True:
                try:
                    caller, origin = await loop.sock_accept(port)
                except OSError as error:
                    log.warning("cannot accept a call: %s", os_reason(error))
                    await asyncio.sleep(1)
                    continue
                if len(self._greeting) >= MAX_HANDSHAKES:
                    oldest = next(iter(self._greeting))
                    oldest.cancel()
                    del self._greeting[oldest]
                task = asyncio.create_task(self._greet(server, caller, origin[0]))
                self._greeting[task] = None
                task.add_done_callback(lambda done: self._greeting.pop(done, None))
                await asyncio.sleep(0)  # `sock_accept` does not yield while callers wait.
        finally:
            for task in self._greeting:
                task.cancel()
            await asyncio.gather(*self._greeting, return_exceptions=True)
            server.pre_shutdown()
            await server.shutdown(CLOSE_SECONDS)

    def hang_up_on_strangers(self) -> None:
        """On those that are through TLS with a key that is no longer pinned."""
        for transport, certificate in self._admitted.items():
            if self._link_for(certificate) is None and not transport.is_closing():
                transport.abort()

    async def _greet(self, server: web.Server, caller: socket.socket, origin: str) -> None:
        """See a caller through TLS and up to its request, or hang up on it."""
        handler, transport = server(), None
        arrival = self._arrivals[handler] = asyncio.Event()
        try:
            async with asyncio.timeout(HANDSHAKE_SECONDS):
                transport, _ = await asyncio.get_running_loop().connect_accepted_socket(
                    lambda: handler,
                    caller,
                    ssl=self._tls.server,
                    ssl_shutdown_timeout=CLOSE_SECONDS,
                )
                self._admitted[transport] = presented(transport.get_extra_info("ssl_object"))
                await arrival.wait()
        except ssl.SSLCertVerificationError:
            self._refuse(origin, f"we have not added its card{_IF_RESTORED}")
        except OSError:
            self._refuse(origin, "it did not open a link over TLS 1.3 with a certificate")
        finally:
            del self._arrivals[handler]
            if transport is not None:
                self._admitted.pop(transport, None)
                if not arrival.is_set():
                    transport.abort()

    async def _answer(self, request: web.BaseRequest) -> web.StreamResponse:
        if arrival := self._arrivals.get(request.protocol):
            arrival.set()
        link = self._link_for(presented(request.get_extra_info("ssl_object")))
        # Ciphertexts do not shrink, and compression could let lengths speak of contents.
        websocket = web.WebSocketResponse(compress=False, **SOCKET_OPTIONS)
        if link is None or request.path != PATH or not websocket.can_prepare(request):
            self._refuse(request.remote, f"it is not one of our links{_IF_RESTORED}")
            refusal = web.Response(status=403)
            refusal.force_close()
            return refusal
        try:
            await websocket.prepare(request)
        except ConnectionError:
            return web.Response(status=400)
        await link.carry(Connection(websocket))
        return websocket

    def _refuse(self, origin: str | None, reason: str) -> None:
        self.refused += 1
        now = asyncio.get_running_loop().time()
        if now >= self._quiet_until:  # Anyone can call, so no one may fill the log.
            self._quiet_until = now + _QUIET_SECONDS
            log.warning("refused a caller from %s: %s (%d so far)", origin, reason, self.refused)

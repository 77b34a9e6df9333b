"""Calling a neighbour, and saying in plain words why that failed."""

import socket
import ssl

import aiohttp

from fedkcore.peer.addresses import os_reason
from fedkcore.peer.home.identity import fingerprint
from fedkcore.peer.home.settings import parse_proxy
from fedkcore.peer.limits import HANDSHAKE_SECONDS
from fedkcore.peer.net.connection import CLOSED, PATH, SOCKET_OPTIONS, Connection
from fedkcore.peer.net.resolver import Resolver
from fedkcore.peer.net.tls import Tls

_WRONG_KEY = (
    "whoever answers there does not have the key on the card. If one of us was restored from "
    "before a `rotate`, take its present card with `link add --replace`"
)
_NOT_ACCEPTED = (
    "it hung up on us; has it added our card? If one of us was restored from before a `rotate`, "
    "it must take our present card with `link add --replace`"
)


class Dialler:
    def __init__(self, tls: Tls, proxy: str | None = None) -> None:
        """With a proxy, every call is a CONNECT tunnel, and the same TLS runs inside it."""
        self._tls = tls
        self._proxy = None if proxy is None else parse_proxy(proxy)
        # Kept out of the URL, which aiohttp quotes in its errors.
        login = self._proxy and self._proxy.authorization
        self._proxy_headers = {"Proxy-Authorization": login} if login else None
        connector = aiohttp.TCPConnector(
            limit=0,
            force_close=True,
            resolver=Resolver(),
            use_dns_cache=False,
            socket_factory=_socket,
        )
        self._session = aiohttp.ClientSession(
            connector=connector,
            proxy=f"http://{self._proxy.address}" if self._proxy else None,
            timeout=aiohttp.ClientTimeout(total=HANDSHAKE_SECONDS, sock_connect=10),
            cookie_jar=aiohttp.DummyCookieJar(),
            skip_auto_headers=["User-Agent"],
            middlewares=[_refuse_redirects],
        )

    async def call(
        self, address: str, certificate: bytes, knows_our_key: bool = False
    ) -> Connection:
        """Raises ConnectionError.

        Either side may have a new key that the other has not heard of. So we try our old ones too,
        and ask for the neighbour's by name if it shows another.
        """
        keys, name = self._tls.clients[:1] if knows_our_key else self._tls.clients[:], None
        while True:
            found = await self._attempt(address, certificate, keys[-1], name)
            if isinstance(found, Connection):
                return found
            if found == _WRONG_KEY and name is None:
                name = fingerprint(certificate)
            elif found == _NOT_ACCEPTED and len(keys) > 1:
                keys.pop()
            else:
                through = f" through the proxy {self._proxy.address}" if self._proxy else ""
                raise ConnectionError(f"calling {address}{through}: {found}")

    async def _attempt(
        self, address: str, certificate: bytes, key: ssl.SSLContext, name: str | None
    ) -> Connection | str:
        """The connection, or why there is none."""
        try:
            websocket = await self._session.ws_connect(
                f"wss://{address}{PATH}",
                ssl=key,
                server_hostname=name,
                proxy_headers=self._proxy_headers,
                **SOCKET_OPTIONS,
            )
        except (aiohttp.ClientError, OSError) as error:
            return _reason(error)
        connection = Connection(websocket)
        if connection.certificate != certificate:
            await connection.close()
            return _WRONG_KEY if connection.certificate else CLOSED
        return connection

    async def close(self) -> None:
        await self._session.close()


async def _refuse_redirects(
    request: aiohttp.ClientRequest, handler: aiohttp.ClientHandlerType
) -> aiohttp.ClientResponse:
    # `ws_connect` follows them, which would let a neighbour aim us at any address we can reach.
    response = await handler(request)
    if response.status != 101:
        response.close()
        raise aiohttp.ClientResponseError(response.request_info, (), status=response.status)
    return response


def _socket(info: aiohttp.AddrInfoType) -> socket.socket:
    family, kind, protocol, _, _ = info
    caller = socket.socket(family, kind, protocol)
    # Or the port that the kernel lends this call could keep another local party from listening.
    caller.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    return caller


def _reason(error: Exception) -> str:
    if isinstance(error, TimeoutError):
        return "no answer in time"
    if isinstance(error, aiohttp.InvalidURL):
        return "that is not a valid address"
    if isinstance(error, aiohttp.ClientProxyConnectionError):
        return f"cannot reach the proxy: {os_reason(error.os_error) or CLOSED}"
    if isinstance(error, aiohttp.ClientHttpProxyError):
        return f"{_refusal(error.status)} (HTTP {error.status})"
    if isinstance(error, aiohttp.ClientResponseError) and error.request_info.method == "CONNECT":
        return "what answers as the proxy does not speak HTTP"
    if isinstance(error, aiohttp.ClientConnectorCertificateError):
        return _WRONG_KEY
    if isinstance(error, aiohttp.ClientConnectorSSLError):
        return "what answers there does not speak TLS 1.3"
    if isinstance(error, aiohttp.ClientConnectorError):
        return os_reason(error.os_error) or CLOSED
    if isinstance(error, aiohttp.ClientResponseError) and error.status != 403:
        return f"what answers there is not a link port (HTTP {error.status})"
    # In TLS 1.3 the caller finishes first, so a refusal of our certificate looks like a hang-up.
    return _NOT_ACCEPTED


def _refusal(status: int) -> str:
    """In our own words, since the proxy's could repeat what we sent it."""
    if status in (401, 407):
        return "the proxy wants a user name and password that it knows, by Basic authentication"
    if status >= 500:
        return "the proxy could not reach it"
    return "the proxy does not allow CONNECT from us to that host and port"

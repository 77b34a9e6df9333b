"""HOST:PORT as people write it."""

import ipaddress
import os
import re
import socket
from typing import NamedTuple

from fedkcore.peer.errors import PeerError
from fedkcore.protocol.errors import UsageError

_HOST = re.compile(r"[A-Za-z0-9_-]{1,63}(\.[A-Za-z0-9_-]{1,63})*\.?")


class Address(NamedTuple):
    host: str
    port: int

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"

    @property
    def is_wildcard(self) -> bool:
        ip = _ip(self.host)
        return ip is not None and ip.is_unspecified

    @property
    def is_loopback(self) -> bool:
        ip = _ip(self.host)
        return self.host == "localhost" if ip is None else ip.is_loopback


def parse_address(text: str) -> Address:
    """An address to listen on. Port 0 stands for any free one."""
    host, _, port = text.rpartition(":")
    if host.startswith("[") and host.endswith("]"):
        host = host[1:-1]
        sound = isinstance(_ip(host), ipaddress.IPv6Address) and "%" not in host
    else:
        sound = len(host) <= 253 and bool(_HOST.fullmatch(host))
    if not sound or not re.fullmatch("[0-9]{1,5}", port) or int(port) > 65535:
        raise UsageError(
            f"{text[:80]!r} is not HOST:PORT, such as peer.example.org:7460 or [2001:db8::1]:7460"
        )
    return Address(host, int(port))


def parse_destination(text: str) -> Address:
    """An address to call."""
    address = parse_address(text)
    if address.is_wildcard or address.port == 0:
        raise UsageError(f"no one can call {address}: give the host and port that others reach")
    return address


def listen_on(address: Address, purpose: str) -> socket.socket:
    """A listening socket, or an error that says which setting to change."""
    six = ":" in address.host
    try:
        listener = socket.create_server(
            address,
            family=socket.AF_INET6 if six else socket.AF_INET,
            backlog=1024,
            dualstack_ipv6=six and address.is_wildcard and socket.has_dualstack_ipv6(),
        )
    except OSError as error:
        raise PeerError(
            f"cannot listen on {address} ({purpose} in peer.toml): {os_reason(error)}"
        ) from None
    listener.setblocking(False)
    return listener


def os_reason(error: OSError) -> str:
    """The system's own words, without the details that Python wraps around them."""
    if error.errno is not None and error.errno > 0:
        return os.strerror(error.errno).lower()
    return str(error.strerror or error).lower()


def _ip(host: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(host)
    except ValueError:
        return None
